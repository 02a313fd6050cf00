"""Odd tables and options: each gets a correct result, a warning or a plain error."""

import ast
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import gpdcm_stan as gp
from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.data import as_frame, assemble
from tests.data.files import ROWS, column, completed, files, shared, values
from tests.optional import require


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"common": ["xx"]}, "common= names 'xx'.*Did you mean 'x'"),
        ({"common": ["x", "y1"]}, "'y1', which file B does not observe"),
        ({"common": []}, "no common column"),
        ({"ignore": ["y1", "y2"]}, "no outcome column"),
        ({"ignore": ["x"], "common": ["x"]}, "in ignore= and also in common="),
        ({"types": ["x"]}, "types must be a mapping"),
        ({"rename": {"nope": "x"}}, "rename= names 'nope'"),
        ({"rename": {"y1": "x"}}, "two different columns named 'x' in file A after rename="),
        ({"recode": {"x": 3}}, r"recode\['x'\] must be a mapping"),
        ({"recode": {"x": {1: [2]}}}, "single new values"),
        ({"recode": {"B": {"x": {1: 2}}}}, "'B', which is neither a column nor a file"),
        ({"weights": "y1"}, "not a column of file B"),
        ({"weights": {"c": "x"}}, "keys of weights"),
        ({"weights": np.ones(ROWS)}, "weights must be a column name"),
        ({"both": "c.csv"}, "the third file, not str. Read the file with read_table"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        assemble(*files(), **options)


def test_no_common_column_shows_both_sides_and_rename_settles_it():
    a, b = files()
    b = b.rename(columns={"x": "alter"})
    with pytest.raises(InputError, match=r"A has 'x', 'y1'; file B has 'alter', 'y2'.*rename="):
        assemble(a, b)
    assert column(assemble(a, b, rename={"Alter": "x"}), "x").role == "common"


def test_a_shared_column_left_out_of_common_is_carried():
    assert shared([1, 2, 3], [1, 2, 3], common=["x"]).schema.carried == {"v": "not in common="}


def test_one_file_may_have_no_outcome():
    a, b = files()
    assert [c.role for c in assemble(a[["x"]], b).schema.columns] == ["common", "b"]


def test_empty_and_tiny_files():
    a, b = files()
    with pytest.raises(InputError, match="no rows in file B"):
        assemble(a, b[:0])
    with pytest.warns(FusionWarning, match=r"very few rows in file A \(3\)"):
        assert completed(assemble(a[:3], b)).notna().all(axis=None)


def test_a_row_with_nothing_observed_is_kept():
    a, b = files()
    a.iloc[5] = np.nan
    with pytest.warns(FusionWarning, match="1 of the 24 rows of file A"):
        assert completed(assemble(a, b)).loc[("a", 5)].tolist() == [1, 1, 1]


@pytest.mark.parametrize("cells", [[1.5, 2.5, np.inf], [1.0, -np.inf], [np.inf]])
def test_infinities_are_refused(cells):
    with pytest.raises(InputError, match="'v' of file A has infinite values"):
        assemble(*files({"v": cells}))


@pytest.mark.parametrize("faults", [[np.inf, -np.inf], ["refused", "don't know"]])
def test_the_recode_that_an_error_gives_works_as_printed(faults):
    a, b = files({"Net Pay": [*faults, *range(20, 64, 2)]})
    options = {"rename": {"Net Pay": "v"}}
    with pytest.raises(InputError, match="'v' of file A") as caught:
        assemble(a, b, **options)
    recode = ast.literal_eval(str(caught.value).partition("recode=")[2].removesuffix("."))
    result = assemble(a, b, recode=recode, **options)
    np.testing.assert_array_equal(values(result)[:4], [np.nan, np.nan, 20, 22])


@pytest.mark.parametrize("scale", [1e12, 1e-9, 1e30])
def test_large_and_small_values_pass_exactly(scale):
    cells = [1.1 * scale, 2.7 * scale, 3.9 * scale]
    assert completed(shared(cells, cells))["v"].tolist()[:3] == cells


@pytest.mark.parametrize("scale", [1e200, 1e-200])
def test_values_that_cannot_be_squared_are_refused(scale):
    with pytest.raises(InputError, match="Change its units"):
        shared([scale, 2 * scale, 3 * scale], [scale])


@pytest.mark.parametrize("code", [99999, 999, -99, -9])
def test_a_missing_code_among_ages_is_reported(code):
    ages = [23, 45, 98, 31, code]
    with pytest.warns(FusionWarning, match=f"'v' of file A holds {code}, while .* 23 to 98"):
        shared(ages, [23, 50, 61])
    assert np.isnan(values(shared(ages, [23, 50, 61], recode={"v": {code: None}}))[4])


@pytest.mark.parametrize(
    "cells", [[0, 5, 80, 2_500_000], [3, 999, 640], [-9, -2, 14], [20, 60, 99]]
)
def test_heavy_tails_and_ordinary_nines_are_not_codes(cells):
    assert shared(cells, cells).schema.warnings == ()


def test_repeated_columns():
    a, b = files()
    assert list(assemble(a[["x", "y1", "x"]], b).frame) == ["x", "y1", "y2"]
    with pytest.raises(InputError, match="two different columns named 'x' in file A"):
        assemble(a.set_axis(["x", "x"], axis=1), b)
    with pytest.warns(FusionWarning, match="'copy' repeats column 'x'"):
        assemble(a.assign(copy=a.x), b.assign(copy=b.x))


def test_column_labels_that_are_not_text():
    a, b = files()
    result = assemble(a.set_axis([0, 1], axis=1), b.set_axis([0, 2], axis=1), common=[0])
    assert list(result.frame) == ["0", "1", "2"]
    nested = pd.MultiIndex.from_tuples([("x", ""), ("spend", "sum")])
    assert list(assemble(a.set_axis(nested, axis=1), b).frame) == ["x", "spend_sum", "y2"]


REPEATED = pd.Index([1, 1, 2] * 8, name="unit")
NESTED = pd.MultiIndex.from_product([range(12), ["p", "q"]], names=["home", "person"])


@pytest.mark.parametrize("index", [REPEATED, NESTED, pd.date_range("2024", periods=ROWS)])
def test_each_file_comes_back_on_its_own_index(index):
    a, b = (frame.set_axis(index) for frame in files())
    filled = completed(assemble(a, b))
    assert filled.index.names == ["source", *index.names]
    pd.testing.assert_frame_equal(filled.xs("b")[list(b)], b, check_freq=False)


def test_indexes_of_different_shapes():
    a, b = files()
    index = assemble(a.set_axis(NESTED), b).frame.index
    assert (index[1], index[-1]) == (("a", (0, "q")), ("b", ROWS - 1))


def test_weights_have_mean_one_in_each_file_at_any_scale():
    a, b = files({"w": [1e300, 3e300]}, {"gewicht": [2, 2, 8]})
    result = assemble(a, b, weights={"a": "w", "b": "gewicht"})
    np.testing.assert_allclose(result.sample.weights, [0.5, 1.5] * 12 + [0.5, 0.5, 2] * 8)
    assert result.schema.weights == {"a": "w", "b": "gewicht"}
    assert result.schema.carried == {"w": "weight", "gewicht": "weight"}
    assert assemble(a, b, weights={"b": "gewicht"}, ignore="w").sample.weights[0] == 1


@pytest.mark.parametrize(
    ("bad", "fault"),
    [(np.nan, "missing"), (-1, "negative"), (np.inf, "infinite"), ("x", "'x'")],
)
def test_bad_weights(bad, fault):
    with pytest.raises(InputError, match=f"'v' of file B .*{fault}"):
        shared([1, 2], [1, bad], weights="v")


@pytest.mark.parametrize("name", ["ww", "wgt", "survey_weight", "pweight", "FinalWt"])
def test_an_undeclared_weight_is_carried_with_advice(name):
    with pytest.warns(FusionWarning, match=f"weights='{name}'"):
        result = assemble(*files({name: [0.5, 1, 2]}, {name: [0.5, 1, 2]}))
    assert result.schema.carried == {name: "weight"}


def test_the_third_file_follows_the_other_two():
    a, b = files({"w": [1, 3], "v": ["p", "q"]}, {"w": [1, 3]})
    both = pd.DataFrame({"Y1": a.y1, "y2": b.y2, "v": "r", "w": b.w * 10, "extra": a.x})
    with pytest.raises(InputError, match="'r' in the third file"):
        assemble(a, b, both=both, weights="w")
    both.loc[0, "v"] = "P"
    result = assemble(a, b, both=both, weights="w")
    third = result.sample.take(result.sample.source == 2)
    assert len(result.frame) == 2 * ROWS == len(result.sample) - len(third)
    np.testing.assert_array_equal(third.values[1], [np.nan, a.y1[1], 2, b.y2[1]])
    assert third.weights[:2].tolist() == [0.5, 1.5]
    assert result.both["v"].tolist()[:2] == ["p", "r"]
    assert result.schema.carried["extra"] == "in the third file only"


def test_polars_keeps_long_integers_flags_and_orders():
    pl = require("polars")
    table = pl.DataFrame(
        {
            "id": [10**18 + 1, None],
            "flag": [True, None],
            "grade": pl.Series(["high", "low"], dtype=pl.Enum(["low", "high"])),
        }
    )
    for given in (table, table.lazy()):
        frame = as_frame(given, "file A")
        assert frame["id"][0] == 10**18 + 1
        assert frame["flag"].dtype == "boolean"
        assert frame["grade"].dtype == pd.CategoricalDtype(["low", "high"], ordered=True)


@pytest.mark.parametrize(
    ("given", "remedy"),
    [
        (pd.Series({"x": 1}), r"DataFrame\(\[row\]\)"),
        ({"x": 1}, r"DataFrame\(\[row\]\)"),
        (pa.table({"x": [1]}), r"\.to_pandas\(\)"),
        (gp.simulate(20, seed=1), r"\.a and \.b"),
        (None, "not NoneType. Pass a table"),
    ],
)
def test_what_is_no_frame_gets_a_remedy_that_works(given, remedy):
    with pytest.raises(InputError, match=remedy):
        as_frame(given, "file A")


@pytest.mark.parametrize(
    "cells", [["0", "1", "NA"], [1.5, 2.5, "n/a"], ["1", "2", "3", "-"], ["yes", "no", "nan"]]
)
def test_a_level_spelt_like_a_gap_is_reported_with_both_remedies(cells):
    a, b = files({"v": cells})
    with pytest.warns(FusionWarning, match="used as a level") as caught:
        assert cells[-1] in column(assemble(a, b)).levels
    recode = ast.literal_eval(re.search(r"recode=(\{.*\})", str(caught[0].message))[1])
    assert np.isnan(values(assemble(a, b, recode=recode))[:ROWS]).sum() == ROWS / len(cells)
    assert cells[-1] in column(assemble(a, b, types={"v": "categorical"})).levels


def test_na_among_words_is_a_level_like_any_other():
    assert column(assemble(*files({"v": ["EU", "NA", "APAC"]}))).levels == ("APAC", "EU", "NA")


def test_a_weight_that_swamps_the_file_is_reported():
    a, b = files({"w": pd.Series([1.0, 99999] + [1.0] * (ROWS - 2))})
    with pytest.warns(FusionWarning, match="24 rows count as 1.0. Row 2 holds 100%"):
        assemble(a, b, weights={"a": "w"})


@pytest.mark.parametrize("form", ["${:,}.50", "{},5", "{}%", "{} €"])
@pytest.mark.parametrize(("distinct", "fate"), [(240, "an identifier"), (30, "used as labels")])
def test_amounts_written_as_text_are_reported(form, distinct, fate):
    a, b = files({"v": [form.format(37 * k) for k in range(distinct)]}, rows=240)
    with pytest.warns(FusionWarning, match=f"{fate}.* amounts written as text"):
        assemble(a, b)


def test_too_many_levels_that_are_amounts_get_that_remedy():
    with pytest.raises(InputError, match="Convert them to numbers"):
        assemble(*files({"v": [f"${k}" for k in range(120)]}, rows=240))


def test_arrow_string_views_are_text():
    views = pd.arrays.ArrowExtensionArray(pa.array(["p", "q", None] * 8, pa.string_view()))
    assert column(assemble(*files({"v": views}))).levels == ("p", "q")
