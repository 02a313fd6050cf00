import datetime

import pytest
import xlsxwriter

from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.io import read_table
from tests.io.values import table

ROWS = [["a", "b"], [1, "x"], [2, "y"]]


@pytest.fixture
def workbook(tmp_path):
    def save(name="book.xlsx", finish=None, **sheets):
        with xlsxwriter.Workbook(tmp_path / name, {"default_date_format": "dd/mm/yy"}) as book:
            for title, rows in sheets.items():
                sheet = book.add_worksheet(title)
                for i, row in enumerate(rows):
                    sheet.write_row(i, 0, row)
            if finish:
                finish(sheet)
        return tmp_path / name

    return save


def test_a_decorated_sheet(workbook):
    day = datetime.date(2024, 1, 2)
    path = workbook(
        data=[
            ["Customers"],
            [],
            [None, "id", "day", None, "paid", "rate", "as text"],
            [None, "007", day, None, True, 1.234, "1.234,5"],
            [None, "008", day, None, False, "#N/A", "2"],
        ]
    )
    with pytest.warns(FusionWarning, match="line 3"):
        frame = read_table(path)
    assert table(frame) == {
        "id": ["007", "008"],
        "day": ["2024-01-02"] * 2,
        "paid": ["TRUE", "FALSE"],
        "rate": [1.234, None],
        "as text": [1234.5, 2],
    }


def test_decimal_commas_typed_among_stored_numbers(workbook):
    path = workbook(data=[["a"], [1.234], ["2,5"]])
    with pytest.raises(InputError, match=r"line 3.*option decimal"):
        read_table(path)
    assert list(read_table(path, decimal=",").a) == [1.234, 2.5]


def test_choosing_among_sheets(workbook):
    path = workbook(first=ROWS, second=ROWS[:2])
    with pytest.raises(InputError, match="option sheet to one of 'first', 'second'"):
        read_table(path)
    with pytest.raises(InputError, match="no sheet 'third'"):
        read_table(path, sheet="third")
    assert [len(read_table(path, sheet=s)) for s in ("first", "second", 1, "2")] == [2, 1, 2, 1]


def test_a_sheet_of_notes_is_passed_over(workbook):
    with pytest.warns(FusionWarning, match="only the sheet 'data'"):
        assert len(read_table(workbook(notes=[["Read me"]], data=ROWS, empty=[]))) == 2


def test_a_merged_value_fills_its_rows(workbook):
    path = workbook(data=[["a", "b"], [1], [2]], finish=lambda s: s.merge_range("B2:B3", "x"))
    assert list(read_table(path).b) == ["x", "x"]


def test_formulas_without_a_result_are_reported(workbook):
    path = workbook(data=ROWS, finish=lambda s: s.write_formula("A3", "=A2+1", None, ""))
    with pytest.warns(FusionWarning, match="formulas without a stored result"):
        assert table(read_table(path))["a"] == [1, None]


def test_the_content_overrules_the_ending(workbook, read):
    expected = {"a": [1, 2], "b": ["x", "y"]}
    assert table(read_table(workbook("book.csv", data=ROWS))) == expected
    assert table(read("a\tb\n1\tx\n2\ty\n", "export.xls")) == expected
