"""Recipients and donors as points, and the search for the nearest ones."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from gpdcm_stan.records import Array

#: The most recipient-donor pairs that a search holds at once.
CHUNK_PAIRS = 500_000
#: A tree beats a scan only in few dimensions, and with enough queries to pay for building it.
TREE_DIMENSIONS, TREE_QUERIES = 12, 32


@dataclass
class Space:
    """Points whose Minkowski distance of order `norm` is the matching distance."""

    recipients: Array
    donors: Array
    norm: int

    def distances(self, rows: Array | slice) -> Array:
        """Return the distances from the chosen recipients to every donor."""
        name = "euclidean" if self.norm == 2 else "cityblock"
        return cdist(self.recipients[rows], self.donors, name)

    def nearest(self, rows: Array, count: int) -> tuple[Array, Array]:
        """Return the (rows, count) distances and positions of the nearest donors, in order."""
        if self._tree is not None:
            found = self._tree.query(self.recipients[rows], k=count, p=self.norm)
            return found[0].reshape(-1, count), found[1].reshape(-1, count)
        step = max(1, CHUNK_PAIRS // len(self.donors))
        parts = [self._scan(rows[at : at + step], count) for at in range(0, len(rows), step)]
        return np.vstack([part[0] for part in parts]), np.vstack([part[1] for part in parts])

    @cached_property
    def _tree(self) -> KDTree | None:
        queries, dimensions = self.recipients.shape
        pays = dimensions <= TREE_DIMENSIONS and queries >= TREE_QUERIES
        return KDTree(self.donors, leafsize=32) if pays else None

    def _scan(self, rows: Array, count: int) -> tuple[Array, Array]:
        distance = self.distances(rows)
        near = np.argpartition(distance, count - 1, axis=1)[:, :count]
        near = np.take_along_axis(near, np.take_along_axis(distance, near, 1).argsort(axis=1), 1)
        return np.take_along_axis(distance, near, 1), near


@dataclass
class PartialSpace(Space):
    """Gower's distance to donors with gaps, which no tree can hold.

    Attributes
    ----------
    gaps : (donors, features), 1 where a donor has no value and its coordinate is 0.
    shared : (donors,) the share of the recipients' columns that each donor has.
    """

    gaps: Array
    shared: Array

    def distances(self, rows: Array | slice) -> Array:
        """Return the mean difference over the shared columns, or 1 where there are none."""
        total = super().distances(rows)
        total -= np.abs(self.recipients[rows]) @ self.gaps.T
        total /= np.where(self.shared > 0, self.shared, 1)
        total[:, self.shared == 0] = 1
        return np.maximum(total, 0, out=total)

    @cached_property
    def _tree(self) -> None:
        return None
