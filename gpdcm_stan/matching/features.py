"""Turn columns into the numbers that distances and means are taken over."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gpdcm_stan.core.records import Array, Column


def indicators(column: Column, values: Array) -> Array:
    """Return (rows, levels) dummies, all NaN where the value is missing."""
    dummies = values[:, None] == np.arange(len(column.levels))
    return np.where(np.isnan(values)[:, None], np.nan, dummies)


def equal_rows(table: Array) -> list[Array]:
    """Return the row numbers of each distinct row, in a fixed order. NaN equals NaN."""
    order, edges = sorted_rows(table)
    return np.split(order, edges[1:-1]) if len(table) else []


def sorted_rows(table: Array) -> tuple[Array, Array]:
    """Return the row numbers in order, and the edges between which their rows are equal."""
    if not table.size:
        return np.arange(len(table)), np.array([0, len(table)])
    table = np.where(np.isnan(table), np.inf, table) if table.dtype.kind == "f" else table
    order = table[:, 0].argsort()
    if (table[order[1:], 0] != table[order[:-1], 0]).all():  # the other columns decide nothing
        return order, np.arange(len(table) + 1)
    order = np.lexsort(table.T[::-1])
    changes = (table[order[1:]] != table[order[:-1]]).any(axis=1)
    return order, np.r_[0, np.flatnonzero(changes) + 1, len(table)]


class Features:
    """The common columns on a 0-to-1 scale: numbers and positions by range, nominal as dummies.

    Attributes
    ----------
    owner : the position of each feature's column.
    nominal : whether each feature is a dummy.
    coded : whether each is the code of a level, in a column with more than `most_dummies` levels.
    rounding : each feature's floating-point error, as a share of its range.
    """

    def __init__(
        self, columns: Sequence[Column], values: Array, most_dummies: float = np.inf
    ) -> None:
        seen = (~np.isnan(values)).sum(axis=0)
        self._columns = {j: c for j, c in enumerate(columns) if c.role == "common" and seen[j]}
        levelled = [j for j, c in self._columns.items() if c.kind == "categorical"]
        self._dummied = [j for j in levelled if len(columns[j].levels) <= most_dummies]
        widths = [len(c.levels) if j in self._dummied else 1 for j, c in self._columns.items()]
        self.owner = np.repeat(list(self._columns), widths)
        self.nominal = np.isin(self.owner, self._dummied)
        self.coded = np.isin(self.owner, levelled) & ~self.nominal
        raw = self._expand(values)
        self._low = np.nanmin(raw, axis=0)
        span = np.nanmax(raw, axis=0) - self._low
        error = np.spacing(np.nanmax(np.abs(raw), axis=0))
        # A column that varies by rounding alone is constant, and an infinite range zeroes it.
        self._span = np.where(
            self.nominal | self.coded, 1.0, np.where(span > 4 * error, span, np.inf)
        )
        self.rounding = error / self._span

    def __call__(self, values: Array) -> Array:
        """Return the (rows, features) of whole rows of a sample."""
        return (self._expand(values) - self._low) / self._span

    def _expand(self, values: Array) -> Array:
        return np.column_stack(
            [
                indicators(column, values[:, j]) if j in self._dummied else values[:, j]
                for j, column in self._columns.items()
            ]
        )
