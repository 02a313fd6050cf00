"""Which columns are modelled, and as what."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.data import assemble
from tests.data.files import ROWS, column, completed, cycle, files, shared

GRADES = pd.CategoricalDtype(["low", "unused", "mid", "high"], ordered=True)


@pytest.mark.parametrize(
    ("cells", "kind", "levels"),
    [
        ([1.5, -2.0, 3.25], "continuous", ()),
        ([-1, 0, 4], "continuous", ()),
        ([0, 3, 7], "count", ()),
        ([0.0, 3.0, np.nan, 7.0], "count", ()),
        ([2, 1], "binary", (1, 2)),
        ([True, False], "binary", (False, True)),
        (["yes", "no", None], "binary", ("no", "yes")),
        (["NA", "None", "EU"], "categorical", ("EU", "NA", "None")),
        (["2", "5+", "1"], "categorical", ("1", "2", "5+")),
        (["10", "9", "1"], "categorical", ("1", "9", "10")),
        (["01", "02", "10"], "categorical", ("01", "02", "10")),
        (["1.5", "2.25", "3"], "continuous", ()),
        ([Decimal("1.5"), Decimal("2.25"), Decimal(3)], "continuous", ()),
        (cycle([3, 1, 2], pd.CategoricalDtype([3, 2, 1])), "categorical", (3, 2, 1)),
        (cycle(["high", "low", "mid"], GRADES), "ordinal", ("low", "mid", "high")),
        (cycle(["high", "low"], GRADES), "binary", ("low", "high")),
    ],
)
def test_inferred_type(cells, kind, levels):
    found = column(shared(cells, cells))
    assert (found.kind, found.role) == (kind, "common")
    assert repr(found.levels) == repr(levels)


def test_columns_run_common_then_a_then_b_and_the_frame_keeps_the_input_order():
    result = assemble(*files({"v": [-1, 0, 4]}, {"v": [5, 2, 3]}))
    assert [(c.name, c.role) for c in result.schema.columns] == [
        ("x", "common"),
        ("v", "common"),
        ("y1", "a"),
        ("y2", "b"),
    ]
    assert list(result.frame) == ["x", "y1", "v", "y2"]
    assert result.schema.whole == {"v"}
    assert result.sample.source.tolist() == [0] * ROWS + [1] * ROWS
    assert result.sample.weights is None


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        ("customerID", [k * 977 for k in range(ROWS)], "identifier"),
        ("HH.P.id", [k + 0.01 for k in range(ROWS)], "identifier"),
        ("hhid", [k // 2 for k in range(ROWS)], "identifier"),
        ("order_no", [k * 977 for k in range(ROWS)], "identifier"),
        ("zip", [10001 + 977 * (k % 12) for k in range(ROWS)], "identifier"),
        ("v", list(range(101, 101 + ROWS)), "identifier"),
        ("v", [f"{k * 7:03}" for k in range(ROWS)], "identifier"),
        ("v", [f"5.{k}" for k in range(1, ROWS + 1)], "identifier"),
        ("v", [10**18 + 977 * k + 1 for k in range(ROWS)], "identifier"),
        ("v", [10**22 + 977 * k + 1 for k in range(ROWS)], "identifier"),
        ("v", [f"C{k}" for k in range(ROWS)], "identifier"),
        ("v", [f"I rang {k} times and gave up" for k in range(ROWS)], "free text"),
        ("v", [pd.Timestamp("2024-01-31", tz="UTC"), pd.NaT], "date"),
        ("v", [datetime.date(2024, 1, 31), datetime.date(2024, 2, 1)], "date"),
        ("v", ["2024-01-31", "2024-02-01 10:30:00"], "date"),
        ("v", ["31/01/2024", "1 Feb 2024"], "date"),
        ("signup_date", [20240131, 20240201, 20230505], "date"),
        ("v", [[1, 2], [3]], "not numbers or labels"),
    ],
)
def test_non_variables_are_carried_unchanged(name, cells, reason):
    a, b = files({name: cells})
    result = assemble(a, b)
    assert result.schema.carried == {name: reason}
    filled = completed(result)
    assert list(map(str, filled.loc["a", name].tolist())) == list(map(str, a[name].tolist()))
    assert filled.loc["b", name].isna().all()


@pytest.mark.parametrize("name", ["income", "total_paid", "weight", "birth_weight", "valid"])
def test_distinct_amounts_are_variables_even_when_sorted(name):
    amounts = np.sort(np.random.default_rng(1).choice(90_000, ROWS, replace=False))
    assert column(assemble(*files({name: amounts})), name).kind == "count"


def test_row_numbers_dealt_between_the_files_are_an_identifier():
    numbers = np.random.default_rng(1).permutation(2 * ROWS)
    assert shared(numbers[:ROWS], numbers[ROWS:]).schema.carried == {"v": "identifier"}


def test_a_variable_named_like_an_identifier_is_queried_and_can_be_forced():
    a, b = files({"party_id": [1, 2, 3]})
    with pytest.warns(FusionWarning, match="named like an identifier"):
        assemble(a, b)
    forced = assemble(a, b, types={"party_id": "categorical"})
    assert column(forced, "party_id").levels == (1, 2, 3)


def test_too_many_levels_are_refused_with_the_limit_and_the_alternatives():
    a, b = files({"v": [f"shop {k}" for k in range(1001)]}, rows=3000)
    with pytest.raises(InputError, match=r"1,001 levels.*limit.* is 1,000.*ignore=.*recode="):
        assemble(a, b)
    assert assemble(a, b, ignore="v").schema.carried == {"v": "ignored"}


def test_a_stray_word_among_numbers_is_named():
    a, b = files({"age": [*map(str, range(20, 64, 2)), "refused"]})
    with pytest.raises(InputError, match="'age' of file A should hold numbers, but has 'refused'"):
        assemble(a, b)


@pytest.mark.parametrize(
    ("cells", "kind", "message"),
    [
        ([1, 2, 3], "binary", "cannot be binary: it has 3 values"),
        ([1, -2, 3], "count", "cannot be a count: it holds -2"),
        (["a", "b", "c"], "continuous", "should hold numbers"),
        ([pd.Timestamp(0), pd.Timestamp(1)], "continuous", r"as it is \(date\)"),
        ([1, 2, 3], "numeric", "must be one of 'continuous'"),
    ],
)
def test_impossible_types_are_refused(cells, kind, message):
    with pytest.raises(InputError, match=message):
        shared(cells, cells, types={"v": kind})


@pytest.mark.parametrize(
    "bands",
    [
        ["Under 15K", "15-24K", "25-99K", "100K+"],
        ["$500", "$1,000-$9,999", "$10,000+"],
        ["below -20", "-20 to -11", "-10 to 0", "1 to 10"],
        ["level-1", "level-2", "level-10"],
        ["[0,50]", "(50,100]", "(100,1e+03]", "(1e+03,Inf]"],
        ["(-inf, -5.0]", "(-5.0, 0.0]", "(0.0, 1,000]", "(1,000, inf]"],
    ],
    ids=str,
)
def test_bands_declared_ordinal_are_ordered_by_their_numbers(bands):
    with pytest.warns(FusionWarning, match="The order used is"):
        result = shared(bands[::-1], bands[::-1], types={"v": "ordinal"})
    assert list(column(result).levels) == bands


def test_a_constant_outcome_is_filled_with_its_value():
    result = assemble(*files({"k": [7], "c": ["z"]}, {"c": ["z", None]}))
    assert result.schema.carried == {"k": "constant", "c": "constant"}
    filled = completed(result, means=True)
    assert filled["k"].tolist() == [7] * 2 * ROWS
    assert filled["c"].tolist() == ["z"] * 2 * ROWS


def test_a_column_that_only_marks_the_file_is_carried():
    with pytest.warns(FusionWarning, match="always 2019 in file A and always 2020 in file B"):
        assert shared([2019], [2020]).schema.carried == {"v": "constant in each file"}


def test_an_empty_outcome_is_carried_with_a_warning():
    with pytest.warns(FusionWarning, match="'v' of file A has no values"):
        assert assemble(*files({"v": [np.nan]})).schema.carried == {"v": "all missing"}


def test_a_shared_column_that_one_file_leaves_empty_is_an_outcome():
    assert column(shared([np.nan], ["p", "q", "r"])).role == "b"


def test_describe_lists_every_column():
    table = assemble(*files({"v": ["p", None, "q"], "id": list(range(ROWS))})).schema.describe()
    assert table.loc["v"].tolist() == ["a", "binary", "p, q", ROWS // 3]
    assert table.loc["id"].tolist() == ["carried", "identifier", "", 0]
    assert len(table) == 5
