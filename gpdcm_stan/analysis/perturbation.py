"""The design variance of an analyst's function, of which nothing is known but its values.

Its slope in a cluster's weights is that cluster's influence, which is all that linearisation needs.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil

import numpy as np

from gpdcm_stan.analysis.design_variance import Clustered, Statistic
from gpdcm_stan.core.records import Array

_STEP = 1e-6
#: Beyond this many clusters, several are moved at once with random signs, which adds no bias.
_MOST_SLOPES = 2500
#: Only the mean of the within variances counts, so beyond this the imputations share the slopes.
_SLOPES_IN_ALL = 1000
#: A slope must predict the effect of moving half a standard error, up to this share of it.
_PROBES, _STRIDE, _TOLERANCE = 6, 0.5, 0.2


@dataclass(frozen=True)
class Slopes:
    """A `statistic` on `size` rows, which gives `estimate` at the weights as they are."""

    statistic: Statistic
    estimate: Array
    size: int

    def smooth(self, files: list[Clustered], rng: np.random.Generator) -> Array:
        """Say which terms are smooth in the weights: not a quantile, nor one that ignores them."""
        misses, moves = np.zeros((2, len(self.estimate)))
        for _ in range(_PROBES):
            parts = [self._change(f, rng.choice([-1.0, 1.0], len(f.strata))) for f in files]
            change = np.sum(parts, axis=0)
            step = _STRIDE / max(abs(change).max(), 1)
            move = self.statistic(1 + step * change) - self.statistic(1 - step * change)
            misses += (move - 2 * step * self._slope(change)) ** 2
            moves += move**2
        # A total that the design fixes moves by rounding alone, and is as well resampled.
        return misses < _TOLERANCE**2 * moves

    def variance(self, file: Clustered, i: int, m: int, seed: int) -> Array:
        """Return imputation `i`'s term in a mean over `m`, which is exact for observed columns."""
        clusters = len(file.strata)
        count = min(clusters, _MOST_SLOPES)
        turns = min(ceil(count * m / _SLOPES_IN_ALL), m)
        signs = np.random.default_rng(seed).choice([-1.0, 1.0], clusters)
        total = np.zeros(len(self.estimate))
        for group in range(i % turns, count, turns):
            moved = np.zeros(clusters)
            moved[group::count] = signs[group::count]
            total += self._slope(self._change(file, moved)) ** 2
        return total * m / len(range(i % turns, m, turns))

    def _change(self, file: Clustered, moved: Array) -> Array:
        change = np.zeros(self.size)
        change[file.rows] = file.centred(moved)[file.units]
        return change

    def _slope(self, change: Array) -> Array:
        return (self.statistic(1 + _STEP * change) - self.estimate) / _STEP
