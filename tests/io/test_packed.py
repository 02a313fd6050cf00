"""Compressed files, Feather, and workbooks in careless archives."""

import bz2
import gzip
import lzma
import tempfile
import zipfile

import pandas as pd
import pytest
import xlsxwriter

from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.io import count_rows, read_chunks, read_table, write_table
from tests.io.values import table
from tests.optional import require

CSV = b"name,pay\nAl,1.5\nBo,2\n"
EXPECTED = {"name": ["Al", "Bo"], "pay": [1.5, 2]}


@pytest.fixture(autouse=True)
def _nothing_is_left_unpacked(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    yield
    assert not list(scratch.iterdir())


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("inner", [".csv", ".xlsx", ".parquet", ".sav", ".dta"])
@pytest.mark.parametrize("outer", [".gz", ".bz2", ".xz", ".zip"])
def test_any_format_in_any_packing(tmp_path, inner, outer):
    write_table(pd.DataFrame(EXPECTED), plain := tmp_path / f"t{inner}")
    path = tmp_path / f"t{inner}{outer}"
    if outer == ".zip":
        zipped(path, {f"folder/t{inner}": plain.read_bytes()})
    else:
        path.write_bytes(
            {".gz": gzip, ".bz2": bz2, ".xz": lzma}[outer].compress(plain.read_bytes())
        )
    assert (table(read_table(path)), count_rows(path)) == (EXPECTED, 2)
    assert [list(chunk.name) for chunk in read_chunks(path, 1)] == [["Al"], ["Bo"]]


def test_the_content_overrules_the_ending(read):
    for content, name in ((gzip.compress(CSV), "t.csv"), (CSV, "t.csv.gz")):
        assert table(read(content, name)) == EXPECTED
    assert table(read(gzip.compress(CSV), "wave.2024.gz")) == EXPECTED


def test_messages_name_the_users_file(read):
    with pytest.raises(InputError, match=r"mine\.csv\.gz: line 4 has 3 cells"):
        read(gzip.compress(CSV + b"a,b,c\n"), "mine.csv.gz")
    with pytest.raises(InputError, match=r"Cannot read .*cut\.csv\.gz: Compressed file ended"):
        read(gzip.compress(CSV)[:-10], "cut.csv.gz")


def test_the_one_table_in_an_archive(tmp_path):
    others = {"README.txt": "Hello", "guide.pdf": "%PDF", "__MACOSX/._t.csv": "\0"}
    with pytest.warns(FusionWarning, match=r"only 't\.csv' was read"):
        assert table(read_table(zipped(tmp_path / "a.zip", {**others, "t.csv": CSV}))) == EXPECTED
    with pytest.raises(InputError, match=r"several tables \('t\.csv', 'u\.sav'\)"):
        read_table(zipped(tmp_path / "a.zip", {**others, "t.csv": CSV, "u.sav": CSV}))
    with pytest.raises(InputError, match="no table"):
        read_table(zipped(tmp_path / "a.zip", {"guide.pdf": "%PDF"}))


@pytest.mark.parametrize("name", ["big.csv.gz", "big.zip", "big.feather", "big.xlsx"])
def test_the_size_limit_is_on_what_a_file_unpacks_to(tmp_path, monkeypatch, name):
    frame, path = pd.DataFrame({"a": ["x" * 100] * 5000, "b": 1}), tmp_path / name
    writers = {".feather": frame.to_feather, ".xlsx": lambda path: write_table(frame, path)}
    writers.get(path.suffix, frame.to_csv)(path)
    monkeypatch.setattr("gpdcm_stan.io.read._memory", lambda: 4 * path.stat().st_size)
    with pytest.raises(InputError, match=rf"{name} needs over"):
        read_table(path)


def test_feather_keeps_its_types(tmp_path):
    frame = pd.DataFrame(
        {
            "id": pd.array([2**60 + 1, None], "Int64"),
            "size": pd.Categorical(["big", "small"], ["small", "big"], ordered=True),
            "pay": [1.5, -9],
        }
    )
    frame.to_feather(tmp_path / "t.feather")
    read = read_table(tmp_path / "t.feather", missing=-9)
    pd.testing.assert_frame_equal(read, frame.assign(pay=[1.5, None]))


def test_feather_from_polars(tmp_path):
    polars = require("polars")
    frame = polars.DataFrame(EXPECTED).with_columns(
        kind=polars.col("name").cast(polars.Categorical)
    )
    frame.write_ipc(tmp_path / "t.arrow")
    assert table(read_table(tmp_path / "t.arrow")) == {**EXPECTED, "kind": ["Al", "Bo"]}


def test_an_ods_without_its_mimetype(tmp_path):
    def cell(value):
        if isinstance(value, str):
            start = '<table:table-cell office:value-type="string">'
        else:
            start = f'<table:table-cell office:value-type="float" office:value="{value}">'
        return f"{start}<text:p>{value}</text:p></table:table-cell>"

    rows = [EXPECTED, *zip(*EXPECTED.values(), strict=True)]
    cells = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in rows)
    content = (
        '<office:document-content><office:body><office:spreadsheet><table:table table:name="s">'
        f"{cells}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    assert table(read_table(zipped(tmp_path / "t.ods", {"content.xml": content}))) == EXPECTED


def test_a_workbook_whose_archive_contradicts_itself(tmp_path):
    write_table(pd.DataFrame(EXPECTED), path := tmp_path / "t.xlsx")
    content = bytearray(path.read_bytes())
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            content[member.header_offset + 10] ^= 1  # Its time, of which the index has a copy.
    path.write_bytes(content)
    assert table(read_table(path)) == EXPECTED


def test_a_table_far_down_its_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        for j, (name, cells) in enumerate(EXPECTED.items()):
            sheet.write_column(5000, j, [name, *cells])
    assert table(read_table(tmp_path / "t.xlsx")) == EXPECTED
