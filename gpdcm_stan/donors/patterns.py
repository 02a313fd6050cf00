"""What never happens among donors, so that it is not imputed either.

A forest finds most of this by itself, but a leaf is never quite pure, and one pregnant man is
enough to discredit a file. A pattern is kept only if its absence is too complete to be chance.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import gammaln

from gpdcm_stan.donors.scoring import Scoring
from gpdcm_stan.donors.sums import Sum
from gpdcm_stan.records import Array

_SURPRISE = 6.0  # minus the log chance of the absence, if the two columns were independent
_LARGE_GROUP = 30  # donors on one side of it
_FEW_VALUES = 12  # with more, only a value that `_ATOM_SHARE` of the donors hold is a class
_ATOM_SHARE = 0.04
_EDGE = 3  # how many of a class's outermost donors show whether it ends sharply


class Pattern(Protocol):
    def allows(self, values: Array) -> Array:
        """Say which rows agree with the pattern. A missing cell agrees with anything."""


def _class_of(classes: Array, values: Array) -> Array:
    """Return each value's place in `classes`; next come any other value, and a missing one."""
    at = np.minimum(np.searchsorted(classes, values), len(classes) - 1)
    return np.where(classes[at] == values, at, len(classes) + np.isnan(values))


@dataclass(frozen=True)
class Between:
    """In each of the `classes` of `given`, `column` lies strictly between `low` and `high`."""

    given: int
    classes: Array
    column: int
    low: Array
    high: Array

    def allows(self, values: Array) -> Array:
        at, own = _class_of(self.classes, values[:, self.given]), values[:, self.column]
        return ~((own <= self.low[at]) | (own >= self.high[at]))


@dataclass(frozen=True)
class Among:
    """In each of the `classes` of `given`, `column` has a level that is `allowed`."""

    given: int
    classes: Array
    column: int
    allowed: Array

    def allows(self, values: Array) -> Array:
        level = np.nan_to_num(values[:, self.column], nan=-1).astype(int)
        return self.allowed[_class_of(self.classes, values[:, self.given]), level] | (level < 0)


@dataclass(frozen=True)
class AtMost:
    """The column `smaller` never exceeds the column `larger`."""

    smaller: int
    larger: int

    def allows(self, values: Array) -> Array:
        return ~(values[:, self.smaller] > values[:, self.larger])


@dataclass(frozen=True)
class Patterns:
    """What ties `column` to the columns that are known when it is drawn.

    `trials` are values of it whose being allowed divides the donors, such as a rare event.
    """

    column: int
    pairs: tuple[Pattern, ...]
    sums: tuple[Sum, ...]
    trials: Array

    def allows(self, values: Array, own: Array | float) -> Array:
        """Say which rows may have `own` in the column."""
        return self._all((*self.pairs, *self.sums), values, own)

    def openings(self, values: Array) -> Array:
        """Return (rows, trials) whether each is allowed, for trees to split on.

        Otherwise what a leaf leaks to rows that cannot have it would be missing from the rest.
        """
        opened = [self._all(self.pairs, values, trial) for trial in self.trials]
        return np.array(opened, bool).reshape(len(self.trials), len(values)).T

    def determined(self, values: Array) -> Array:
        """Return the value that an identity dictates, or NaN."""
        found = np.full(len(values), np.nan)
        for identity in self.sums:
            found = np.where(np.isnan(found), identity.solve(values, self.column), found)
        return found

    def _all(self, patterns: Sequence[Pattern], values: Array, own: Array | float) -> Array:
        allowed = np.ones(len(values), bool)
        if patterns:
            values = np.array(values, order="F")
            values[:, self.column] = own
        for pattern in patterns:
            allowed &= pattern.allows(values)
        return allowed


class PatternFinder:
    """Finds the patterns of a file's rows. `amounts` are the columns that are plain numbers."""

    def __init__(
        self, scoring: Scoring, values: Array, amounts: Sequence[int], sums: Sequence[Sum]
    ) -> None:
        self._scales, self._values = scoring.scales, np.asfortranarray(values)
        self._amounts, self._sums = set(amounts), sums
        self._classes = [self._classes_of(j) for j in range(values.shape[1])]
        self._pairs: dict[tuple[int, int], list[Pattern]] = {}

    def of(self, column: int, known: Sequence[int]) -> Patterns:
        pairs = [p for k in known for pair in ((column, k), (k, column)) for p in self._pair(*pair)]
        sums = tuple(identity for identity in self._sums if column in identity.columns)
        own, trials = self._values[:, column], self._classes[column]
        rest = np.sort(own[~np.isnan(own) & ~np.isin(own, trials)])
        trials = np.r_[trials, rest[len(rest) // 2 :][:1]]
        found = Patterns(column, tuple(pairs), sums, trials if len(trials) <= 3 else trials[:0])
        hidden = np.where(np.isin(np.arange(len(self._scales)), known), self._values, np.nan)
        divides = ~found.openings(hidden).all(axis=0)
        return Patterns(column, found.pairs, sums, found.trials[divides])

    def _classes_of(self, column: int) -> Array:
        own = self._values[:, column]
        values, counts = np.unique(own[~np.isnan(own)], return_counts=True)
        if column not in self._amounts or len(values) <= _FEW_VALUES:
            return values
        return values[counts >= max(_ATOM_SHARE * counts.sum(), 3)]

    def _pair(self, given: int, column: int) -> list[Pattern]:
        if (given, column) not in self._pairs:
            self._pairs[given, column] = list(self._find(given, column))
        return self._pairs[given, column]

    def _find(self, given: int, column: int) -> Iterator[Pattern]:
        first, second = self._values[:, given], self._values[:, column]
        both = ~np.isnan(first + second)
        first, second, classes = first[both], second[both], self._classes[given]
        if {given, column} <= self._amounts and len(first) and (first <= second).all():
            by_chance = np.searchsorted(np.sort(second), first).mean()
            if by_chance >= 2 * _SURPRISE:
                yield AtMost(given, column)
        if not len(classes) or len(first) < _LARGE_GROUP:
            return
        at, count = _class_of(classes, first), len(classes) + 2
        if self._scales[column].nominal:
            allowed = _allowed_levels(at, count, second, len(self._scales[column].values))
            if not allowed.all():
                yield Among(given, classes, column, allowed)
        else:
            low, high = _floors(at, count, second), -_floors(at, count, -second)
            if np.isfinite([low, high]).any():
                yield Between(given, classes, column, low, high)


def _allowed_levels(at: Array, count: int, codes: Array, levels: int) -> Array:
    table = np.bincount(at * levels + codes.astype(int), minlength=count * levels)
    table = table.reshape(count, levels)
    size, seen, present = table.sum(axis=1), table > 0, np.count_nonzero(table.sum(axis=0))
    inside, used = seen @ table.sum(axis=0), seen.sum(axis=1)
    # Any set of as many levels would have been as surprising.
    choices = gammaln(present + 1) - gammaln(used + 1) - gammaln(present - used + 1)
    surprise = -size * np.log(np.maximum(inside, 1) / len(at)) - choices
    # A class with levels that it shows only once probably has more that it has not shown.
    settled = (table == 1).sum(axis=1) * _LARGE_GROUP <= size
    return seen | ~((surprise >= _SURPRISE) & settled)[:, None]


def _floors(at: Array, count: int, own: Array) -> Array:
    """Return, for each class, the greatest value that lies clearly below all of its donors'."""
    order = np.argsort(own, kind="stable")
    ranked, size = own[order], np.bincount(at, minlength=count)
    below = np.searchsorted(ranked, ranked)[np.argsort(at[order], kind="stable")]
    first = np.minimum(np.cumsum(size) - size, len(own) - 1)
    # A tail that thins out gradually probably goes on, so the floor lies that much lower.
    edge = np.minimum(first + _EDGE, len(own) - 1)
    tied = np.searchsorted(ranked, ranked[below[first]], side="right") - below[first]
    thinning = np.maximum(below[edge] - below[first] - tied + 1, 0)
    under = np.searchsorted(ranked, ranked[np.maximum(below[first] - thinning, 0)])
    surprise = -size * np.log1p(-under / len(own))
    large = np.maximum(size, under) >= _LARGE_GROUP
    return np.where((surprise >= _SURPRISE) & large & (size > _EDGE), ranked[under - 1], -np.inf)
