"""Filling gaps, reading new rows, and surviving a save."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.data import assemble
from tests.data.files import ROWS, completed, cycle, files, quietly, reloaded, shared

STORED = [
    *(cycle([0, 3, 7], d) for d in ("int64", "uint8", "Int32", "int64[pyarrow]", "float32")),
    *(cycle([0.5, 3, 7], d) for d in ("float64", "Float64", "double[pyarrow]")),
    *(cycle([0, 1], d) for d in ("int8", "Int64", "float64", "int32[pyarrow]")),
    *(cycle([True, False], d) for d in ("bool", "boolean", "bool[pyarrow]", "object", "category")),
    *(cycle(list("pqr"), d) for d in (None, "object", "string", pd.ArrowDtype(pa.string()))),
    cycle(list("pqr"), pd.CategoricalDtype(list("rzqp"), ordered=True)),
    cycle([10, 20, 30], pd.CategoricalDtype([30, 20, 10, 0])),
    pd.cut(cycle([5, 15, 25]), [0, 10, 20, np.inf]),
    pd.cut(cycle(pd.to_timedelta([1, 30, 90], unit="D")), 3),
    *(
        pd.cut(cycle(pd.date_range("2024", periods=3, freq="100D", tz=zone)), 3)
        for zone in (None, "Europe/Paris")
    ),
    cycle([0.5, 2, np.inf], "category"),
]
each_dtype = pytest.mark.parametrize("cells", STORED, ids=lambda cells: str(cells.dtype))


@each_dtype
def test_an_outcome_comes_back_in_its_own_dtype(cells):
    result = assemble(*files({"v": cells}))
    before = result.frame.copy()
    # The draws hand A's values to B, and would overwrite A's if observed cells were touched.
    draws = np.nan_to_num(np.roll(result.sample.values, ROWS, axis=0))
    for schema in (result.schema, reloaded(result.schema)):
        filled = schema.fill(result.frame, draws)
        for file in "ab":
            pd.testing.assert_series_equal(filled.loc[file, "v"], cells, check_names=False)
    pd.testing.assert_frame_equal(result.frame, before)


@each_dtype
def test_new_rows_do_not_depend_on_the_chunk_or_on_arriving_as_text(cells):
    a, b = files({"v": cells}, {"v": cells})
    schema = reloaded(assemble(a, b).schema)
    new = a.assign(v=a.v.astype(object).where(a.index != 2)).set_axis(a.index * 10)
    text = new.map(lambda cell: "" if pd.isna(cell) else str(cell))
    whole, sample = schema.encode(new, "a")
    ones = np.ones_like(sample.values)
    for rows in (slice(0, 0), slice(0, 2), slice(2, 3), slice(3, ROWS)):
        for given in (new, text):
            frame, part = schema.encode(given.iloc[rows], "a", first_key=rows.start)
            pd.testing.assert_frame_equal(frame, whole.iloc[rows])
            np.testing.assert_array_equal(part.values, sample.values[rows])
            np.testing.assert_array_equal(part.keys, sample.keys[rows])
            for means in (False, True):
                pd.testing.assert_frame_equal(
                    schema.fill(frame, ones[rows], means=means, new=True),
                    schema.fill(whole, ones, means=means, new=True).iloc[rows],
                )


def test_means_make_integer_outcomes_fractional_and_leave_complete_columns():
    result = assemble(*files({"n": [0, 3, 7], "age": [20, 31, 47]}, {"age": [22, 35, 41]}))
    filled = completed(result, 2.5, means=True)
    assert filled["n"].tolist() == [0, 3, 7] * 8 + [2.5] * ROWS
    assert (filled["n"].dtype, filled["age"].dtype) == ("float64", "int64")


@pytest.mark.parametrize("draw", [300, -1, 2.5])
def test_a_draw_that_the_dtype_cannot_hold_widens_it(draw):
    filled = completed(assemble(*files({"v": cycle([0, 3, 7], "uint8")})), draw)
    assert filled["v"].tolist() == [0, 3, 7] * 8 + [draw] * ROWS


def test_a_method_that_gives_nan_does_not_pass_in_silence():
    with pytest.raises(FloatingPointError, match="'y1'"):
        completed(assemble(*files()), np.nan)


def test_new_rows_follow_the_remembered_conventions():
    a, b = files({"sex": ["M", "F"], "k": [7]}, {"gender": [1, 2]})
    result = assemble(a, b, rename={"gender": "sex"}, recode={"sex": {1: "M", 2: "F"}})
    schema = reloaded(result.schema)
    assert schema == result.schema
    new = pd.DataFrame({"X ": [0.5, 1.5], "Gender": ["2", "1"], "y1": [9, None], "note": "007"})
    frame, sample = quietly(schema.encode, new, "b", first_key=5)
    np.testing.assert_array_equal(sample.values, [[0.5, 0, 9, np.nan], [1.5, 1, np.nan, np.nan]])
    assert (sample.source.tolist(), sample.keys.tolist()) == ([1, 1], [5, 6])
    assert schema.fill(frame, np.ones((2, 4)), new=True).to_dict("list") == {
        "x": [0.5, 1.5],
        "sex": ["F", "M"],
        "y1": [9, 1],
        "note": ["007", "007"],
        "k": [7, 7],
        "y2": [1, 1],
    }


@pytest.mark.parametrize(
    ("cells", "unseen"),
    [
        (["p", "q"], "z"),
        (["p", "q"], 3),
        ([0, 1], 2),
        ([0, 1], "maybe"),
        ([False, True], "maybe"),
        (cycle(["p", "q"], "category"), "z"),
        (cycle(["p", "q"], pd.CategoricalDtype(list("pqz"))), "z"),
    ],
)
def test_an_unseen_level_is_unobserved_but_stays(cells, unseen):
    schema = shared(cells, cells).schema
    new = pd.DataFrame({"x": 0.0, "v": pd.Series([unseen, cells[0], None], dtype=object)})
    with pytest.warns(FusionWarning, match=f"never saw: {unseen!r}"):
        frame, sample = schema.encode(new, "a")
    np.testing.assert_array_equal(sample.values[:, 1], [np.nan, 0, np.nan])
    assert schema.fill(frame, np.ones((3, 4)), new=True)["v"].tolist() == [
        unseen,
        cells[0],
        cells[1],
    ]


@pytest.mark.parametrize("cell", [0.2, "0.2"])
def test_a_level_stored_in_single_precision_is_recognised(cell):
    cells = cycle([0.1, 0.2], "float32")
    _, sample = shared(cells, cells).schema.encode(pd.DataFrame({"x": 0, "v": [cell]}), "a")
    assert sample.values[0, 1] == 1


def test_new_numbers_are_not_forced_into_the_fitted_dtype():
    schema = shared(cycle([1, 2, 3], "int8"), cycle([1, 2, 3], "int8")).schema
    frame, _ = schema.encode(pd.DataFrame({"x": 0, "v": ["2.5", "1000", "NA"]}), "a")
    assert schema.fill(frame, np.ones((3, 4)), new=True)["v"].tolist() == [2.5, 1000, 1]


@pytest.mark.parametrize(
    ("new", "source", "message"),
    [
        ({"y1": [1]}, "a", "lack common columns: 'x'"),
        ({"x": ["tall"]}, "a", "'x' of the new rows should hold numbers, but has 'tall'"),
        ({"x": ["inf"]}, "a", r"infinite .* make them missing\.$"),
        ({"x": [pd.Timestamp(0)]}, "a", "should hold numbers"),
        ({"x": [[1, 2]]}, "a", "'x' of the new rows"),
        ({"x": [1]}, "c", "source must be one of"),
    ],
)
def test_bad_new_rows(new, source, message):
    with pytest.raises(InputError, match=message):
        assemble(*files()).schema.encode(pd.DataFrame(new), source)


def test_a_frame_without_rows_or_columns_is_encoded():
    frame, sample = assemble(*files()).schema.encode(pd.DataFrame(), "a")
    assert (list(frame), sample.values.shape) == (["x", "y1", "y2"], (0, 3))


@pytest.mark.parametrize(
    ("cells", "levels"),
    [
        (cycle([0, 1], "Sparse[int]"), (0, 1)),
        (cycle([0, 1], "float16"), (0, 1)),
        (cycle(list("pq"), pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string()))), ("p", "q")),
    ],
)
def test_unusual_storage(cells, levels):
    filled = completed(assemble(*files({"v": cells})))
    assert filled["v"].tolist() == [*levels] * 12 + [levels[1]] * ROWS


@pytest.mark.parametrize(("source", "other", "lacked"), [("b", "a", "y2"), ("a", "b", "y1")])
def test_rows_with_only_the_other_files_outcomes_suggest_the_wrong_source(
    source, other, lacked, recwarn
):
    given = dict(zip("ab", files(), strict=True))
    schema, rows = assemble(**given).schema, given[other]
    schema.encode(rows, other)
    for unsuspected in (rows[["x"]], rows.assign(**{lacked: 1.0}), rows[:0]):
        schema.encode(unsuspected, source)
    assert not recwarn
    for suspected in (rows, rows.assign(**{lacked: np.nan})):
        with pytest.warns(FusionWarning, match=f"pass source='{other}'"):
            schema.encode(suspected, source)


def test_new_rows_in_single_precision_have_the_fits_levels():
    new = pd.DataFrame({"x": 0, "v": [0.2, 0.1]}, dtype="float32")
    _, sample = shared([0.1, 0.2], [0.1, 0.2]).schema.encode(new, "a")
    assert sample.values[:, 1].tolist() == [1, 0]
