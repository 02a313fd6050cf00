"""Linear identities that every donor meets, such as parts that add up to their total."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import Array

# An identity may miss by this share of a column's mean deviation, which allows for rounding.
_ROUNDING = 0.01
_SPARE_ROWS = 15  # beyond twice the columns, or any column would be a sum of the others


@dataclass(frozen=True)
class Sum:
    """``values[columns] @ coefficients == constant``, to within `slack`.

    The last column is the one to derive from the others. `low` and `high` are their ranges.
    """

    columns: Array
    coefficients: Array
    constant: float
    slack: float
    low: Array
    high: Array

    def solve(self, values: Array, column: int) -> Array:
        """Return what `column` must be: NaN where another is missing."""
        own = self.columns == column
        rest = values[:, self.columns[~own]] @ self.coefficients[~own]
        solved = (self.constant - rest) / self.coefficients[own][0]
        # A difference that only rounding leaves must not turn a zero into a small amount.
        low, reach = self.low[own][0], self.slack / abs(self.coefficients[own][0])
        return np.where(abs(solved - low) <= reach, low, solved)

    def reach(self, values: Array, column: int) -> tuple[Array, Array]:
        """Return between which values `column` lets the missing columns meet the identity."""
        own = self.columns == column
        terms = values[:, self.columns[~own]] * self.coefficients[~own]
        ends = np.sort(np.array([self.low, self.high]) * self.coefficients, axis=0)[:, ~own]
        least, most = (np.where(np.isnan(terms), end, terms).sum(axis=1) for end in ends)
        room = self.constant - np.array([least - self.slack, most + self.slack])
        low, high = np.sort(room / self.coefficients[own][0], axis=0)
        return low, high


def find_sums(values: Array, common: Sequence[int], outcomes: Sequence[int]) -> list[Sum]:
    """Return the identities among these ordered columns that involve an outcome."""
    columns = [*common, *outcomes]
    gaps = np.isnan(values)
    while columns and (~gaps[:, columns].any(axis=1)).sum() < 2 * len(columns) + _SPARE_ROWS:
        columns.remove(max(columns, key=lambda j: gaps[:, j].sum()))
    complete = values[~gaps[:, columns].any(axis=1)]
    sums: list[Sum] = []
    free: list[int] = []
    axes = np.full((len(complete), 1), len(complete) ** -0.5 if len(complete) else 0)
    for j in columns:
        y = complete[:, j] - complete[:, j].mean()
        if not (tolerance := _ROUNDING * np.abs(y).mean()):
            continue
        rest = y - axes @ (axes.T @ y)
        if np.abs(rest).max() > tolerance:
            free.append(j)
            axes = np.column_stack([axes, rest / np.linalg.norm(rest)])
        elif j in outcomes:
            found = _identity(values, complete, free, j, tolerance)
            derived = [k for known in sums for k in known.columns[-1:]]
            sums += [_last_is_largest(found, values, outcomes, derived)] if found else []
    return sums


def _identity(
    values: Array, complete: Array, free: list[int], column: int, tolerance: float
) -> Sum | None:
    """State `column` in the fewest of the `free` ones, if that holds in every row that has them."""

    def slopes(table: Array, used: list[int]) -> Array:
        x, y = (part - part.mean(axis=0) for part in (table[:, used], table[:, column]))
        spread = x.std(axis=0)
        return np.linalg.lstsq(x / spread, y)[0] / spread

    reach = np.abs(slopes(complete, free)) * np.ptp(complete[:, free], axis=0)
    used = [j for j, own in zip(free, reach, strict=True) if own > 2 * tolerance]
    columns = np.array([*used, column])
    table = values[~np.isnan(values[:, columns]).any(axis=1)]
    exact = np.append(slopes(table, used), -1)
    for coefficients in (exact.round(), exact.round(2), exact):
        totals = table[:, columns] @ coefficients
        constant = float(np.median(totals))
        if coefficients.all() and (miss := np.abs(totals - constant).max()) <= 2 * tolerance:
            own = values[:, columns]
            ranges = np.nanmin(own, axis=0), np.nanmax(own, axis=0)
            return Sum(columns, coefficients, constant, float(miss + 1e-7 * tolerance), *ranges)
    return None


def _last_is_largest(found: Sum, values: Array, outcomes: Sequence[int], taken: list[int]) -> Sum:
    """Derive the outcome that varies most, which is the least likely to leave its range."""
    size = np.abs(found.coefficients) * np.nanstd(values[:, found.columns], axis=0)
    open_ = np.isin(found.columns, outcomes) & ~np.isin(found.columns, taken)
    order = np.argsort(size * open_, kind="stable")
    parts = (found.columns[order], found.coefficients[order], found.constant, found.slack)
    return Sum(*parts, found.low[order], found.high[order])
