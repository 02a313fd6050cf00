"""The k nearest donors of each recipient, with every tie given its fair share."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gpdcm_stan.core.randomness import row_uniforms
from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.matching.availability import chances_among_available, window
from gpdcm_stan.matching.features import sorted_rows
from gpdcm_stan.matching.metrics import Metric
from gpdcm_stan.matching.space import CHUNK_PAIRS, Searchable

#: Distances that differ by less than rounding can explain are tied.
TIE_ABSOLUTE, TIE_RELATIVE = 1e-11, 1e-9


@dataclass(frozen=True)
class _Neighbours:
    """For some recipients, (rows, width) groups of donors, their distances and their chances."""

    rows: Array
    groups: Array
    distances: Array
    chances: Array


class Pool:
    """The rows `donors` of a sample. Those with the same X form a group, searched as one point."""

    def __init__(
        self, metric: Metric, sample: Sample, common: Array, donors: Array, k: int, *, thinned: bool
    ):
        order, self._edges = sorted_rows(sample.values[np.ix_(donors, common)])
        self._metric, self._k = metric, min(k, len(donors))
        self.donors, self._sizes = donors[order], np.diff(self._edges)
        self._points = metric.points(sample.values[self.donors[self._edges[:-1]]])
        weights = sample.weights
        self._weights = np.ones(len(donors)) if weights is None else weights[self.donors]
        self._totals = np.add.reduceat(self._weights, self._edges[:-1])
        self._cumulative = np.r_[0, self._weights.cumsum()]
        self._heaviest = np.maximum.reduceat(self._weights, self._edges[:-1])
        self._thinned = thinned and np.ptp(self._weights) > 0
        self._reach = min(window(k), len(donors)) if self._thinned else self._k

    def pick(self, recipients: Sample, m: int, seed: int, stream: int) -> tuple[Array, Array]:
        """Return (m, recipients) random donors, as rows of the sample, and their distances."""
        donors = np.empty((m, len(recipients)), dtype=np.intp)
        distances = np.empty(donors.shape)
        for near in self._search(recipients.values):
            keys, each = recipients.keys[near.rows], np.arange(len(near.rows))
            steps = near.chances.cumsum(axis=1)
            for draw in range(m):
                height = row_uniforms(keys, seed, stream, draw, 0) * steps[:, -1]
                chosen = (steps < height[:, None]).sum(axis=1)
                within = row_uniforms(keys, seed, stream, draw, 1)
                donors[draw, near.rows] = self._member(near.groups[each, chosen], within)
                distances[draw, near.rows] = near.distances[each, chosen]
        return donors, distances

    def average(self, recipients: Sample, table: Array) -> Array:
        """Return what `pick` gives on average, for a table with a row for each of `donors`."""
        sums = np.add.reduceat(table * self._weights[:, None], self._edges[:-1])
        group_means = sums / self._totals[:, None]
        means = np.empty((len(recipients), table.shape[1]))
        for near in self._search(recipients.values):
            rows, width = near.groups.shape
            layout = (near.chances.ravel(), near.groups.ravel(), np.arange(rows + 1) * width)
            chances = csr_array(layout, shape=(rows, len(self._sizes)))
            means[near.rows] = chances @ group_means / near.chances.cumsum(axis=1)[:, -1:]
        return means

    def ranked(self, recipients: Sample, seed: int, stream: int) -> tuple[Array, Array]:
        """Return the (k, recipients) nearest donors in order, with ties drawn by weight."""
        donors = np.empty((self._k, len(recipients)), dtype=np.intp)
        distances = np.empty(donors.shape)
        # A row and a donor make a key of their own, which no other candidate affects.
        starts = (row_uniforms(recipients.keys, seed, stream) * 2.0**62).astype(np.uint64)
        for near in self._search(recipients.values):
            for at, row in enumerate(near.rows):
                order = np.flatnonzero(near.chances[at])
                order = order[near.distances[at, order].argsort()]
                groups, distance = near.groups[at, order], near.distances[at, order]
                sizes = self._sizes[groups]
                offsets = self._edges[groups + 1] - sizes.cumsum()
                members = np.arange(sizes.sum()) + offsets.repeat(sizes)
                uniforms = row_uniforms(starts[row] + members.astype(np.uint64), seed, stream)
                waits = -np.log(uniforms) / self._weights[members]
                first = np.lexsort((waits, _levels(distance).repeat(sizes)))[: self._k]
                donors[:, row] = self.donors[members[first]]
                distances[:, row] = distance.repeat(sizes)[first]
        return donors, distances

    def _member(self, groups: Array, uniforms: Array) -> Array:
        first, last = self._edges[groups], self._edges[groups + 1] - 1
        height = self._cumulative[first] + uniforms * self._totals[groups]
        return self.donors[np.clip(np.searchsorted(self._cumulative, height) - 1, first, last)]

    def _search(self, values: Array) -> Iterator[_Neighbours]:
        for rows, space in self._metric.spaces(self._metric.points(values), self._points):
            yield from self._widen(space, rows, np.arange(len(rows)), self._reach + 1)

    def _widen(
        self, space: Searchable, rows: Array, todo: Array, width: int
    ) -> Iterator[_Neighbours]:
        """Search `width` groups, and more for each recipient whose last tie may lie beyond."""
        width = min(width, len(self._sizes))
        step = max(1, CHUNK_PAIRS // width)
        for start in range(0, len(todo), step):
            chunk = todo[start : start + step]
            distances, groups = space.nearest(chunk, width)
            shares = self._shares(distances, self._sizes[groups])
            done = (shares[:, -1] == 0) | (width == len(self._sizes))
            # In the order of the groups, a draw does not depend on how the search ranked ties.
            order = np.flatnonzero(done)[:, None], groups[done].argsort(axis=1)
            chances = shares * self._totals[groups]
            if self._thinned:
                heaviest = (self._heaviest[groups] * (shares > 0)).max(axis=1, keepdims=True)
                chances = chances_among_available(_levels(distances), chances / heaviest, self._k)
            yield _Neighbours(rows[chunk[done]], groups[order], distances[order], chances[order])
            if not done.all():
                yield from self._widen(space, rows, chunk[~done], 8 * width)

    def _shares(self, distances: Array, sizes: Array) -> Array:
        """Return 1 for the donors within reach, and share the places left among the last tie."""
        last = (sizes.cumsum(axis=1) < self._reach).sum(axis=1, keepdims=True)
        radius = np.take_along_axis(distances, last, axis=1)
        tied = np.abs(distances - radius) <= TIE_ABSOLUTE + TIE_RELATIVE * radius
        inside = (distances < radius) & ~tied
        places = self._reach - (sizes * inside).sum(axis=1, keepdims=True)
        return inside + tied * places / (sizes * tied).sum(axis=1, keepdims=True)


def _levels(distances: Array) -> Array:
    """Return the ranks of sorted distances, from 0 and equal for ties."""
    steps = np.diff(distances, prepend=distances[..., :1])
    return (steps > TIE_ABSOLUTE + TIE_RELATIVE * distances).cumsum(axis=-1)
