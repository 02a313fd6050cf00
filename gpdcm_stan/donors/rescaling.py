"""Carry a donor's amount over in proportion to what bounds it, as savings to income.

A leaf holds richer and poorer donors than the recipient. Rejecting the amounts that exceed the
recipient's income cuts off one side alone, and lowers the mean by as much as a fifth.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.donors.patterns import Patterns
from gpdcm_stan.donors.scoring import Scoring
from gpdcm_stan.donors.trees import Trees

_BITES = 0.02  # the share of a leaf's amounts that must break its other rows' bounds
_LEAST_AMOUNTS, _SLOPE_ROWS = 30, 5000


@dataclass(frozen=True)
class Rescaling:
    """An amount moves with the `power` of its lower (`side` 0) or upper bound.

    `bounds` are the donors' own: NaN for one whose value stays, such as 0 or a heap at 40 hours.
    The result is the nearest of the rising `amounts`, so it is still a donor's value. A row that
    lacks one of the `columns` behind the bound has a bound of another kind, and is left alone.
    """

    columns: Array
    side: int
    power: float
    bounds: Array
    amounts: Array

    def bounds_of(self, patterns: Patterns, values: Array) -> Array:
        return _bounds(patterns, values, self.columns)[self.side]

    def moved(self, values: Array, donors: Array, bounds: Array) -> Array:
        """Return the `values` of these donors, for recipients that have these `bounds`."""
        scaled = values * (_positive(bounds) / self.bounds[donors]) ** self.power
        nearest = np.searchsorted((self.amounts[1:] + self.amounts[:-1]) / 2, scaled)
        return np.where(np.isnan(scaled), values, self.amounts[nearest])


def fit_rescaling(
    scoring: Scoring,
    patterns: Patterns,
    table: Array,
    predictors: Sequence[int],
    trees: Trees,
    rng: np.random.Generator,
) -> Rescaling | None:
    """Return one if a bound bites within the leaves of the donors in `table`."""
    columns = np.array(sorted(patterns.bounding.intersection(predictors)), int)
    scale, values = scoring.scales[patterns.column], table[:, patterns.column]
    heaps = scale.values[scale.lower < scale.upper]
    free = (values > 0) & ~np.isin(values, heaps)
    amounts = np.unique(values[free])
    if scale.levelled or not len(columns) or len(amounts) < _LEAST_AMOUNTS:
        return None
    bounds = _bounds(patterns, table, columns)
    sizes = trees.end - trees.start
    places = trees.start.repeat(sizes) + rng.random(sizes.sum()) * sizes.repeat(sizes)
    own, other = trees.members, trees.members[places.astype(int)]
    broken = [(values[other] < bounds[0, own]).mean(), (values[other] > bounds[1, own]).mean()]
    side = int(np.argmax(broken))
    kept = np.where(free, _positive(bounds[side]), np.nan)
    used = ~np.isnan(kept)
    if broken[side] < _BITES or len(np.unique(kept[used])) < 2:
        return None
    # The slope beside the other predictors, whose effects a leaf holds already. It is not taken
    # within leaves, which were grown on these amounts and make it too flat.
    rows = rng.permutation(np.flatnonzero(used))[:_SLOPE_ROWS]
    others = scoring.features(table[rows])[:, scoring.positions(set(predictors) - set(columns))]
    x = np.column_stack([np.log(kept[rows]), np.nan_to_num(others)])
    x -= x.mean(axis=0)
    penalty = np.diag(np.r_[0, np.full(others.shape[1], others.shape[1])])
    power = np.linalg.solve(x.T @ x + penalty, x.T @ np.log(values[rows]))[0]
    return Rescaling(columns, side, min(float(power), 1.0), kept, amounts) if power > 0 else None


def _bounds(patterns: Patterns, values: Array, columns: Array) -> Array:
    """Return (2, rows) the lower and upper bounds from the `columns`: NaN unless all are known."""
    known = np.full(values.shape, np.nan)
    known[:, columns] = values[:, columns]
    return np.where(np.isnan(values[:, columns]).any(axis=1), np.nan, patterns.bounds(known))


def _positive(bounds: Array) -> Array:
    return np.where(np.isfinite(bounds) & (bounds > 0), bounds, np.nan)
