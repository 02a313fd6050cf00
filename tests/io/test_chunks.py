from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.io import ChunkWriter, count_rows, read_chunks, read_table, write_table
from tests.io.values import cells, table

ROWS = 1500


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr("gpdcm_stan.io.splitter.BLOCK_CHARACTERS", 3000)
    monkeypatch.setattr("gpdcm_stan.io.parquet._BLOCK_ROWS", 400)


@pytest.fixture
def late_surprises():
    """Columns whose type only the last row reveals."""
    return pd.DataFrame(
        {
            "id": [*map(str, range(1, ROWS)), "007"],
            "n": pd.array([*range(1, ROWS), None], dtype="Int64"),
            "level": pd.Categorical(["b"] * (ROWS - 1) + ["a"], ["b", "a"]),
            "note": [None] * (ROWS - 300) + ["two\nlines"] * 300,
        }
    )


@pytest.mark.parametrize("rows", [97, ROWS, 10_000])
@pytest.mark.parametrize("ending", [".csv", ".parquet", ".sav"])
def test_chunks_are_slices_of_the_whole(tmp_path, late_surprises, ending, rows):
    path = tmp_path / f"in{ending}"
    if ending == ".csv":
        late_surprises.to_csv(path)
    else:
        write_table(late_surprises, path)
    whole, chunks = read_table(path), list(read_chunks(path, rows))
    assert (table(whole), count_rows(path)) == (table(late_surprises), ROWS)
    for start, chunk in zip(range(0, ROWS, rows), chunks, strict=True):
        pd.testing.assert_frame_equal(chunk, whole[start : start + rows])


def test_the_last_row_settles_the_decimal_mark_and_warnings_come_once(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text("a;b\n" + "1.234;x\n;\n" * ROWS + "0,5;y\nTotal;\n")
    with pytest.warns(FusionWarning) as caught:
        first = next(read_chunks(path, 2))
    assert (list(first.a), len(caught), count_rows(path)) == ([1234, 1234], 2, ROWS + 1)


def test_parquet_keeps_long_identifiers_and_row_labels(tmp_path):
    columns = {
        "id": pa.array([2**62 + 1, None]),
        "account": pa.array([Decimal(10**20 + 1), None]),
        "price": pa.array([Decimal("5.10"), Decimal("-9.00")]),
        "__index_level_0__": ["p", "q"],
    }
    pq.write_table(pa.table(columns), tmp_path / "in.parquet")
    frame = read_table(tmp_path / "in.parquet", missing=[-9])
    assert list(frame.index) == ["p", "q"]
    assert table(frame) == {
        "id": [2**62 + 1, None],
        "account": [str(10**20 + 1), None],
        "price": [5.1, None],
    }


def test_parquet_keeps_an_identifier_that_pandas_saved_as_a_range(tmp_path):
    ids, path = pd.RangeIndex(101, 101 + 2 * ROWS, 2, name="id"), tmp_path / "in.parquet"
    pd.DataFrame({"x": 0.5}, index=ids).to_parquet(path)
    assert list(read_table(path).id) == list(ids)
    pq.write_table(pq.read_table(path).slice(1), path)
    assert list(read_table(path)) == ["x"]


def write_chunks(path, *chunks):
    with ChunkWriter(path) as writer:
        for chunk in chunks:
            writer.write(pd.DataFrame(chunk))


@pytest.mark.parametrize("ending", [".csv", ".parquet", ".sav", ".dta"])
def test_written_chunks_make_the_whole(tmp_path, late_surprises, ending):
    path = tmp_path / f"out{ending}"
    write_chunks(path, late_surprises[:10], late_surprises[10:].iloc[:, ::-1])
    assert table(read_table(path)) == table(late_surprises)


@pytest.mark.parametrize("name", ["o.parquet", "o.sav"])
def test_chunks_may_bring_gaps_and_new_levels(tmp_path, name):
    levels = [f"level {k}" for k in range(300)]
    first = {"n": [1], "x": pd.Categorical(["a"])}
    write_chunks(tmp_path / name, first, {"n": float("nan"), "x": pd.Categorical(levels)})
    frame = read_table(tmp_path / name)
    assert (cells(frame.n[:2]), cells(frame.x)) == ([1, None], ["a", *levels])


@pytest.mark.parametrize(
    ("later", "message"),
    [({"x": [1.5]}, "one type"), ({"x": ["007"]}, "one type"), ({"y": [1]}, "every chunk")],
)
def test_a_chunk_that_does_not_fit_leaves_no_file(tmp_path, later, message):
    with pytest.raises(InputError, match=message):
        write_chunks(tmp_path / "out.parquet", {"x": [1]}, later)
    assert not list(tmp_path.iterdir())


def test_refused_arguments(tmp_path):
    with pytest.raises(InputError, match="cannot be written in chunks"):
        ChunkWriter(tmp_path / "out.xlsx")
    with pytest.raises(InputError, match="rows must be"):
        read_chunks(tmp_path / "in.csv", 0)
