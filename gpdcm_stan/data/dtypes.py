"""pandas dtypes: their forms that hold gaps, and their form in a saved fit."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gpdcm_stan.core.records import Array


def is_categorical(dtype: Any) -> bool:
    """Say whether the dtype is pandas' categorical one."""
    return isinstance(dtype, pd.CategoricalDtype)


def is_ordered(dtype: Any) -> bool:
    """Say whether the dtype is an ordered categorical."""
    return is_categorical(dtype) and bool(dtype.ordered)


def is_number(dtype: Any) -> bool:
    """Say whether the dtype stores integers or floats."""
    return dtype.kind in "iuf"


def is_single(dtype: Any) -> bool:
    """Say whether the dtype, or that of its categories, stores floats in single precision."""
    stored = dtype.categories.dtype if is_categorical(dtype) else dtype
    return stored.kind == "f" and stored.itemsize == 4


def with_gaps(dtype: Any) -> Any:
    """Return the dtype, or its nullable form if it cannot hold a missing value."""
    if isinstance(dtype, np.dtype) and dtype.kind in "iub":
        return pd.array(np.empty(0, dtype)).dtype
    return dtype


def widened(dtype: Any, *, fractional: bool = False) -> Any:
    """Return the 64-bit dtype of the same family: NumPy, nullable or Arrow."""
    name = "float64" if fractional or dtype.kind == "f" else "int64"
    if isinstance(dtype, pd.ArrowDtype):
        return pd.ArrowDtype(pa.type_for_alias(name))
    return np.dtype(name) if isinstance(dtype, np.dtype) else pd.array(np.empty(0, name)).dtype


def as_stored(value: Any, dtype: Any) -> Any:
    """Return a float as a column of `dtype` holds it: in single precision, 0.1 is 0.100000001."""
    if isinstance(value, float) and is_single(dtype):
        return pa.scalar(value, pa.float32()).as_py()
    return value


def all_whole(numbers: Array) -> bool:
    """Say whether all but the NaN are whole, and small enough for floats to count exactly."""
    return not ((numbers != np.rint(numbers)) & ~np.isnan(numbers) | (abs(numbers) > 2**53)).any()


def number_column(numbers: Array, dtype: Any) -> pd.Series:
    """Return floats as a column of `dtype`, or of the nearest dtype with room for them."""
    gaps = np.isnan(numbers)
    if dtype.kind in "iu":
        limits = np.iinfo(getattr(dtype, "numpy_dtype", dtype))
        if not all_whole(numbers):
            dtype = widened(dtype, fractional=True)
        elif ((numbers < limits.min) | (numbers > limits.max)).any():
            dtype = widened(dtype)
    if dtype.kind == "f":
        return pd.Series(numbers, copy=True).astype(dtype)
    whole = pd.arrays.IntegerArray(np.where(gaps, 0, numbers).astype(np.int64), gaps)
    return pd.Series(whole).astype(with_gaps(dtype) if gaps.any() else dtype)


def scalar(value: Any) -> Any:
    """Return a label as a JSON value: itself if it is one, else its text."""
    value = value.item() if isinstance(value, np.generic) else value
    value = float(value) if isinstance(value, Decimal) else value
    finite = type(value) is float and math.isfinite(value)
    return value if finite or type(value) in (str, bool, int) else str(value)


def dtype_state(dtype: Any) -> dict[str, Any]:
    """Return JSON values from which `dtype_from_state` rebuilds the dtype."""
    if isinstance(dtype, pd.ArrowDtype):
        return {"arrow": str(dtype.pyarrow_dtype)}
    if not is_categorical(dtype):
        return {"name": str(dtype)}
    categories, state = dtype.categories, {"ordered": is_ordered(dtype)}
    if isinstance(categories, pd.IntervalIndex):
        # As text, because JSON has no infinity and open-ended bands are common.
        ends = [[str(end) for end in side] for side in (categories.left, categories.right)]
        subtype = str(categories.dtype.subtype)
        return {**state, "ends": ends, "closed": categories.closed, "subtype": subtype}
    return {
        **state,
        "categories": [scalar(value) for value in categories],
        "of": dtype_state(categories.dtype),
    }


def dtype_from_state(state: dict[str, Any]) -> Any:
    """Return the dtype that `dtype_state` described."""
    if "arrow" in state:
        return pd.ArrowDtype(pa.type_for_alias(state["arrow"]))
    if "ends" in state:
        left, right = (_band_ends(side, state["subtype"]) for side in state["ends"])
        categories = pd.IntervalIndex.from_arrays(left, right, state["closed"])
    elif "categories" in state:
        categories = pd.Index(state["categories"], dtype=dtype_from_state(state["of"]))
    else:
        # Through a Series, so that pandas 2 reads pandas 3's "str" as its own text type.
        return pd.Series([], dtype=state["name"]).dtype
    return pd.CategoricalDtype(categories, state["ordered"])


def _band_ends(ends: list[str], subtype: str) -> pd.Index:
    dtype = pd.api.types.pandas_dtype(subtype)
    if isinstance(dtype, pd.DatetimeTZDtype):
        # Through UTC, since the ends' offsets differ between summer and winter.
        return pd.to_datetime(ends, utc=True, format="ISO8601").astype(dtype)
    return pd.Index(ends, dtype=object).astype(dtype)
