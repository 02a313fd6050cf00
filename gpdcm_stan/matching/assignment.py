"""Give each recipient a donor at the least total distance, using no donor too often."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from gpdcm_stan.core.records import Array
from gpdcm_stan.matching.metrics import Metric, pairwise

#: The largest matrix of recipients by donor copies that is solved whole (200 MB).
EXACT_PAIRS = 25_000_000
#: Beyond it: recipients in a block, and the near donors that each brings as candidates.
BLOCK, CANDIDATES = 400, 8
#: Sweeps over the blocks end when one gains less than this share of the total, or at the limit.
LEAST_GAIN, SWEEPS = 0.002, 20


@dataclass(frozen=True)
class Assignment:
    """Each recipient's donor and distance, and a lower bound on the weighted total distance."""

    donors: Array
    distances: Array
    bound: float


@dataclass(frozen=True)
class Problem:
    """Points to match, with the recipients' weights and the most `uses` of a donor."""

    metric: Metric
    recipients: Array
    donors: Array
    weights: Array
    uses: int

    def solve(self, rng: np.random.Generator) -> Assignment:
        """Return the optimum where it is affordable, and otherwise a feasible match near it."""
        distances, near = self._candidates()
        bound = float(self.weights @ distances)
        if np.bincount(near[:, 0]).max() <= self.uses:
            return Assignment(near[:, 0], distances, bound)
        count = len(self.recipients)
        if count * len(self.donors) * self.uses > EXACT_PAIRS:
            return Assignment(*self._descend(near, rng), bound)
        copies = np.repeat(np.arange(len(self.donors)), self.uses)
        donors, distances = self._optimum(np.arange(count), copies)
        return Assignment(donors, distances, float(self.weights @ distances))

    def _candidates(self) -> tuple[Array, Array]:
        """Return each recipient's least distance, and its few nearest donors."""
        least = np.empty(len(self.recipients))
        near = np.empty((len(least), min(CANDIDATES, len(self.donors))), dtype=np.intp)
        for rows, space in self.metric.spaces(self.recipients, self.donors):
            distances, near[rows] = space.nearest(np.arange(len(rows)), near.shape[1])
            least[rows] = distances[:, 0]
        return least, near

    def _optimum(self, rows: Array, copies: Array) -> tuple[Array, Array]:
        """Give each of `rows` one of `copies`, in which a donor appears once per use."""
        distinct, column = np.unique(copies, return_inverse=True)
        distances = pairwise(self.metric, self.recipients[rows], self.donors[distinct])
        cost = distances.take(column, axis=1)
        cost *= self.weights[rows, None]
        each, chosen = linear_sum_assignment(cost)
        return copies[chosen], distances[each, column[chosen]]

    def _descend(self, near: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Re-solve blocks over the donors they hold and their candidates that have uses left."""
        places = np.nan_to_num(self.recipients)
        donors, distances = self._spread(places), np.empty(len(places))
        left = self.uses - np.bincount(donors, minlength=len(self.donors))
        total = np.inf
        for _ in range(SWEEPS):
            for rows in _blocks(places, np.arange(len(places)), rng):
                wanted, demand = np.unique(near[rows], return_counts=True)
                copies = np.r_[donors[rows], np.repeat(wanted, np.minimum(demand, left[wanted]))]
                np.add.at(left, donors[rows], 1)
                donors[rows], distances[rows] = self._optimum(rows, copies)
                np.subtract.at(left, donors[rows], 1)
            before, total = total, float(self.weights @ distances)
            if total >= before * (1 - LEAST_GAIN):
                break
        return donors, distances

    def _spread(self, places: Array) -> Array:
        """Return a feasible start: donors used evenly, by rank along the line between the files."""
        others = np.nan_to_num(self.donors)
        line = others.mean(axis=0) - places.mean(axis=0)
        ranks = (places @ line).argsort().argsort()
        return (others @ line).argsort()[ranks * len(others) // len(places)]


def _blocks(places: Array, rows: Array, rng: np.random.Generator) -> Iterator[Array]:
    """Yield blocks of near recipients, cut anew at each call so that donors can cross a cut."""
    if len(rows) <= BLOCK:
        yield rows
        return
    rows = rng.permutation(rows)
    order = (places[rows] @ rng.normal(size=places.shape[1])).argsort()
    for side in np.split(rows[order], [int(len(rows) * rng.uniform(0.3, 0.7))]):
        yield from _blocks(places, side, rng)
