"""Which cells are numbers, which are text, and which are missing."""

import csv
import io
import math

import pytest

from gpdcm_stan.core.errors import FusionWarning, InputError
from tests.io.values import cells, table


@pytest.fixture
def column(read):
    """Read the spellings as one column of a file."""

    def read_column(spellings, name="x", sep=",", **options):
        text = io.StringIO()
        csv.writer(text, delimiter=sep).writerows([["n", name], *enumerate(spellings)])
        return cells(read(text.getvalue(), **options)[name])

    return read_column


@pytest.mark.parametrize(
    ("spellings", "numbers"),
    [
        (["5.10", "5.20", "7.00"], [5.1, 5.2, 7]),
        (["+5", "1e-9", "1.", ".5", "-Inf", "Infinity"], [5, 1e-9, 1, 0.5, -math.inf, math.inf]),
        (["1,234.5", "12,34,567"], [1234.5, 1234567]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1\xa0234,5", "1 000"], [1234.5, 1000]),
        (["1'234.5"], [1234.5]),
        (["$1,200.50", "-$3", "($4.00)", "$-5", "6"], [1200.5, -3, -4, -5, 6]),
        (["12,50 €", "1.000 €"], [12.5, 1000]),
        (["12.5%", "100 %"], [12.5, 100]),
        (["\u22123", "1500-", "\uff11\uff12"], [-3, -1500, 12]),
        (["1", "NA", "n/a", ".", "-", "?", "#DIV/0!", "NULL", ""], [1, *[None] * 8]),
    ],
    ids=str,
)
def test_numbers(column, spellings, numbers):
    assert column(spellings, sep=";") == numbers


@pytest.mark.parametrize(
    "spellings",
    [
        ["007", "12"],
        ["1234567890123456789", "1234567890123456788"],
        ["+4915112345678"],
        ["2024-01-02", "02/01/2024"],
        ["02.01.2024", "30.11.2023"],
        ["1", "2", "3+"],
        ["None", "Some", "none", "missing"],
        ["+", "-"],
        ["TRUE", "FALSE"],
        ["$0k to <$3k", "(0,10]", "18-24"],
    ],
    ids=str,
)
def test_text_keeps_its_spelling(column, spellings):
    assert column(spellings) == spellings


@pytest.mark.parametrize("name", ["HH.P.id", "personID", "item_code", "version"])
def test_identifiers_that_look_like_decimals(column, name):
    assert column(["5.10", "6.01"], name) == ["5.10", "6.01"]


@pytest.mark.parametrize(
    ("spellings", "message"),
    [
        (["5.1", "5.2", "5.10"], "line 4.*'5.10'"),
        (["$5", "€5"], "mixed units"),
        (["120", "about 130", "140"], "line 3.*'about 130'.*option missing"),
    ],
)
def test_near_numbers_stay_text_with_a_warning(column, spellings, message):
    with pytest.warns(FusionWarning, match=message):
        assert column(spellings) == spellings


@pytest.mark.parametrize(("mark", "other"), [".,", ",."])
def test_an_ambiguous_mark_needs_the_option(column, mark, other):
    spellings = ["7", f"1{mark}234"]
    with pytest.raises(InputError, match=r"line 3, column 'x'.*option decimal"):
        column(spellings, sep=";")
    assert column(spellings, sep=";", decimal=mark) == [7, 1.234]
    assert column(spellings, sep=";", decimal=other) == [7, 1234]


def test_the_rest_of_the_file_settles_the_mark(read):
    assert table(read('a,b\n"1,234",1.234\n')) == {"a": [1234], "b": [1.234]}
    assert table(read("a;b\n1.234;0,5\n")) == {"a": [1234], "b": [0.5]}
    assert table(read("a;b\n1.234;0.5\n")) == {"a": [1.234], "b": [0.5]}


def test_two_decimal_marks_in_a_column_are_refused(column):
    with pytest.raises(InputError, match=r"line 3.*'2,5'.*'1\.5' on line 2"):
        column(["1.5", "2,5"])


def test_one_column_of_decimal_commas(read):
    assert table(read("price\n1,5\n2,25\n3,5\n")) == {"price": [1.5, 2.25, 3.5]}


def test_doubtful_numbers_are_reported(column):
    with pytest.warns(FusionWarning, match="'1,2' was read with a decimal comma"):
        assert column(["1,2", "3"]) == [1.2, 3]
    with pytest.warns(FusionWarning, match="only some cells have a percent"):
        assert column(["12%", "0.5"]) == [12, 0.5]
    with pytest.warns(FusionWarning, match="'None' among numbers"):
        assert column(["None", "2"]) == [None, 2]


def test_the_region_na_survives(column):
    assert column(["NA", "EU", "N/A"], "region") == ["NA", "EU", None]
    with pytest.warns(FusionWarning, match="kept as a level"):
        assert column(["NA", "Europe"], "region") == ["NA", "Europe"]
    with pytest.warns(FusionWarning, match="kept as a level"):
        assert column(["NA", "NA"], "region") == ["NA", "NA"]


def test_a_file_from_r_with_factors_alone(read):
    assert table(read('"a","b"\n"1","2"\n"2",NA\n')) == {"a": ["1", "2"], "b": ["2", None]}


def test_na_is_missing_among_words_where_it_is_among_numbers(read):
    with pytest.warns(FusionWarning, match="'region': 'NA' was kept"):
        frame = read("age,sex,region\nNA,male,EU\n30,NA,NA\n")
    assert table(frame) == {"age": [None, 30], "sex": ["male", None], "region": ["EU", "NA"]}


def test_a_doubtful_na_is_reported_and_the_options_settle_it(column):
    with pytest.warns(FusionWarning, match="read as missing.*option text"):
        assert column(["yes", "NA"]) == ["yes", None]
    assert column(["yes", "NA"], text="x") == ["yes", "NA"]
    assert column(["EU", "NA"], missing="NA") == ["EU", None]


@pytest.mark.parametrize("blank_line", ["", "\n"], ids=["regular", "irregular"])
def test_quotes_carry_meaning_in_a_file_from_r(read, blank_line):
    frame = read(f'"sex","land","age"\n"1","NA",30\n{blank_line}"2",NA,NA\nNA,"ZA",41\n')
    assert table(frame) == {
        "sex": ["1", "2", None],
        "land": ["NA", None, "ZA"],
        "age": [30, None, 41],
    }


def test_quotes_on_one_column_alone_do_not_blank_a_region(read):
    assert list(read('who,region\n"A1",NA\n"A2",EU\n').region) == ["NA", "EU"]


def test_declared_missing_codes(column):
    assert column(["-9", "-9.0", "3", "refused"], missing=[-9, "refused"]) == [None, None, 3, None]
    assert column(["-9", "red"], missing=[-9.0]) == [None, "red"]


def test_types(read):
    frame = read("whole,gap,empty\n1,1,\n2,,\n")
    assert list(frame.dtypes) == ["int64", "float64", "float64"]
