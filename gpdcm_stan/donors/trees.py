"""Regression trees as plain arrays, with the donors that each leaf holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import Array

_LEAST_LEAF = 4  # of the rows that a tree is grown on
_INPUT_SHARE = 0.5  # of the inputs that each split may choose among


@dataclass(frozen=True)
class Trees:
    """Nodes of several trees, each tree's in preorder from its entry in `roots`.

    A row goes to the next node if its input `feature` is at most `threshold`, and else to `right`.
    A leaf has the feature -1. A node's donors are ``members[start:end]``, in rising order in a
    leaf.
    """

    roots: Array
    feature: Array
    threshold: Array
    right: Array
    start: Array
    end: Array
    members: Array

    def leaves(self, inputs: Array, rows: Array, tree: Array) -> Array:
        """Return the leaf that each of the `rows` of `inputs` reaches in its `tree`."""
        flat, found = inputs.ravel(), self.roots[tree]
        active, node, offset = np.arange(len(rows)), found.copy(), rows * inputs.shape[1]
        while len(active):
            feature = self.feature[node]
            if not (inner := feature >= 0).all():
                found[active] = node
                active, node, offset, feature = (x[inner] for x in (active, node, offset, feature))
            node = np.where(
                flat[offset + feature] <= self.threshold[node], node + 1, self.right[node]
            )
        return found

    def leaf_starts(self, first: int, count: int) -> Array:
        """Return where the members of each leaf begin, in `count` trees from the `first` on."""
        nodes = slice(*np.r_[self.roots, len(self.feature)][[first, first + count]])
        return self.start[nodes][self.feature[nodes] < 0]

    def mates(self, clusters: Array) -> Array:
        """Return for each member how many of its leaf, itself among them, are of its cluster."""
        if clusters.max() + 1 == len(clusters):
            return np.ones(len(self.members), np.uint8)
        leaf = np.searchsorted(
            self.leaf_starts(0, len(self.roots)), np.arange(len(self.members)), "right"
        )
        pairs = leaf * len(clusters) + clusters[self.members]
        _, inverse, counts = np.unique(pairs, return_inverse=True, return_counts=True)
        return np.minimum(counts, 255).astype(np.uint8)[inverse]

    @classmethod
    def join(cls, trees: Sequence[Trees]) -> Trees:
        nodes = np.cumsum([0] + [len(tree.feature) for tree in trees[:-1]])
        members = np.cumsum([0] + [len(tree.members) for tree in trees[:-1]])

        def moved(name: str, offsets: Array) -> Array:
            parts = [getattr(tree, name) + at for tree, at in zip(trees, offsets, strict=True)]
            return np.concatenate(parts).astype(np.int32)

        return cls(
            nodes,
            moved("feature", 0 * nodes),
            np.concatenate([tree.threshold for tree in trees]),
            moved("right", nodes),
            moved("start", members),
            moved("end", members),
            moved("members", 0 * members),
        )


class GrownTree:
    """A deep tree, grown on the rows `bag`, that can be cut back to any size of leaf.

    Every row becomes a donor, in the bag or not. `names` is what its inputs are called in `Trees`.
    """

    def __init__(
        self, inputs: Array, names: Array, target: Array, weights: Array, bag: Array, seed: int
    ) -> None:
        from sklearn.tree import DecisionTreeRegressor

        grown = DecisionTreeRegressor(
            min_samples_leaf=_LEAST_LEAF,
            min_weight_fraction_leaf=min(_LEAST_LEAF / 2 / len(bag), 0.5),
            max_features=_INPUT_SHARE,
            random_state=seed,
        ).fit(inputs[bag], target[bag], sample_weight=weights[bag], check_input=False)
        tree = grown.tree_
        self._home, self._right = tree.apply(inputs), tree.children_right
        self._inner, self._threshold = self._right >= 0, tree.threshold
        self._feature = np.where(self._inner, names[np.maximum(tree.feature, 0)], -1)
        nodes = np.arange(tree.node_count)
        self._parent = np.zeros(len(nodes), int)
        self._parent[nodes[self._inner] + 1] = self._parent[self._right[self._inner]] = nodes[
            self._inner
        ]
        # In preorder a subtree is a run of nodes, which ends at its rightmost leaf.
        last = np.where(self._inner, self._right, nodes)
        while (last[last] != last).any():
            last = last[last]
        sums = [np.cumsum(np.bincount(self._home + 1, weights**k, len(nodes) + 1)) for k in (1, 2)]
        total, squares = (running[last + 1] - running[nodes] for running in sums)
        size = total**2 / np.maximum(squares, 1e-300)
        # A node counts as no larger than its ancestors, which uneven weights do not ensure.
        above = self._parent
        while above.any():
            size, above = np.minimum(size, size[above]), above[above]
        self._size = np.minimum(size, size[0])

    def cut(self, least_split: float) -> tuple[Trees, Array]:
        """Return the tree with no split of a node worth fewer rows, and each row's leaf."""
        splits = self._inner & (self._size >= least_split)
        kept = splits[self._parent]
        kept[0] = True
        number = np.cumsum(kept) - 1
        home = number[self._home]
        counts = np.bincount(home, minlength=kept.sum())
        tree = Trees(
            np.zeros(1, int),
            np.where(splits, self._feature, -1)[kept],
            self._threshold[kept],
            number[self._right[kept]],
            np.cumsum(counts) - counts,
            np.cumsum(counts),
            np.argsort(home.astype(np.min_scalar_type(len(counts))), kind="stable"),
        )
        return tree, home
