"""One column's passage from cells to the model's numbers, and back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array
from gpdcm_stan.data import dtypes
from gpdcm_stan.data.messages import listing
from gpdcm_stan.data.precision import unrounded
from gpdcm_stan.data.spellings import (
    NO_NUMBER,
    Matching,
    as_number,
    distinct,
    level_key,
    to_numbers,
)

#: The methods square and sum values, which must stay far from overflow.
LARGEST = 1e100


@dataclass(frozen=True)
class Reading:
    """A column in its reconciled form, its values for the model, and its unknown labels."""

    column: pd.Series
    values: Array
    unseen: list[Any]


@dataclass(frozen=True)
class Numbers:
    """A continuous or count column, stored as `dtype`."""

    dtype: Any

    def read(self, column: pd.Series, where: str, *, new: bool = False) -> Reading:
        """Read one file's column. New rows get a dtype with room for whatever a chunk holds."""
        values = checked_numbers(column, where)
        read = dtypes.number_column(values, dtypes.widened(self.dtype) if new else self.dtype)
        if isinstance(self.dtype, np.dtype) and read.dtype.kind != "f" and new:
            read = read.astype(dtypes.with_gaps(read.dtype))
        return Reading(read, values, [])

    def fill(self, column: pd.Series, values: Array, *, fractional: bool) -> pd.Series:
        """Return the column with its gaps taken from `values`."""
        dtype = column.dtype
        if isinstance(self.dtype, np.dtype):
            dtype = getattr(dtype, "numpy_dtype", dtype)
        if fractional and dtype.kind != "f":
            dtype = dtypes.widened(dtype, fractional=True)
        observed = to_numbers(column)[0]
        return dtypes.number_column(np.where(np.isnan(observed), values, observed), dtype)


@dataclass(frozen=True)
class Labels:
    """A column with levels, stored as `dtype`. Its value k stands for ``levels[k]``."""

    dtype: Any
    levels: tuple[Any, ...]
    matching: Matching

    def read(self, column: pd.Series, where: str, *, new: bool = False) -> Reading:
        """Read one file's column. A label that is no level stays, and counts as unobserved."""
        labels = self._labels()
        column = unrounded(column, [pd.Series(labels, dtype=object)])
        positions, found = distinct(column, NO_NUMBER if self.dtype.kind in "iufb" else {""})
        known = {level_key(label, self.matching): label for label in self._categories() + labels}
        code_of = {level_key(label, self.matching): code for code, label in enumerate(labels)}
        keys = [self._key(value) for value in found]
        codes = np.array([*(code_of.get(key) for key in keys), None], dtype=float)
        spelt = [known.get(key, value) for key, value in zip(keys, found, strict=True)]
        foreign = [value for key, value in zip(keys, found, strict=True) if key not in known]
        cells = self._array(spelt, foreign).take(positions, allow_fill=True)
        read = pd.Series(cells, dtype=cells.dtype)
        unseen = [value for key, value in zip(keys, found, strict=True) if key not in code_of]
        return Reading(read if new else self._settled(read), codes[positions], unseen)

    def fill(self, column: pd.Series, values: Array, *, fractional: bool) -> pd.Series:
        """Return the column with its gaps taken from the level codes in `values`."""
        gaps = column.isna().to_numpy()
        if gaps.any():
            cells = column.array.copy()
            labels = pd.array(self._labels(), dtype=column.dtype)
            cells[gaps] = labels.take(np.rint(values[gaps]).astype(np.intp))
            column = pd.Series(cells, dtype=column.dtype)
        return self._settled(column)

    def _key(self, cell: Any) -> str:
        number = as_number(cell) if dtypes.is_single(self.dtype) else None
        stored = dtypes.as_stored(number, self.dtype)
        return level_key(cell if stored == number else stored, self.matching)

    def _categories(self) -> list[Any]:
        return self.dtype.categories.tolist() if dtypes.is_categorical(self.dtype) else []

    def _labels(self) -> list[Any]:
        """Return the levels as the column stores them: an Interval, say, in place of its text."""
        stored = {dtypes.scalar(label): label for label in self._categories()}
        return [stored.get(level, level) for level in self.levels]

    def _array(self, labels: list[Any], foreign: list[Any]) -> Any:
        """Return the labels in the column's dtype, widened only if the foreign ones need it."""
        dtype = dtypes.with_gaps(self.dtype)
        if not foreign:
            return pd.array(labels, dtype=dtype)
        if dtypes.is_categorical(dtype):
            categories = list(dict.fromkeys(self._categories() + foreign))
            wider = pd.CategoricalDtype(pd.Index(categories, dtype=object), dtype.ordered)
            return pd.Categorical.from_codes([*map(categories.index, labels)], dtype=wider)
        numbers = np.array([as_number(label) for label in labels], dtype=float)
        if dtypes.is_number(dtype) and (abs(numbers) < 2**53).all():
            return dtypes.number_column(numbers, dtype).array
        text = pd.api.types.is_string_dtype(dtype) and all(type(new) is str for new in foreign)
        return pd.array(labels, dtype=dtype if text else object)

    def _settled(self, column: pd.Series) -> pd.Series:
        """Return a complete column in the NumPy dtype that it had before it needed gaps."""
        if column.dtype == dtypes.with_gaps(self.dtype) and not column.hasnans:
            return column.astype(self.dtype)
        return column


Codec = Numbers | Labels


def checked_numbers(column: pd.Series, where: str, name: str | None = None) -> Array:
    """Return the column as floats, refusing what no method could use or give back unchanged.

    With the column's `name` the remedy is an option of `fuse`, which new rows cannot be given.
    """
    values, strays = to_numbers(column)
    if strays:
        raise InputError(
            f"{where} should hold numbers, but has {listing(strays, 5)}. "
            + _blanking_remedy(name, strays[:5])
        )
    if np.isinf(values).any():
        raise InputError(
            f"{where} has infinite values ({np.isinf(values).sum():,} of {len(values):,}). "
            + _blanking_remedy(name, ["inf", "-inf"])
        )
    largest = np.nanmax(abs(values), initial=0)
    if largest > (2**53 - 1 if column.dtype.kind in "iu" else LARGEST):
        raise InputError(
            f"{where} has values as large as {largest:.3g}, too large to compute with exactly. "
            + (
                "Correct those cells."
                if name is None
                else "Change its units, or list it in ignore=."
            )
        )
    return values


def _blanking_remedy(name: str | None, cells: list[Any]) -> str:
    recode = {name: dict.fromkeys(cells)}
    how = "" if name is None else f" with recode={recode}"
    return f"Correct those cells, or make them missing{how}."


def codec_state(codec: Codec) -> dict[str, Any]:
    """Return the codec in JSON values."""
    state = {"dtype": dtypes.dtype_state(codec.dtype)}
    if isinstance(codec, Labels):
        return {**state, "levels": list(codec.levels), "matching": codec.matching}
    return state


def codec_from_state(state: dict[str, Any]) -> Codec:
    """Return the codec that `codec_state` described."""
    dtype = dtypes.dtype_from_state(state["dtype"])
    if "levels" in state:
        return Labels(dtype, tuple(state["levels"]), state["matching"])
    return Numbers(dtype)
