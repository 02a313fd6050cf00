"""What never happens among donors, so that it is not imputed either.

A forest finds most of this by itself, but a leaf is never quite pure, and one pregnant man is
enough to discredit a file. A missing cell agrees with any pattern.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.donors.sums import Sum


def class_of(classes: Array, values: Array) -> Array:
    """Return each value's place in `classes`; next come any other value, and a missing one."""
    at = np.searchsorted(classes, values)
    return np.where(np.r_[classes, np.nan][at] == values, at, len(classes) + np.isnan(values))


@dataclass
class Limits:
    """What some rows may have in `column`: a value from `low` to `high`, in an `allowed` class."""

    column: int
    classes: Array
    low: Array
    high: Array
    allowed: Array  # (classes and two more, rows)

    def allows(self, rows: Array, own: Array) -> Array:
        inside = (self.low[rows] <= own) & (own <= self.high[rows])
        return inside & self.allowed[class_of(self.classes, own), rows]

    def within(self, low: Array | float, high: Array | float) -> None:
        self.low, self.high = np.fmax(self.low, low), np.fmin(self.high, high)


class Pattern(Protocol):
    def narrow(self, limits: Limits, values: Array) -> None:
        """Take from the limits what the rows' other `values` rule out."""


@dataclass(frozen=True)
class Between:
    """In each of the `classes` of `given`, `column` lies between `low` and `high`."""

    given: int
    classes: Array
    column: int
    low: Array
    high: Array

    def narrow(self, limits: Limits, values: Array) -> None:
        if limits.column == self.column:
            at = class_of(self.classes, values[:, self.given])
            limits.within(self.low[at], self.high[at])
        else:
            other, some = values[:, self.column], np.isfinite([self.low, self.high]).any(axis=0)
            limits.allowed[some] &= ~(
                (other < self.low[some, None]) | (other > self.high[some, None])
            )


@dataclass(frozen=True)
class Among:
    """In each of the `classes` of `given`, `column` has a level that is `allowed`."""

    given: int
    classes: Array
    column: int
    allowed: Array

    def narrow(self, limits: Limits, values: Array) -> None:
        if limits.column == self.column:
            at = class_of(self.classes, values[:, self.given])
            limits.allowed[:-2] &= self.allowed.T[limits.classes.astype(int)][:, at]
        else:
            level = np.nan_to_num(values[:, self.column], nan=-1).astype(int)
            limits.allowed &= self.allowed[:, level] | (level < 0)


@dataclass(frozen=True)
class AtMost:
    """The column `smaller` never exceeds the column `larger`."""

    smaller: int
    larger: int

    def narrow(self, limits: Limits, values: Array) -> None:
        if limits.column == self.smaller:
            limits.within(-np.inf, values[:, self.larger])
        else:
            limits.within(values[:, self.smaller], np.inf)


@dataclass(frozen=True)
class Patterns:
    """What ties `column`, which has these `classes`, to the columns known when it is drawn.

    `trials` are values of it whose being allowed divides the donors, such as a rare event.
    """

    column: int
    classes: Array
    pairs: tuple[Pattern, ...]
    sums: tuple[Sum, ...]
    trials: Array

    def limits(self, values: Array) -> Limits:
        """Return what the `pairs` allow these rows."""
        far, allowed = (
            np.full(len(values), np.inf),
            np.ones((len(self.classes) + 2, len(values)), bool),
        )
        limits = Limits(self.column, self.classes, -far, far, allowed)
        for pattern in self.pairs:
            pattern.narrow(limits, values)
        return limits

    def bounds(self, values: Array) -> Array:
        """Return (2, rows) the least and the most that the rows' other amounts leave room for."""
        ordered = tuple(pair for pair in self.pairs if isinstance(pair, AtMost))
        limits = replace(self, pairs=ordered).limits(values)
        for identity in self.sums:
            limits.within(*identity.reach(values, self.column))
        return np.array([limits.low, limits.high])

    @property
    def bounding(self) -> set[int]:
        """The other columns on which the `bounds` can rest."""
        pairs = [(pair.smaller, pair.larger) for pair in self.pairs if isinstance(pair, AtMost)]
        groups = [*pairs, *(identity.columns.tolist() for identity in self.sums)]
        return {j for group in groups for j in group} - {self.column}

    def openings(self, limits: Limits) -> Array:
        """Return (rows, trials) whether each is allowed, for trees to split on.

        Otherwise what a leaf leaks to rows that cannot have it would be missing from the rest.
        """
        return limits.allows(np.arange(len(limits.low))[:, None], self.trials)
