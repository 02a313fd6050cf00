"""Two organisations' conventions for one variable."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.data import assemble
from tests.data.files import ROWS, column, cycle, files, shared, values


def categories(labels, ordered=False):
    return pd.CategoricalDtype(labels, ordered)


@pytest.mark.parametrize(
    ("in_a", "in_b"),
    [
        (["Male", "Female"], ["male ", "FEMALE"]),
        (["M", "F"], ["m", "f"]),
        (["yes", "no"], [True, False]),
        (["yes", "no"], ["TRUE", "FALSE"]),
        ([True, False], [1.0, 0.0]),
        ([1, 0], ["Y", "N"]),
        ([1, 2], ["1\x1e", "2.0"]),
        ([1, 2, 3], ["1", "2.0", " 3"]),
        (["01", "02"], [1, 2]),
        (["Master's", "18-24"], ["Master\u2019s", "18\u201324"]),
        (["caf\u00e9", "tea"], ["cafe\u0301", "Tea"]),
        (cycle(["p", "q", "r"], categories(list("rqp"))), cycle(["p", "q", "r"], "category")),
        (cycle(["p", "q", "r"], categories(list("rqp"), True)), ["P", "Q", "R"]),
    ],
)
def test_certain_differences_give_the_clean_result_and_a_note(in_a, in_b):
    messy, clean = shared(in_a, in_b), shared(in_a, in_a)
    assert messy.schema.columns == clean.schema.columns
    pd.testing.assert_frame_equal(messy.frame, clean.frame)
    np.testing.assert_array_equal(messy.sample.values, clean.sample.values)
    assert any("'v' of file B" in note for note in messy.schema.notes)
    assert clean.schema.notes == ()


def test_names_match_across_case_padding_and_separators():
    result = assemble(*files({"Net Pay": [1, 2, 3]}, {"net_pay ": [1, 2, 4]}))
    assert column(result, "Net Pay").role == "common"
    assert result.schema.notes == ("Column 'net_pay ' of file B is taken to be 'Net Pay'.",)


def test_names_that_one_file_tells_apart_stay_apart():
    result = assemble(*files({"v": [1, 2, 3], "V": [4, 6, 5]}, {"v": [1, 2, 4]}))
    assert (column(result, "v").role, column(result, "V").role) == ("common", "a")


def test_words_are_merged_within_a_file_under_the_commonest_spelling():
    result = shared(["male", "Male", "Male", "Female"], ["Male", "Female"])
    assert column(result).levels == ("Female", "Male")


@pytest.mark.parametrize("codes", [["AA", "Aa", "B"], ["5.1", "5.10", "x"], ["7", "007", "x"]])
def test_codes_that_one_file_tells_apart_stay_apart(codes):
    with pytest.warns(FusionWarning, match="differ only in spelling"):
        result = shared(codes, codes)
    assert result.frame["v"].tolist()[:3] == codes


def test_an_unused_category_does_not_absorb_its_lookalike():
    cells = cycle(["A", "b"], categories(["a", "A", "b"]))
    assert shared(cells, cells).frame["v"].tolist()[:2] == ["A", "b"]


def test_different_codes_are_shown_from_both_sides_and_take_a_mapping():
    with pytest.raises(InputError, match=r"'F', 'M' in file A, but 1, 2 in file B.*recode="):
        shared(["M", "F"], [1, 2])
    for recode in ({1: "M", "2": "F"}, {"M": 1, "F": 2}):
        coded = values(shared(["M", "F"], [1.0, 2.0], recode={"v": recode}))
        np.testing.assert_array_equal(coded[:ROWS], coded[ROWS:])


def test_overlapping_codes_take_a_mapping_for_one_file():
    with pytest.raises(InputError, match="0, 1 in file A, but 1, 2 in file B"):
        shared([0, 1], [1, 2])
    result = shared([0, 1], [1, 2], recode={"b": {"v": {1: 0, 2: 1}}})
    assert result.frame["v"].tolist() == [0, 1] * ROWS
    assert column(shared([0, 1], [1, 2], types={"v": "count"})).kind == "count"


def test_recode_merges_categories_in_their_order():
    cells = cycle(list("pqrs"), categories(list("srqp"), True))
    found = column(shared(cells, cells, recode={"v": {"q": "r"}}))
    assert (found.kind, found.levels) == ("ordinal", ("s", "r", "p"))


def test_recode_can_score_labels():
    cells = cycle(["low", "mid", "high"], "category")
    result = shared(cells, cells, recode={"v": {"low": 0, "mid": 2.5, "high": 9}})
    assert values(result)[:3].tolist() == [0, 2.5, 9]


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float[pyarrow]"])
def test_recode_finds_a_code_stored_in_single_precision(dtype):
    cells = cycle([99.9, 1.5, 2.5, 4], dtype)
    result = shared(cells, cells, recode={"v": {99.9: None, 4: 3}})
    np.testing.assert_array_equal(values(result)[:4], [np.nan, 1.5, 2.5, 3])


@pytest.mark.parametrize("gap", [None, np.nan, pd.NA])
def test_recode_says_that_it_does_not_fill_gaps(gap):
    with pytest.warns(FusionWarning, match="does not fill the missing cells of column 'v'"):
        shared(["p", "q", None], ["p", "q"], recode={"v": {gap: "r", "p": "s"}})


def test_a_recode_that_changes_nothing_is_reported():
    with pytest.warns(FusionWarning, match="changes no value of column 'v'"):
        shared(["p", "q"], ["p", "q"], recode={"v": {"z": "p"}})


def test_a_rare_level_in_one_file_is_noted_and_a_frequent_one_is_warned_of():
    result = shared(["p", "q"] * 11 + ["r", "p"], ["p", "q"])
    assert result.schema.notes == ("Column 'v' has 'r' in file A only (1 of 24 rows).",)
    with pytest.warns(FusionWarning, match="'N' in file A only.*'North' in file B only"):
        shared(["N", "East"], ["North", "East"])


def test_the_fuller_order_serves_both_files():
    short = cycle(["low", "high"], categories(["low", "high"], True))
    full = cycle(["low", "high"] * 11 + ["mid"], categories(["low", "mid", "high"], True))
    found = column(shared(short, full))
    assert (found.kind, found.levels) == ("ordinal", ("low", "mid", "high"))


def test_a_level_without_a_place_in_the_order_makes_the_column_nominal():
    ordered = cycle(list("pqr"), categories(list("pqr"), True))
    with pytest.warns(FusionWarning, match="no file's order places 'other'"):
        assert column(shared(ordered, list("pqr") * 7 + ["other"])).kind == "categorical"


def test_contradictory_orders_are_warned_of():
    first, second = (cycle(list("pqr"), categories(list(o), True)) for o in ("pqr", "qpr"))
    with pytest.warns(FusionWarning, match="in another order"):
        assert column(shared(first, second)).levels == ("p", "q", "r")


def test_numbers_beside_a_top_code_become_text_levels():
    result = shared([1, 2], ["1", "2"] * 11 + ["3+"])
    assert column(result).levels == ("1", "2", "3+")


def test_carried_columns_of_different_types_keep_every_digit():
    long = [10**18 + 977 * k + 1 for k in range(ROWS)]
    for other in ([k + 0.5 for k in range(ROWS)], [f"{k:03}" for k in range(ROWS)]):
        assert assemble(*files({"id": long}, {"id": other})).frame["id"].tolist() == long + other


@pytest.mark.parametrize(
    ("in_a", "in_b"),
    [
        ([0, -1], [False]),
        ([0.5, 0.0], cycle([False], "category")),
        (cycle([Decimal("0.1"), Decimal(2)], "category"), ["x", "y"]),
    ],
)
def test_labels_of_different_python_types_get_the_plain_error(in_a, in_b):
    with pytest.raises(InputError, match="Say which is which"):
        shared(in_a, in_b)


@pytest.mark.parametrize(
    ("in_a", "in_b", "levels"),
    [
        (cycle([2.5] * 23 + [4], "float32"), ["2.5"] * 23 + ["0.1"], (0.1, 2.5, 4.0)),
        (cycle([1, 2], "category"), [1.0, 2.0] * 11 + [3.0], (1, 2, 3)),
        (cycle([Decimal("0.1"), Decimal(2)], "category"), [0.1, 2], (0.1, 2.0)),
    ],
)
def test_numeric_labels_keep_their_value_across_storage_types(in_a, in_b, levels):
    result = shared(in_a, in_b, types={"v": "categorical"})
    assert repr(column(result).levels) == repr(levels)
    assert result.frame.loc["b", "v"].tolist() == cycle(in_b).astype(float).tolist()


SINGLE = cycle([0.1, 0.2], "float32")


@pytest.mark.parametrize(
    "single", [SINGLE, *map(SINGLE.astype, ["Float32", "float[pyarrow]", "category"])]
)
@pytest.mark.parametrize("double", [[0.1, 0.2], ["0.1", "0.2"], cycle([0.1, 0.2], "category")])
def test_a_code_is_the_same_in_single_and_double_precision(single, double):
    for result in (shared(single, double), shared(double, single)):
        assert column(result).kind == "binary"
        assert [*map(float, column(result).levels)] == [0.1, 0.2]
        assert values(result).tolist() == [0, 1] * ROWS


def test_precision_adds_no_level_and_changes_no_measurement():
    single, double = cycle([0.1, 0.2, 0.3], "float32"), cycle([0.1, 0.2, 0.3])
    assert column(shared(single, double, types={"v": "ordinal"})).levels == (0.1, 0.2, 0.3)
    assert shared(single, double).frame["v"].tolist() == [*single, *double]
