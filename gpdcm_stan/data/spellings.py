"""What a cell means, whatever its spelling: as a number, or as the key of a level."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Container
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from gpdcm_stan.core.records import Array
from gpdcm_stan.data.dtypes import is_categorical

#: How loosely labels are matched: as written; regardless of case, spacing and number format;
#: or also with yes, true and 1 as one level.
Matching = Literal["exact", "loose", "truth"]

TRUTH = dict.fromkeys(("1", "yes", "y", "true", "t"), "1")
TRUTH |= dict.fromkeys(("0", "no", "n", "false", "f"), "0")
#: These mean a missing value among numbers ("none" may mean 0). Among labels they are levels.
NO_NUMBER = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", ".", "-", "?"})
# Word processors and spreadsheets curl quotes and lengthen dashes unasked.
_TYPEWRITER = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2013\u2014\u2212", "''\"\"----")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.I | re.A)
_INTEGER = re.compile(r"[+-]?\d{1,40}", re.A)


def as_number(value: Any) -> float | None:
    """Return the number that the cell spells, or None."""
    if isinstance(value, str):
        text = value.strip()
        return float(text) if _NUMBER.fullmatch(text) else None
    return float(value) if isinstance(value, Real | Decimal) else None


def level_key(value: Any, matching: Matching = "loose") -> str:
    """Return text that is equal for two cells exactly when they are the same level."""
    if isinstance(value, bool | np.bool_):
        key = str(value).lower()
    elif isinstance(value, str) and matching == "exact":
        key = value.strip()
    elif isinstance(value, str | int) and _INTEGER.fullmatch(str(value).strip()):
        key = str(int(str(value).strip()))
    elif (number := as_number(value)) is not None:
        key = str(int(number)) if number.is_integer() else repr(number)
    elif matching == "exact":
        key = str(value)
    else:
        text = unicodedata.normalize("NFKC", str(value)).translate(_TYPEWRITER)
        key = " ".join(text.casefold().split())
    return TRUTH.get(key, key) if matching == "truth" else key


def distinct(column: pd.Series, blanks: Container[str] = ("",)) -> tuple[Array, list[Any]]:
    """Return each cell's position among the distinct values, and those values.

    Missing cells and text among `blanks` have position -1. Categories keep their order.
    """
    try:
        positions, found = pd.factorize(column, sort=is_categorical(column.dtype))
    except TypeError:  # cells such as lists, which can then be reported by their text
        positions, found = pd.factorize(column.map(str, na_action="ignore"))
    values = found.tolist()
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":  # none can be blank
        return positions, values
    kept = np.array([not _is_blank(value, blanks) for value in values], dtype=bool)
    if kept.all():
        return positions, values
    moved = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
    return moved[positions], [value for value, keep in zip(values, kept, strict=True) if keep]


def _is_blank(value: Any, blanks: Container[str]) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in blanks
    return isinstance(value, float) and math.isnan(value)


def to_numbers(column: pd.Series) -> tuple[Array, list[Any]]:
    """Return the column as floats, and its distinct cells that are no numbers (NaN in those)."""
    if column.dtype.kind in "iufb":
        return column.to_numpy(dtype=float, na_value=np.nan), []
    if not is_categorical(column.dtype) and pd.api.types.infer_dtype(column) == "string":
        # Arrow parses clean text many times faster than the loop below, to the same floats.
        with suppress(ValueError, TypeError, NotImplementedError):
            text = column.astype(pd.ArrowDtype(pa.large_string())).str.strip()
            text = text.mask(text.isin(["", "NA"]))
            return to_numbers(text.astype("float64[pyarrow]"))
    positions, values = distinct(column, NO_NUMBER)
    numbers = [as_number(value) for value in values]
    strays = [value for value, number in zip(values, numbers, strict=True) if number is None]
    return np.array([*numbers, None], dtype=float)[positions], strays
