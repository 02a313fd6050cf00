"""Columns in dtypes that an analyst's arithmetic and a formula can rely on."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa

from gpdcm_stan.data.dtypes import is_categorical, widened


def with_wide_integers(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame with signed 64-bit integers: in a byte, 3 - 5 or 20 * 20 wraps around."""
    return _converted(frame, _wide)


def with_numpy_dtypes(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame without nullable and Arrow dtypes, whose comparisons patsy cannot read."""
    return _converted(frame, _numpy)


def with_floats(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame with floats for the integers that floats hold exactly."""
    return _converted(frame, _floats)


def without_empty_levels(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame without the declared levels that no row has."""
    return _converted(frame, _occurring)


def _converted(frame: pd.DataFrame, convert: Callable[[pd.Series], pd.Series]) -> pd.DataFrame:
    converted = frame.copy(deep=False)
    for j, (_, cells) in enumerate(frame.items()):
        if (new := convert(cells)) is not cells:
            converted.isetitem(j, new.set_axis(frame.index))
    return converted


def _wide(cells: pd.Series) -> pd.Series:
    if cells.dtype.kind not in "iu" or cells.dtype == widened(cells.dtype):
        return cells
    return cells if (cells.astype(float) >= 2.0**63).any() else cells.astype(widened(cells.dtype))


def _numpy(cells: pd.Series) -> pd.Series:
    dtype = cells.dtype
    if isinstance(dtype, pd.ArrowDtype) and pa.types.is_dictionary(dtype.pyarrow_dtype):
        return pa.array(cells).to_pandas()
    # With gaps it stays as it is: as NaN, a gap would pass for False in a condition.
    if isinstance(dtype, np.dtype) or is_categorical(dtype) or cells.hasnans:
        return cells
    if pd.api.types.is_string_dtype(dtype):
        return cells.astype(object)
    return cells.astype(getattr(dtype, "numpy_dtype", dtype)) if dtype.kind in "biuf" else cells


def _floats(cells: pd.Series) -> pd.Series:
    exact = cells.dtype.kind == "i" and cells.between(-(2**53), 2**53).all()
    return cells.astype(widened(cells.dtype, fractional=True)) if exact else cells


def _occurring(cells: pd.Series) -> pd.Series:
    return cells.cat.remove_unused_categories() if is_categorical(cells.dtype) else cells
