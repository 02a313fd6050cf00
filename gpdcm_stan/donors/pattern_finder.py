"""Find what never happens in a file, where the absence is too complete to be chance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import gammaln

from gpdcm_stan.core.records import Array
from gpdcm_stan.donors.patterns import Among, AtMost, Between, Pattern, Patterns, class_of
from gpdcm_stan.donors.scoring import Scoring
from gpdcm_stan.donors.sums import Sum

_SURPRISE = 6.0  # minus the log chance of the absence, if the two columns were independent
_LARGE_GROUP = 30  # donors on one side of it
_FEW_VALUES = 12  # with more, only a value that `_ATOM_SHARE` of the donors hold is a class
_ATOM_SHARE = 0.04
_EDGE = 3  # how many of a class's outermost donors show whether it ends sharply


class PatternFinder:
    """Finds the patterns of a file's rows. `amounts` are the columns that are plain numbers."""

    def __init__(
        self, scoring: Scoring, values: Array, amounts: Sequence[int], sums: Sequence[Sum]
    ) -> None:
        self._scales, self._values = scoring.scales, np.asfortranarray(values)
        self._amounts, self._sums = set(amounts), sums
        self._classes = [self._classes_of(j) for j in range(values.shape[1])]
        self._class_of = cache(lambda j: _small(class_of(self._classes[j], self._values[:, j])))
        self._rising = cache(lambda j: _rising(self._values[:, j]))
        self._pairs: dict[tuple[int, int], list[Pattern]] = {}

    def of(self, column: int, known: Sequence[int]) -> Patterns:
        pairs = [p for k in known for pair in ((column, k), (k, column)) for p in self._pair(*pair)]
        sums = tuple(identity for identity in self._sums if column in identity.columns)
        own, trials = self._values[:, column], self._classes[column]
        rest = np.sort(own[~np.isnan(own) & ~np.isin(own, trials)])
        trials = np.r_[trials, rest[len(rest) // 2 :][:1]]
        trials = trials if len(trials) <= 3 else trials[:0]
        found = Patterns(column, self._classes[column], tuple(pairs), sums, trials)
        if not len(trials):
            return found
        return replace(
            found, trials=trials[~found.openings(found.limits(self._values)).all(axis=0)]
        )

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
        rows, classes = self._rising(column), self._classes[given]
        at = self._class_of(given)[rows]
        if not (both := at <= len(classes)).all():
            rows, at = rows[both], at[both]
        second = self._values[:, column][rows]
        if {given, column} <= self._amounts and len(rows):
            first = self._values[:, given][rows]
            if (first <= second).all() and np.searchsorted(second, first).mean() >= 2 * _SURPRISE:
                yield AtMost(given, column)
        if not len(classes) or len(rows) < _LARGE_GROUP:
            return
        count = len(classes) + 2
        if self._scales[column].nominal:
            allowed = _allowed_levels(at, count, second, len(self._scales[column].values))
            if not allowed.all():
                yield Among(given, classes, column, allowed)
        else:
            low, high = _floors(at, count, second), -_floors(at[::-1], count, -second[::-1])
            if np.isfinite([low, high]).any():
                yield Between(given, classes, column, low, high)


def _small(numbers: Array) -> Array:
    """Return the numbers in the smallest type that holds them, which sorts fastest."""
    return numbers.astype(np.min_scalar_type(numbers.max(initial=0)))


def _rising(values: Array) -> Array:
    """Return the rows that have a value, in its order."""
    return np.argsort(values, kind="stable")[: np.count_nonzero(~np.isnan(values))]


def _allowed_levels(at: Array, count: int, codes: Array, levels: int) -> Array:
    table = np.bincount(at.astype(int) * levels + codes.astype(int), minlength=count * levels)
    table = table.reshape(count, levels)
    size, seen, present = table.sum(axis=1), table > 0, np.count_nonzero(table.sum(axis=0))
    inside, used = seen @ table.sum(axis=0), seen.sum(axis=1)
    # Any set of as many levels would have been as surprising.
    choices = gammaln(present + 1) - gammaln(used + 1) - gammaln(present - used + 1)
    surprise = -size * np.log(np.maximum(inside, 1) / len(at)) - choices
    # A class with levels that it shows only once probably has more that it has not shown.
    settled = (table == 1).sum(axis=1) * _LARGE_GROUP <= size
    # A level that occurs only where the other column is blank is at odds with no class of it.
    return seen | ~seen.any(axis=0) | ~((surprise >= _SURPRISE) & settled)[:, None]


def _floors(at: Array, count: int, ranked: Array) -> Array:
    """Return, for each class, a floor just above the values that it clearly never has.

    The rows are in the order of their values, `ranked`.
    """
    by_class, size = np.argsort(at, kind="stable"), np.bincount(at, minlength=count)
    first = np.minimum(np.cumsum(size) - size, len(at) - 1)
    # A tail that thins out gradually probably goes on, so the floor lies that much lower.
    least, edge = (ranked[by_class[k]] for k in (first, np.minimum(first + _EDGE, len(at) - 1)))
    below, through = (np.searchsorted(ranked, least, side) for side in ("left", "right"))
    thinning = np.maximum(np.searchsorted(ranked, edge) - through + 1, 0)
    under = np.searchsorted(ranked, ranked[np.maximum(below - thinning, 0)])
    surprise = -size * np.log1p(-under / len(at))
    large = np.maximum(size, under) >= _LARGE_GROUP
    floors = np.nextafter(ranked[under - 1], np.inf)
    return np.where((surprise >= _SURPRISE) & large & (size > _EDGE), floors, -np.inf)
