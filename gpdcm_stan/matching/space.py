"""Recipients and donors as points, and the search for the nearest ones."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from gpdcm_stan.core.records import Array

#: The most recipient-donor pairs that a search holds at once.
CHUNK_PAIRS = 500_000
#: A tree beats a scan only in few dimensions, and with enough queries to pay for building it.
TREE_DIMENSIONS, TREE_QUERIES = 12, 32
#: A Euclidean scan runs on matrix products, and so wins sooner.
EUCLIDEAN_TREE_DIMENSIONS = 9
#: Products are a little off, so they propose this many more donors than are wanted.
_SPARE = 2


class Searchable(Protocol):
    """Recipients and donors, each known by its position."""

    def distances(self, rows: Array | slice) -> Array:
        """Return the distances from the chosen recipients to every donor."""

    def nearest(self, rows: Array, count: int) -> tuple[Array, Array]:
        """Return the (rows, count) distances and positions of the nearest donors, in order."""


@dataclass
class Space:
    """Points whose Minkowski distance of order `norm` is the matching distance."""

    recipients: Array
    donors: Array
    norm: int

    def distances(self, rows: Array | slice) -> Array:
        name = "euclidean" if self.norm == 2 else "cityblock"
        return cdist(self.recipients[rows], self.donors, name)

    def nearest(self, rows: Array, count: int) -> tuple[Array, Array]:
        if self._tree is not None:
            # Near queries visit the same leaves, which are then still in the processor's cache.
            order = np.concatenate(list(spatial_order(self.recipients[rows], 256)))
            found = self._tree.query(self.recipients[rows[order]], k=count, p=self.norm)
            distances, near = (own.reshape(-1, count)[order.argsort()] for own in found)
            return distances, near
        large = len(rows) * len(self.donors) > CHUNK_PAIRS and 20 * count < len(self.donors)
        if self.norm == 2 and large:
            return self._by_products(self.recipients[rows], count)
        return scan(self.distances, rows, len(self.donors), count)

    @cached_property
    def _tree(self) -> KDTree | None:
        most = EUCLIDEAN_TREE_DIMENSIONS if self.norm == 2 else TREE_DIMENSIONS
        pays = (
            len(self.recipients) >= TREE_QUERIES
            and np.count_nonzero(np.ptp(self.donors, axis=0)) <= most
        )
        return KDTree(self.donors, leafsize=32, balanced_tree=False) if pays else None

    def _by_products(self, points: Array, count: int) -> tuple[Array, Array]:
        from sklearn.neighbors import NearestNeighbors

        search = NearestNeighbors(n_neighbors=count + _SPARE, algorithm="brute").fit(self.donors)
        near = search.kneighbors(points, return_distance=False)
        exact = np.column_stack([np.linalg.norm(points - self.donors[j], axis=1) for j in near.T])
        order = exact.argsort(axis=1)[:, :count]
        return np.take_along_axis(exact, order, 1), np.take_along_axis(near, order, 1)


def scan(
    distances: Callable[[Array], Array], rows: Array, donors: int, count: int
) -> tuple[Array, Array]:
    """Find the nearest of so many `donors` from every distance, a chunk of rows at a time."""
    least, found = np.empty((len(rows), count)), np.empty((len(rows), count), dtype=np.intp)
    step = max(1, CHUNK_PAIRS // donors)
    for start in range(0, len(rows), step):
        chunk = slice(start, start + step)
        table = distances(rows[chunk])
        each = np.arange(len(table))
        if count <= 4:  # a few passes for the least are quicker than one partition
            for place in range(count):
                found[chunk, place] = near = table.argmin(axis=1)
                least[chunk, place], table[each, near] = table[each, near], np.inf
        else:
            near = np.argpartition(table, count - 1, axis=1)[:, :count]
            found[chunk] = np.take_along_axis(near, table[each[:, None], near].argsort(axis=1), 1)
            least[chunk] = table[each[:, None], found[chunk]]
    return least, found


def spatial_order(points: Array, size: int) -> Iterator[Array]:
    """Yield the numbers of near points, at most `size` at a time."""
    nodes = [KDTree(points, leafsize=size, compact_nodes=False).tree] if len(points) > size else []
    if not nodes:
        yield np.arange(len(points))
    while nodes:
        node = nodes.pop()
        if isinstance(node, KDTree.leafnode):
            yield from (node.idx[at : at + size] for at in range(0, len(node.idx), size))
        else:
            nodes += [node.greater, node.less]
