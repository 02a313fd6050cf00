"""Carry a donor's amount over in proportion to what bounds it, as savings to income.

A leaf holds richer and poorer donors than the recipient. Rejecting the amounts that exceed the
recipient's income cuts off one side alone, and lowers the mean by as much as a fifth.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.donors.scoring import Scale
from gpdcm_stan.donors.trees import Trees

_BITES = 0.02  # the share of a leaf's amounts that must break its other rows' bounds
_LEAST_AMOUNTS = 30


@dataclass(frozen=True)
class Rescaling:
    """An amount moves with the `power` of its lower (`side` 0) or upper bound.

    `bounds` are the donors' own: NaN for one whose value stays, such as 0 or a heap at 40 hours.
    The result is the nearest of the rising `amounts`, so it is still a donor's value.
    """

    side: int
    power: float
    bounds: Array
    amounts: Array

    def moved(self, values: Array, donors: Array, bounds: Array) -> Array:
        """Return the `values` of these donors, for recipients that have these `bounds`."""
        scaled = values * (_positive(bounds) / self.bounds[donors]) ** self.power
        nearest = np.searchsorted((self.amounts[1:] + self.amounts[:-1]) / 2, scaled)
        return np.where(np.isnan(scaled), values, self.amounts[nearest])


def fit_rescaling(
    scale: Scale, values: Array, bounds: Array, trees: Trees, rng: np.random.Generator
) -> Rescaling | None:
    """Return one if a bound bites within leaves. `bounds` is (2, donors): lower and upper."""
    heaps = scale.values[scale.lower < scale.upper]
    free = (values > 0) & ~np.isin(values, heaps)
    if scale.levelled or len(amounts := np.unique(values[free])) < _LEAST_AMOUNTS:
        return None
    sizes = trees.end - trees.start
    places = trees.start.repeat(sizes) + rng.random(sizes.sum()) * sizes.repeat(sizes)
    own, other = trees.members, trees.members[places.astype(int)]
    broken = [(values[other] < bounds[0, own]).mean(), (values[other] > bounds[1, own]).mean()]
    side = int(np.argmax(broken))
    kept = np.where(free, _positive(bounds[side]), np.nan)
    used = ~np.isnan(kept)
    if broken[side] < _BITES or len(np.unique(kept[used])) < 2:
        return None
    # Over all donors: within leaves, which were grown on these amounts, the slope is too flat.
    power = np.polyfit(np.log(kept[used]), np.log(values[used]), 1)[0]
    return Rescaling(side, min(float(power), 1.0), kept, amounts) if power > 0 else None


def _positive(bounds: Array) -> Array:
    return np.where(np.isfinite(bounds) & (bounds > 0), bounds, np.nan)
