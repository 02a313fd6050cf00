"""The margins to which weights are raked: a share for each level, and a mean for a number."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError, check_number
from gpdcm_stan.core.records import Array, Column
from gpdcm_stan.data.messages import listing

#: Published totals are rounded, so those of two columns may differ by this share.
_ROUNDING = 1e-3
_FEW_VALUES = 10


@dataclass(frozen=True)
class Margin:
    """A column, and by file the (rows, levels) indicators or (rows, 1) numbers, NaN at a gap."""

    column: Column
    x: dict[str, Array]

    @classmethod
    def of(cls, column: Column, values: Mapping[str, Array]) -> Margin:
        x = {file: own[:, None] for file, own in values.items()}
        if column.levels:
            codes = np.arange(len(column.levels))
            x = {file: np.where(np.isnan(own), np.nan, own == codes) for file, own in x.items()}
        return cls(column, x)

    def by_value(self) -> Margin:
        """Treat a few numbers that both files have as levels: they may well be codes."""
        first, second = (np.unique(own[~np.isnan(own)]) for own in self.x.values())
        if self.column.levels or len(first) > _FEW_VALUES or not np.array_equal(first, second):
            return self
        column = replace(self.column, levels=tuple(f"{value:g}" for value in first))
        return Margin(column, {f: np.where(np.isnan(x), x, x == first) for f, x in self.x.items()})

    def means(self, file: str, weights: Array) -> Array:
        """Return the shares or the mean, among the rows that have a value."""
        seen = ~np.isnan(self.x[file][:, 0])
        if not weights[seen].any():
            raise InputError(
                f"Column {self.column.name!r} has no value in a row of file {file.upper()} that "
                "counts. Leave it out of common=."
            )
        return np.average(self.x[file][seen], axis=0, weights=weights[seen])

    def given_totals(self, given: Any) -> Array:
        """Return the value of ``totals=`` for this column, in the order of its levels."""
        name, levels = self.column.name, self.column.levels
        if not levels:
            return np.array([check_number(f"totals[{name!r}]", given)])
        if not isinstance(given, Mapping | pd.Series):
            raise InputError(
                f"Column {name!r} has the levels {listing(levels)}, so totals= needs a total for "
                "each: {level: total}. If it is a number, give it the type 'continuous' in types=."
            )
        totals = {
            _spelling(k): check_number(f"totals[{name!r}][{k!r}]", v) for k, v in given.items()
        }
        known = list(map(_spelling, levels))
        if absent := [level for level, total in totals.items() if total and level not in known]:
            raise InputError(
                f"The margin of {name!r} cannot be met: no row has {listing(absent)}. Its levels "
                f"are {listing(levels, 20)}. Merge that level's total with another's."
            )
        if lacking := [level for level in known if not totals.get(level, 0) > 0]:
            raise InputError(
                f"totals= must give a total above 0 for {listing(lacking)} of column {name!r}. "
                "Add it, or merge the level with another by recode=."
            )
        return np.array([totals[level] for level in known])

    def deviations(self, file: str, counted: Array, target: Array) -> Array:
        """Return what must average 0, or say why no weights can make it so."""
        x, name = self.x[file][counted], self.column.name
        low, high = np.nanmin(x, axis=0), np.nanmax(x, axis=0)
        beyond = ((target <= low) | (target >= high)) & ~np.isclose(
            high - target, target - low, atol=0
        )
        if beyond.any() and self.column.levels:
            absent = [
                level for level, most in zip(self.column.levels, high, strict=True) if not most
            ]
            raise InputError(
                f"The margin of {name!r} cannot be met: no row of file {file.upper()} that counts "
                f"has {listing(absent)}. Merge levels with recode=, or leave the column out of "
                "common=."
            )
        if beyond.any():
            raise InputError(
                f"The margin of {name!r} cannot be met: it asks for a mean of {target[0]:g}, and "
                f"in file {file.upper()} the column runs from {low[0]:g} to {high[0]:g}. Check "
                "its units, or leave it out."
            )
        return np.nan_to_num(x - target)


def population_size(margins: list[Margin], totals: Mapping[str, Array]) -> float | None:
    """Return the size that the totals of levels state, on which they must agree."""
    names = [m.column.name for m in margins if m.column.levels and m.column.name in totals]
    sizes = {name: float(totals[name].sum()) for name in names}
    if sizes and np.ptp(list(sizes.values())) > _ROUNDING * max(sizes.values()):
        found = ", ".join(f"{size:,.10g} for {name!r}" for name, size in sizes.items())
        raise InputError(
            f"The margins cannot be met: the totals add up to {found}. Make them add up alike."
        )
    return next(iter(sizes.values()), None)


def _spelling(level: object) -> str:
    """R and the command line give every level as text."""
    text = str(level).strip()
    return text.title() if text in ("TRUE", "FALSE") else text.removesuffix(".0")
