"""One column, from R to pandas and back, with its missing values."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.rbridge.serial import NA_INTEGER, Vector, character

SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}
NA_INTEGER64 = -(2**63)

# R tells NA from NaN by these bits.
_NA_REAL = np.array(0x7FF00000000007A2, np.uint64).view(np.float64)
# What R prints for the level that addNA() makes, which pandas cannot hold as it is.
_NA_LEVEL = "<NA>"
_FRACTIONAL = ("floating", "mixed-integer-float", "decimal")


def to_series(vector: Vector) -> pd.Series:
    """Return an atomic vector as the column that a pandas user would have."""
    if vector.inherits("factor"):
        levels = [_NA_LEVEL if level is None else level for level in vector.strings("levels")]
        codes = np.maximum(vector.data, 0) - 1
        return pd.Series(pd.Categorical.from_codes(codes, levels, vector.inherits("ordered")))
    if vector.inherits("integer64"):
        return _masked(vector.data.view(np.int64), NA_INTEGER64)
    values = _plain_series(vector)
    if vector.inherits("Date"):
        return _times(values, SECONDS["days"], "datetime64[us]")
    if vector.inherits("difftime"):
        return _times(values, SECONDS[vector.strings("units")[0]], "timedelta64[us]")
    if vector.inherits("POSIXct"):
        times = _times(values, 1, "datetime64[us]").dt.tz_localize("UTC")
        with suppress(LookupError, ValueError):  # Local time, or a zone that only R knows.
            times = times.dt.tz_convert(vector.strings("tzone")[0] or "UTC")
        return times
    return values


def _plain_series(vector: Vector) -> pd.Series:
    if vector.kind == "integer":
        return _masked(vector.data.astype(np.int64), NA_INTEGER)
    if vector.kind == "logical":
        truths = _masked(vector.data, NA_INTEGER)
        return truths.astype("boolean" if truths.hasnans else bool)
    if vector.kind == "double":  # NA is a signalling NaN, at which NumPy's arithmetic warns.
        return pd.Series(np.where(np.isnan(vector.data), np.nan, vector.data))
    return pd.Series(vector.data)


def _masked(whole: Any, missing: int) -> pd.Series:
    gaps = whole == missing
    return pd.Series(pd.arrays.IntegerArray(whole * ~gaps, gaps) if gaps.any() else whole)


def _times(values: pd.Series, seconds: int, dtype: str) -> pd.Series:
    ticks = np.rint(values.to_numpy(float, na_value=np.nan) * seconds * 1e6)
    # NaT is the least integer.
    return pd.Series(np.where(np.isfinite(ticks), ticks, NA_INTEGER64).astype(np.int64).view(dtype))


def from_series(column: pd.Series) -> Vector:
    """Return the column as the nearest of R's own types. What has none becomes text."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _factor(column)
    held = pd.api.types.infer_dtype(column)
    if held == "boolean":
        return Vector("logical", _filled(column.astype("boolean").astype("Int32"), NA_INTEGER))
    if held == "integer":
        return _whole(column)
    if held in _FRACTIONAL:
        return doubles(column.to_numpy(float, na_value=np.nan))
    if held in ("datetime64", "datetime", "date"):
        return _dates(column)
    if held in ("timedelta64", "timedelta"):
        about = {"class": character("difftime"), "units": character("secs")}
        return doubles(pd.to_timedelta(column) / pd.Timedelta(seconds=1)).having(about)
    return _texts(column)


def doubles(numbers: Any) -> Vector:
    """Return floats, of which NaN is missing."""
    numbers = np.asarray(numbers, float)
    return Vector("double", np.where(np.isnan(numbers), _NA_REAL, numbers))


def label_text(label: Any) -> str:
    """Return a level or a name as R would print it."""
    if isinstance(label, bool | np.bool_):
        return str(label).upper()
    if isinstance(label, tuple):
        return ", ".join(map(label_text, label))
    return str(label).removesuffix(".0") if isinstance(label, float) else str(label)


def _texts(column: pd.Series) -> Vector:
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return Vector("character", [None if gap else label_text(cell) for cell, gap in cells])


def _filled(column: pd.Series, missing: int) -> Any:
    return column.to_numpy(np.int64, na_value=missing)


def _factor(column: pd.Series) -> Vector:
    levels = [None if own == _NA_LEVEL else label_text(own) for own in column.cat.categories]
    if len(set(levels)) < len(levels):  # 1 and "1"
        return _texts(column)
    codes = column.cat.codes.to_numpy(np.int32) + 1
    classes = ("ordered", "factor") if column.cat.ordered else ("factor",)
    about = {"levels": character(*levels), "class": character(*classes)}
    return Vector("integer", np.where(codes == 0, NA_INTEGER, codes), about)


def _whole(column: pd.Series) -> Vector:
    """Return integers, else doubles, else text: the first that keeps every digit."""
    numbers = column.to_numpy(float, na_value=np.nan)
    largest = np.nanmax(abs(numbers), initial=0)
    if largest < 2**31:
        return Vector("integer", np.where(np.isnan(numbers), NA_INTEGER, numbers).astype(np.int32))
    return doubles(numbers) if largest < 2**53 else _texts(column)


def _dates(column: pd.Series) -> Vector:
    zone = getattr(column.dtype, "tz", None)
    try:
        utc = pd.to_datetime(column, utc=True).dt.tz_localize(None).to_numpy("datetime64[us]")
    except pd.errors.OutOfBoundsDatetime:  # pandas 2 takes nanoseconds, which start in 1677
        utc = column.astype("datetime64[us]").to_numpy()
    seconds = (utc - np.datetime64(0, "us")) / np.timedelta64(1, "s")
    if zone is None and not np.nan_to_num(seconds % SECONDS["days"]).any():
        return doubles(seconds / SECONDS["days"]).having({"class": character("Date")})
    name = getattr(zone, "key", None) or getattr(zone, "zone", None) or "UTC"
    about = {"class": character("POSIXct", "POSIXt"), "tzone": character(name)}
    return doubles(seconds).having(about)
