"""Make columns fit formats that hold only floats, dates and text of limited length."""

from __future__ import annotations

from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from gpdcm_stan.core.errors import InputError, warn

_LARGEST_EXACT = 10**15 - 1
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")


def storable(path: Path, column: pd.Series, longest: int | None) -> pd.Series:
    """Return floats, times without a zone, or text of up to `longest` bytes with None for gaps."""
    where = f"{path}: column {column.name!r}"
    values = column.astype(object).where(column.notna(), None)
    kind = infer_dtype(values)
    if kind in _NUMBERS:
        if any(map(_is_long_integer, values)):
            warn(f"{where} has numbers of over 15 digits, and was written as text to keep them.")
        elif np.isinf(numbers := values.astype(float)).any():
            raise InputError(
                f"{where} holds an infinity, which this format cannot. "
                "Replace it, or write a .csv or .parquet file."
            )
        else:
            return numbers
    elif kind in ("date", "datetime") and not any(getattr(x, "tzinfo", None) for x in values):
        return pd.to_datetime(values).dt.as_unit("us")  # pyreadstat misreads coarser units.
    elif kind != "string" and column.dtype != "category":
        warn(f"{where} has no type that this format holds, and was written as text.")
    text = pd.Series([x if x is None else str(x) for x in values], dtype=object, name=column.name)
    if longest and any(len(x.encode()) > longest for x in text.dropna()):
        raise InputError(
            f"{where} has text of over {longest:,} bytes, the most that this format holds. "
            "Shorten it, or write a .csv or .parquet file."
        )
    return text


def _is_long_integer(value: object) -> bool:
    if isinstance(value, Decimal):  # As databases give identifiers.
        return value.as_tuple().exponent == 0 and abs(value) > _LARGEST_EXACT
    return isinstance(value, int | np.integer) and abs(int(value)) > _LARGEST_EXACT


def check_shape(path: Path, frame: pd.DataFrame, rows: int, columns: int) -> None:
    """Refuse a table that is larger than the format allows."""
    for size, limit, what in ((len(frame), rows, "rows"), (frame.shape[1], columns, "columns")):
        if size > limit:
            raise InputError(
                f"{path}: this format holds {limit:,} {what}, and the table has {size:,}. "
                "Write a .csv or .parquet file."
            )
