import datetime
import zipfile
from contextlib import nullcontext
from decimal import Decimal

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.io import read_table, write_table
from gpdcm_stan.io.formats import WRITABLE
from tests.io.values import cells, table

SIZES = pd.CategoricalDtype(["small", "mid", "big"], ordered=True)
FRAME = pd.DataFrame(
    {
        "id": ["007", "1234567890123456789", "5.10"],
        "note": ["=1+1", 'Zoë, "男"\nnext', None],
        "x": [0.1, np.nan, 1e12],
        "n": pd.array([1, None, 3], dtype="Int64"),
        "size": pd.Series(["big", None, "small"], dtype=SIZES),
        "empty": np.nan,
    }
)


@pytest.fixture
def round_trip(tmp_path):
    def write_and_read(frame, ending):
        write_table(frame, tmp_path / f"out{ending}")
        return read_table(tmp_path / f"out{ending}")

    return write_and_read


@pytest.mark.parametrize("ending", WRITABLE)
def test_every_cell_comes_back(round_trip, ending):
    before = FRAME.copy()
    text = ending in (".csv", ".tsv")
    with pytest.warns(FusionWarning, match="formula") if text else nullcontext():
        assert table(round_trip(FRAME, ending)) == table(FRAME)
    pd.testing.assert_frame_equal(FRAME, before)


@pytest.mark.parametrize("ending", [".parquet", ".sav", ".dta"])
def test_levels_keep_their_order(round_trip, ending):
    levels = round_trip(FRAME, ending)["size"].cat
    assert (list(levels.categories), levels.ordered) == (["small", "mid", "big"], ending != ".dta")


@pytest.mark.parametrize("ending", WRITABLE)
def test_a_fused_index_leads(round_trip, ending):
    part = pd.DataFrame({"x": [1.5]}, index=[7])
    fused = pd.concat({"a": part, "b": part}, names=["source"])
    assert table(round_trip(fused, ending)) == {"source": ["a", "b"], "row": [7, 7], "x": [1.5] * 2}


def test_an_index_named_like_a_column(round_trip):
    frame = pd.DataFrame({"row": [5]}, index=["p"])
    assert table(round_trip(frame, ".csv")) == {"row_index": ["p"], "row": [5]}


@pytest.mark.parametrize("ending", WRITABLE)
def test_dates_and_logicals(round_trip, ending):
    frame = pd.DataFrame({"day": pd.to_datetime(["2024-01-02", None]), "ok": [True, False]})
    back = round_trip(frame, ending)
    assert cells(pd.to_datetime(back.day)) == cells(frame.day)
    assert cells(back.ok) in ([1, 0], ["TRUE", "FALSE"])


def test_csv_is_exact_and_pandas_reads_it(tmp_path, round_trip):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"x": rng.normal(size=500) * 10.0 ** rng.integers(-20, 20, 500)})
    frame["code"] = rng.choice(["1", "2", "NA", "N/A"], 500)
    assert table(round_trip(frame, ".csv")) == table(frame)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "out.csv").x, frame.x, rtol=1e-9)


@pytest.mark.parametrize("ending", WRITABLE)
def test_bands_and_plain_dates(round_trip, ending):
    day = datetime.date(2020, 1, 2)
    back = round_trip(pd.DataFrame({"band": pd.cut([5], [0, 10]), "day": [day]}), ending)
    assert (back.band[0], pd.Timestamp(back.day[0]).date()) == ("(0, 10]", day)


def test_a_lone_missing_cell_keeps_its_row(round_trip):
    assert cells(round_trip(pd.DataFrame({"x": [1, None, 2]}), ".csv").x) == [1, None, 2]


def test_excel_holds_no_formula_or_link(tmp_path):
    frame = pd.DataFrame({"=name": ["=1+1", "{=A1}", "https://example.org"]})
    write_table(frame, tmp_path / "out.xlsx")
    with zipfile.ZipFile(tmp_path / "out.xlsx") as book:
        sheet = book.read("xl/worksheets/sheet1.xml")
    assert (sheet.count(b't="s"'), b"<f" in sheet, b"hyperlink" in sheet) == (4, False, False)


@pytest.mark.parametrize("ending", [".xlsx", ".sav", ".dta"])
@pytest.mark.parametrize("ids", [pd.array([2**62 + 1, None]), [Decimal(2**62 + 1), None]])
def test_long_integers_become_text(round_trip, ending, ids):
    frame = pd.DataFrame({"id": ids, "x": [1, 2]})
    with pytest.warns(FusionWarning, match="'id' has numbers of over 15 digits"):
        assert cells(round_trip(frame, ending).id) == [str(2**62 + 1), None]


@pytest.mark.parametrize("ending", [".xlsx", ".parquet", ".sav", ".dta"])
def test_mixed_types_become_text(round_trip, ending):
    with pytest.warns(FusionWarning, match="'x'.*written as text"):
        assert cells(round_trip(pd.DataFrame({"x": [1, "b"]}), ending).x) == ["1", "b"]


@pytest.mark.parametrize("ending", [".sav", ".dta"])
def test_illegal_names_change_with_a_warning(tmp_path, ending):
    names = ["net income", "net_income", "2nd", "with", "é" * 70, "é" * 71, "Age", "age"]
    path = tmp_path / f"out{ending}"
    with pytest.warns(FusionWarning, match="'net income' to 'net_income_2'"):
        write_table(pd.DataFrame([range(8)], columns=names), path)
    frame, about = (pyreadstat.read_sav if ending == ".sav" else pyreadstat.read_dta)(str(path))
    assert [about.column_names_to_labels[name] or name for name in frame] == names


@pytest.mark.parametrize(
    ("frame", "ending", "message"),
    [
        (pd.DataFrame({"x": np.zeros(2**20, "int8")}), ".xlsx", "1,048,575 rows"),
        (pd.DataFrame({"x": ["y" * 40_000]}), ".xlsx", "'x' has text of over 32,767"),
        (pd.DataFrame({"x": pd.Categorical(["y" * 121])}), ".sav", "over 120 bytes"),
        (pd.DataFrame({"x": [np.inf]}), ".dta", "'x' holds an infinity"),
        (pd.DataFrame({"x": [1.7e308]}), ".dta", "too large for Stata"),
        (pd.DataFrame([[1, 2]], columns=["x", "x"]), ".csv", "two columns are named 'x'"),
        (pd.DataFrame(), ".csv", "no columns"),
        ([1, 2], ".csv", "must be a pandas DataFrame"),
        (FRAME, ".sas7bdat", "ending '.sas7bdat'"),
    ],
    ids=range(9),
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, frame, ending, message):
    with pytest.raises(InputError, match=message):
        write_table(frame, tmp_path / f"out{ending}")
    assert not list(tmp_path.iterdir())
