"""Most cells of a long column are passed over. One odd cell among them must still count."""

import re
import warnings

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.io import read_chunks, read_table, string_bytes
from gpdcm_stan.io.grid import BLANKS

ROWS, ODD_ROW = 1200, 900
NUMBERS = [str(100 + 7 * i) for i in range(ROWS)]
WORDS = [("North", "South", "East", "West", "Île")[i % 5] for i in range(ROWS)]


@pytest.fixture(params=[3000, 1 << 22])
def read(request, monkeypatch, tmp_path):
    """Return the odd cell's value, its column's first, and the warnings."""
    monkeypatch.setattr("gpdcm_stan.io.splitter.BLOCK_CHARACTERS", request.param)

    def read(column, odd, **options):
        cells = [*column[:ODD_ROW], odd, *column[ODD_ROW + 1 :]]
        (path := tmp_path / "in.csv").write_text(
            "x;k\n" + "".join(f"{cell};1\n" for cell in cells), encoding="utf-8"
        )
        with warnings.catch_warnings(record=True, action="always") as caught:
            whole = read_table(path, **options)
        with warnings.catch_warnings(action="ignore"):
            pd.testing.assert_frame_equal(pd.concat(read_chunks(path, 500, **options)), whole)
        value = None if pd.isna(whole.x[ODD_ROW]) else whole.x[ODD_ROW]
        return value, whole.x[0], " ".join(str(own.message) for own in caught)

    return read


@pytest.mark.parametrize(
    ("odd", "value", "first", "warning"),
    [
        ("007", "007", "100", "^$"),
        ("1234567890123456", "1234567890123456", "100", "^$"),
        ("2,5", 2.5, 100, "^$"),
        ("1.234,5 €", 1234.5, 100, "^$"),
        ("\xa012 ", 12, 100, "^$"),
        ("", None, 100, "^$"),
        ("#DIV/0!", None, 100, "^$"),
        ("None", None, 100, "'None' among numbers"),
        ("12x", "12x", "100", f"line {ODD_ROW + 2}, column 'x': '12x' is not a number"),
    ],
)
def test_an_odd_cell_among_numbers(read, odd, value, first, warning):
    *values, said = read(NUMBERS, odd)
    assert values == [value, first]
    assert re.search(warning, said)


def test_a_missing_code_that_looks_like_its_neighbours(read):
    assert read(NUMBERS, "9999", missing=[9999])[:2] == (None, 100)


def test_a_late_ambiguous_number_is_named(read):
    with pytest.raises(InputError, match=f"line {ODD_ROW + 2}, column 'x': '1.234' may have"):
        read(NUMBERS, "1.234")


@pytest.mark.parametrize(
    ("odd", "value"), [("N/A", None), ("NA", None), ("N/B", "N/B"), ("I\u0302le", "Île")]
)
def test_an_odd_cell_among_words(read, odd, value):
    assert read(WORDS, odd)[0] == value


def test_a_late_byte_that_is_not_utf8_is_named(tmp_path):
    (path := tmp_path / "in.csv").write_bytes(b"x,k\n" + b"abc,1\n" * 3000 + b"caf\xe9,2\n")
    with pytest.raises(InputError, match=r"line 3002 .* is not utf-8"):
        read_table(path, encoding="utf-8")


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.none() | st.text("0019,.NA é\xa0", max_size=4)), st.integers(0, 9))
def test_work_on_bytes_equals_work_on_cells(cells, start):
    array, cells = pa.array(cells, pa.string())[start:], cells[start:]

    def pattern(cell):
        return re.sub(r"(?<=\d)0|[1-9]", "1", cell)

    for result, each in [
        (string_bytes.trimmed(array, BLANKS), lambda cell: cell.strip(BLANKS)),
        (string_bytes.digit_patterns(array), pattern),
        (string_bytes.swapped(array, {",": "."}), lambda cell: cell.replace(",", ".")),
        (string_bytes.without(array, {"NA", "é"}), lambda c: None if c in ("", "NA", "é") else c),
    ]:
        assert result.to_pylist() == [None if cell is None else each(cell) for cell in cells]


@pytest.mark.parametrize("shift", range(4))
def test_a_letter_across_the_end_of_a_megabyte_is_still_utf8(tmp_path, shift):
    word = "\U0001f600" * 5000
    (path := tmp_path / "in.csv").write_bytes(
        ("x" * shift + "x,k\n" + f"{word},10\n" * 60).encode()
    )
    assert set(read_table(path).iloc[:, 0]) == {word}
