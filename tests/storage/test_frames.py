"""The user's dtypes, cells and index labels come back as they were."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction
from uuid import UUID

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import gpdcm_stan as gp
from tests.storage.files import assert_identical, assert_same_fit, simulate

ROWS = 40
NUMBERS = np.arange(ROWS)
DAYS = pd.date_range("2024-03-20", periods=ROWS)
TOKYO = pd.Timestamp("2024-07-01", tz="Asia/Tokyo")
TEXT = [f"é {number}" for number in NUMBERS]
CELLS = [
    *(None, pd.NA, pd.NaT, np.nan, -np.inf, True, 2**70, 1.0, "1", b"\x00", 1j, Decimal("1.10")),
    *((1, ("a",)), [1, None], {"type": {2}}, {"$member": "x"}, frozenset([1]), UUID(int=5)),
    *(dt.date(1, 1, 1), dt.time(1, 2), dt.timedelta(1, 2, 3), dt.datetime(9999, 12, 31)),
    *(TOKYO.to_pydatetime(), pd.Timestamp(1), pd.Timedelta(1)),
    *(pd.Period("2024Q1"), pd.Interval(0, np.inf), np.float32(0.1), np.datetime64("2024-01")),
    *(np.str_("a"), np.str_(""), np.bool_(True), np.array([1.5, 2]), np.array(["a", None])),
]
TYPED = {
    "int8": NUMBERS.astype("int8"),
    "uint64": NUMBERS.astype("uint64") + 2**63,
    "Int64": pd.array([2**62 + 1, None] * 20, dtype="Int64"),
    "Float32": pd.array([0.1, None] * 20, dtype="Float32"),
    "boolean": pd.array([True, None] * 20),
    "text": pd.Index(TEXT),
    "objects": pd.Index(TEXT, dtype=object),
    "string": pd.array(["a", None] * 20, dtype="string[python]"),
    "arrow": pd.array([Decimal("1.25"), None] * 20, dtype=pd.ArrowDtype(pa.decimal128(5, 2))),
    "dates": DAYS.as_unit("s"),
    "zoned": DAYS.tz_localize("Europe/Berlin"),
    "offset": DAYS.tz_localize(dt.timezone(dt.timedelta(hours=5.5))),
    "durations": DAYS - DAYS[0],
    "periods": DAYS.to_period("M"),
    "intervals": pd.interval_range(0, ROWS),
    "bands": pd.cut(NUMBERS, [-np.inf, 10, 30, 99, np.inf]),
    "dated categories": pd.Categorical(DAYS),
    "mixed categories": pd.Categorical([1, "a"] * 20),
}


def fused(a, b, **options):
    return gp.fuse(a, b, method="gower", seed=1, **options)


def test_carried_columns_of_every_dtype(reloaded):
    a, b, _ = simulate(ROWS)
    own = {f"{name} in a": values for name, values in TYPED.items()}
    fit = fused(a.assign(**TYPED, **own), b.assign(**TYPED), ignore=[*TYPED, *own])
    assert_identical(fit.predict(), reloaded(fit).predict())


@pytest.mark.parametrize("name", ["int8", "boolean", "string", "bands", "mixed categories"])
@pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")
def test_modelled_columns_keep_their_dtype(name, reloaded):
    a, b, _ = simulate(ROWS)
    fit = fused(a.assign(outcome=TYPED[name]), b, types={"outcome": "categorical"})
    assert_same_fit(fit, reloaded(fit))


def test_mixed_cells_keep_their_types(reloaded):
    a, b, _ = simulate(len(CELLS))
    fit = fused(a.assign(notes=pd.Series(CELLS, dtype=object)), b, ignore=["notes"])
    before, after = (each.predict()["notes"].tolist() for each in (fit, reloaded(fit)))
    assert list(map(repr, after)) == list(map(repr, before))
    assert list(map(type, after[: len(CELLS)])) == list(map(type, CELLS))


def test_an_object_without_a_form_is_saved_as_text_with_a_warning(reloaded):
    a, b, _ = simulate(ROWS)
    fit = fused(a.assign(share=Fraction(1, 3)), b, ignore=["share"])
    with pytest.warns(gp.FusionWarning, match=r"'share' holds .*\(Fraction\)"):
        assert reloaded(fit).predict()["share"].iloc[0] == "1/3"


PAIRS = pd.MultiIndex.from_arrays([NUMBERS // 3, DAYS], names=["household", 7])
INDEXES = {
    "repeated": (pd.Index(NUMBERS // 2, name="id"),) * 2,
    "numbers and text": (pd.RangeIndex(ROWS), pd.Index(TEXT)),
    "dates and numbers": (DAYS, pd.RangeIndex(ROWS)),
    "two levels": (PAIRS, PAIRS),
    "two levels and one": (PAIRS, pd.Index(TEXT)),
    "gaps": (pd.Index([np.nan, 1.5] * 20),) * 2,
    **{name: (pd.Index(TYPED[name]),) * 2 for name in ("zoned", "periods", "bands", "Int64")},
}


@pytest.mark.parametrize("name", INDEXES)
def test_index_labels(name, reloaded):
    (a, b, _), (first, second) = simulate(ROWS), INDEXES[name]
    fit = fused(a.set_axis(first), b.set_axis(second))
    loaded = reloaded(fit)
    assert_identical(fit.predict(), loaded.predict())
    assert_identical(fit.donors(), loaded.donors())
