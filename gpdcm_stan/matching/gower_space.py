"""Gower's distance where no tree can hold it: with gaps, or with a column of many levels."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from gpdcm_stan.core.records import Array
from gpdcm_stan.matching.space import scan, spatial_order

#: Recipients that share one box, and the donors near it that give each a first distance to beat.
BOX_ROWS, FIRST_DONORS = 96, 100
#: Recipients whose boxes share one ranking of the donors.
REGION_ROWS = 1500
#: Rounding must not put a donor's bound above its distance.
_SLACK = 1e-9


@dataclass(frozen=True)
class _Candidates:
    """Donors as (features, donors) `values`, and the (columns, donors) that they have `seen`."""

    values: Array
    seen: Array
    leading: Array

    def __getitem__(self, donors: Array | slice) -> _Candidates:
        if isinstance(donors, slice):
            return _Candidates(self.values[:, donors], self.seen[:, donors], self.leading)
        return _Candidates(self.values.take(donors, 1), self.seen.take(donors, 1), self.leading)

    def bounds(self, near: Array) -> Array:
        """Return, per donor, a distance that none of the recipients `near` falls below."""
        total = np.zeros(self.values.shape[1])
        for values, low, high in zip(self.values, near.min(0), near.max(0), strict=True):
            if not np.isnan(low):
                excess = abs(values - (low + high) / 2)
                excess -= (high - low) / 2
                total += np.minimum(np.fmax(excess, 0, out=excess), 1, out=excess)
        return total / np.maximum(~np.isnan(near[:, self.leading]).all(axis=0) @ self.seen, 1)


@dataclass
class GowerSpace:
    """Points with NaN for a gap.

    Attributes
    ----------
    leading : marks one feature of each column.
    coded : marks the features that are codes of levels, which differ by 0 or 1.
    """

    recipients: Array
    donors: Array
    leading: Array
    coded: Array

    def distances(self, rows: Array | slice) -> Array:
        """Return the mean difference over the shared columns, or 1 where there are none."""
        near = self.recipients[rows]
        far, far_gaps, far_columns = self._far
        gaps, numbers = np.isnan(near), np.where(np.isnan(near) | self.coded, 0, near)
        total = cdist(numbers, far, "cityblock")
        # A gap stands at 0, and so has added the size of the other row's value.
        if self._gappy:
            total -= abs(numbers) @ far_gaps.T
        if gaps.any():
            total -= gaps @ self._sizes.T
        for j in np.flatnonzero(self.coded):
            total += abs(near[:, [j]] - self.donors[:, j]) > 0
        seen = ~gaps[:, self.leading]
        shared = (seen[:1] if (seen == seen[0]).all() else seen) @ far_columns.T
        total /= np.maximum(shared, 1)
        if not shared.all():
            total[np.broadcast_to(shared == 0, total.shape)] = 1
        return np.maximum(total, 0, out=total)

    def nearest(self, rows: Array, count: int) -> tuple[Array, Array]:
        """Return the (rows, count) distances and positions of the nearest donors, in order.

        Near recipients are taken together, and skip each donor that is too far from their box.
        """
        first = max(FIRST_DONORS, 4 * count)
        if len(self.donors) < 4 * first:
            return scan(self.distances, rows, len(self.donors), count)
        distances, found = np.empty((len(rows), count)), np.empty((len(rows), count), np.intp)
        points = np.nan_to_num(self.recipients[rows], nan=-1)
        for region in spatial_order(points, REGION_ROWS):
            # In the order of their bounds for the region, a box needs only the first donors.
            outer = self._every.bounds(self.recipients[rows[region]])
            order = outer.argsort()
            outer, ranked, end = outer[order], self._every[order], 4 * first
            for box in (region[own] for own in spatial_order(points[region], BOX_ROWS)):
                near = self.recipients[rows[box]]
                bounds = ranked[:end].bounds(near)
                likely = order[np.argpartition(bounds, first)[:first]]
                reach = self._among(rows[box], likely, count)[0].max() + _SLACK
                needed = int(np.searchsorted(outer, reach, side="right"))
                if needed > end:
                    bounds = np.concatenate([bounds, ranked[end:needed].bounds(near)])
                able, end = order[np.flatnonzero(bounds <= reach)], max(needed, 4 * first)
                distances[box], found[box] = self._among(rows[box], able, count)
        return distances, found

    def _among(self, rows: Array, able: Array, count: int) -> tuple[Array, Array]:
        if 2 * len(able) > len(self.donors):
            return scan(self.distances, rows, len(self.donors), count)
        own = GowerSpace(self.recipients, self.donors[able], self.leading, self.coded)
        distances, found = scan(own.distances, rows, len(able), count)
        return distances, able[found]

    @cached_property
    def _far(self) -> tuple[Array, Array, Array]:
        """The donors' numbers with 0 for a gap, their gaps, and the columns that they have."""
        gaps = np.isnan(self.donors)
        numbers = np.where(gaps | self.coded, 0, self.donors)
        return numbers, gaps.astype(float), (~gaps[:, self.leading]).astype(float)

    @cached_property
    def _gappy(self) -> bool:
        return bool(self._far[1].any())

    @cached_property
    def _sizes(self) -> Array:
        return abs(self._far[0])

    @cached_property
    def _every(self) -> _Candidates:
        return _Candidates(self.donors.T.copy(), self._far[2].T.copy(), self.leading)
