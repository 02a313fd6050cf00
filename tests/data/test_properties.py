"""What holds for any pair of files."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.data import assemble
from tests.data.files import cycle, files, quietly, reloaded

seeded = settings(max_examples=50, derandomize=True, deadline=None, database=None)

WORDS = st.sampled_from(["north", "NA", "None", "=1+1", "5+", "007", "\u65e5\u672c", "F"])
CLEAN = [
    (st.integers(-100, 100), ["int8", "int64"], False),
    (st.integers(-(2**63), 2**63 - 1), ["Int64", "int64[pyarrow]"], True),
    (st.integers(0, 3), ["UInt8", "float64", "category", "object"], True),
    (st.floats(-1e15, 1e15).filter(lambda v: v == 0 or abs(v) > 1e-30), ["float64"], True),
    (st.floats(1, 1024, width=32), ["float32", "Float32", "double[pyarrow]"], True),
    (st.booleans(), ["boolean", "bool[pyarrow]", "object"], True),
    (WORDS, [None, "object", "string", "category"], True),
    (st.dates(), ["object"], True),
]
SPELLINGS = [
    "1",
    "1.0",
    "01",
    " ",
    "yes",
    "No",
    "n",
    "NA",
    "inf",
    "1e999",
    "a",
    "A",
    "Male",
    "male",
]
ANYTHING = st.one_of(
    st.none(), st.booleans(), st.integers(), st.floats(), st.text(), st.sampled_from(SPELLINGS)
)


@st.composite
def clean_columns(draw):
    cells, dtypes, gaps = draw(st.sampled_from(CLEAN))
    pool = draw(st.lists(st.none() | cells if gaps else cells, min_size=1, max_size=12))
    return cycle(pool, draw(st.sampled_from(dtypes)))


@st.composite
def messy_columns(draw):
    column = cycle(draw(st.lists(ANYTHING, min_size=1, max_size=5)), object)
    store = draw(st.sampled_from(["object", "inferred", "text", "category"]))
    if store == "inferred":
        return column.infer_objects()
    if store == "object":
        return column
    return column.map(str, na_action="ignore").astype("string" if store == "text" else store)


def random_draws(schema, rows):
    rng = np.random.default_rng(0)
    return np.column_stack([rng.integers(len(c.levels) or 500, size=rows) for c in schema.columns])


@seeded
@given(clean_columns(), clean_columns(), clean_columns(), st.booleans())
def test_observed_cells_never_change_and_no_gap_remains(common, first, second, means):
    a, b = files({"v": common, "p": first}, {"v": common[::-1].array, "q": second})
    inputs = {"a": a.copy(), "b": b.copy()}
    result = quietly(assemble, a, b)
    schema = reloaded(result.schema)
    new, _ = schema.encode(b, "b")
    fitted = schema.fill(result.frame, random_draws(schema, 2 * len(a)), means=means)
    applied = schema.fill(new, random_draws(schema, len(b)), means=means, new=True)
    for filled, original in ((fitted.loc["a"], a), (fitted.loc["b"], b), (applied, b)):
        assert filled[[column.name for column in schema.columns]].notna().all(axis=None)
        for name, cells in original.items():
            assert filled[name][cells.notna()].tolist() == cells.dropna().tolist()
    pd.testing.assert_frame_equal(a, inputs["a"])
    pd.testing.assert_frame_equal(b, inputs["b"])


@seeded
@given(clean_columns(), clean_columns(), st.permutations(range(4)))
def test_column_order_does_not_matter(common, outcome, order):
    a, b = files({"v": common, "p": outcome}, {"v": common})
    results = [quietly(assemble, frame, b) for frame in (a, a.iloc[:, order])]
    first, second = (pd.DataFrame(r.sample.values, columns=r.schema.columns) for r in results)
    pd.testing.assert_frame_equal(first, second[first.columns])


@seeded
@given(
    messy_columns() | clean_columns(),
    messy_columns() | clean_columns(),
    st.sampled_from([None, "continuous", "binary", "count", "categorical", "ordinal"]),
)
def test_any_cells_give_a_plain_error_or_a_result_that_new_rows_reproduce(in_a, in_b, kind):
    a, b = files({"v": in_a}, {"v": in_b})
    try:
        result = quietly(assemble, a, b, types={"v": kind} if kind else None)
    except InputError as error:
        message = str(error)
    else:
        schema = reloaded(result.schema)
        encoded = [schema.encode(frame, file)[1].values for frame, file in ((a, "a"), (b, "b"))]
        np.testing.assert_array_equal(np.concatenate(encoded), result.sample.values)
        filled = schema.fill(result.frame, random_draws(schema, 2 * len(a)))
        assert filled[[column.name for column in schema.columns]].notna().all(axis=None)
        return
    assert "'v'" in message
