"""One column's donors, grouped by a random forest into those who are alike in its predictors."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.randomness import Noise
from gpdcm_stan.core.records import Array
from gpdcm_stan.donors.index import Index, fit_index
from gpdcm_stan.donors.patterns import Limits, Patterns
from gpdcm_stan.donors.rescaling import Rescaling, fit_rescaling
from gpdcm_stan.donors.scoring import Scoring
from gpdcm_stan.donors.trees import GrownTree, Trees

#: Gives values for some of the rows, at the given ranks. The noise makes any other choice.
Proposal = Callable[[Array, Array, Noise], Array]

#: Imputations take turns with so many parts of a forest, which spares weighting all of it.
TURNS = 5

_BAG = 0.63  # the share of distinct rows in a bootstrap sample
# A tree is grown, and the index fitted, on at most so many rows. All the others are donors too.
_MOST_GROWN_ON, _MOST_INDEXED = 10_000, 20_000
SCORED_ROWS = 2000

# A node is split only if it is worth so many rows. The largest of these wins whose held-out score
# is within `_SLACK` of the best, since larger leaves follow ranks and weights more closely.
_SPLIT_SIZES = (8, 16, 32, 64, 128, 256)
_SLACK = 0.01
_REDRAWS = 4
# A split chooses among half of the inputs, and each that misses a good index flattens the slopes
# in the imputed rows. So the index is offered up to so many more times, by the share it explains.
_INDEX_COPIES = 6
_MOST_SHARE = 0.8  # of a leaf, beyond which a cluster's weight is raised no further


@dataclass(frozen=True)
class Pool:
    """A file's rows, in random order.

    `values` are the observed ones. As predictors they are `filled`, as far as they have been drawn,
    and the `features` of those have stand-ins for the rest.
    """

    scoring: Scoring
    values: Array
    filled: Array
    features: Array
    weights: Array
    clusters: Array

    def head(self, rows: int) -> Pool:
        parts = self.values, self.filled, self.features, self.weights, self.clusters
        return Pool(self.scoring, *(part[:rows] for part in parts))


@dataclass(frozen=True)
class Forest:
    """`donors` are the rows of the pool that observe the column, and `values` theirs, by score.

    The trees' inputs are the index's own, the index, and what `Patterns.openings` gives.
    `mates` is `Trees.mates` of the donors' clusters.
    """

    index: Index
    trees: Trees
    donors: Array
    values: Array
    rescaling: Rescaling | None
    mates: Array

    def weighted(self, weights: Array, turn: int) -> WeightedForest:
        """Return the trees whose `turn` it is, with the pool's `weights` on their donors."""
        count, size = len(self.trees.roots) // TURNS, len(self.donors)
        first = turn % TURNS * count
        span = slice(first * size, (first + count) * size)
        own = weights[self.donors][self.trees.members[span]]
        # In a small leaf a heavy donor swells its own denominator, and so is drawn too seldom.
        # Its odds against the rest of the leaf are free of that.
        starts = self.trees.leaf_starts(first, count) - span.start
        totals = np.add.reduceat(own, starts).repeat(np.diff(starts, append=len(own)))
        own /= 1 - np.minimum(own * self.mates[span] / totals, _MOST_SHARE)
        return WeightedForest(self, first, count, np.r_[0, own.cumsum()])


@dataclass(frozen=True)
class WeightedForest:
    """`count` trees from the `first` on, and the `running` total of their members' weights."""

    forest: Forest
    first: int
    count: int
    running: Array

    def proposal(
        self, features: Array, values: Array, patterns: Patterns, limits: Limits
    ) -> Proposal:
        forest, trees, running = self.forest, self.forest.trees, self.running
        rescaling, openings = forest.rescaling, patterns.openings(limits)
        bounds = np.empty(0) if rescaling is None else rescaling.bounds_of(patterns, values)
        inputs = _inputs(forest.index, features, values, openings)
        skipped = self.first * len(forest.donors)

        def propose(rows: Array, rank: Array, noise: Noise) -> Array:
            leaf = trees.leaves(inputs, rows, self.first + (noise(0) * self.count).astype(int))
            start, end = trees.start[leaf] - skipped, trees.end[leaf] - skipped
            at = np.searchsorted(running, running[start] + rank * (running[end] - running[start]))
            donors = trees.members[skipped + np.clip(at - 1, start, end - 1)]
            drawn = forest.values[donors]
            return drawn if rescaling is None else rescaling.moved(drawn, donors, bounds[rows])

        return propose


def fit_forest(
    pool: Pool,
    column: int,
    predictors: Sequence[int],
    patterns: Patterns,
    count: int,
    rng: np.random.Generator,
) -> tuple[Forest, Array]:
    """Return a forest of `count` trees, and the pool's held-out errors: NaN if not scored."""
    scale = pool.scoring.scales[column]
    donors = np.flatnonzero(~np.isnan(pool.values[:, column]))
    donors = donors[np.argsort(scale.score(pool.values[donors, column]), kind="stable")]
    values, weights = pool.filled[donors], pool.weights[donors]
    clusters = np.unique(pool.clusters[donors], return_inverse=True)[1]
    target = scale.features(values[:, column])
    if scale.nominal:
        target[:, 0] /= 2  # to about an indicator's spread
    lots = rng.random((count + 1, clusters.max() + 1))[:, clusters]
    openings = patterns.openings(patterns.limits(values))
    index, table = _indexed(pool, donors, predictors, target, openings, lots[-1])
    left = (target[:, 0] - table[:, len(index.inputs)]).var() / (target[:, 0].var() + 1e-12)
    copies = np.full(round(_INDEX_COPIES * max(1 - left, 0)), len(index.inputs))
    names = np.r_[np.arange(table.shape[1]), copies]
    table, bags = table.take(names, axis=1), lots[:-1] < min(_BAG, _MOST_GROWN_ON / len(donors))
    bags[~bags.any(axis=1)] = True
    grown = [
        GrownTree(table, names, target, weights, np.flatnonzero(bag), int(rng.integers(2**31)))
        for bag in bags
    ]
    scored = donors.argsort()[:SCORED_ROWS]
    y = values[:, column] if scale.nominal else target[:, 0]
    errors = _held_out_errors(grown, ~bags[:, scored], scored, y, clusters, scale.nominal, rng)
    scores = np.nan_to_num(errors) @ weights[scored]
    best = np.flatnonzero(scores <= scores.min() + _SLACK * abs(scores.min()))[-1]
    trees = Trees.join([tree.cut(_SPLIT_SIZES[best])[0] for tree in grown])
    by_row = np.full(len(pool.values), np.nan)
    by_row[donors[scored]] = errors[best]
    rescaling = fit_rescaling(pool.scoring, patterns, values, predictors, trees, rng)
    supplied = values[:, column].copy()  # a view would keep every column alive
    return Forest(index, trees, donors, supplied, rescaling, trees.mates(clusters)), by_row


def _indexed(
    pool: Pool,
    donors: Array,
    predictors: Sequence[int],
    target: Array,
    openings: Array,
    lots: Array,
) -> tuple[Index, Array]:
    """Return the index, and the donors' `_inputs`, in which it has not seen their own outcome."""
    inputs, scales = pool.scoring.positions(predictors), pool.scoring.scales
    sizes = {j: len(scales[j].values) for j in predictors}
    many = {j: size for j, size in sizes.items() if 0 < len(scales[j].indicated) < size}
    first = donors <= np.sort(donors)[:_MOST_INDEXED][-1]
    rows, parts = donors[first], []
    learnt = pool.features[rows], pool.filled[rows], inputs, many, target[first]
    index, cross_fitted = fit_index(*learnt, pool.weights[rows], lots[first])
    for start in range(0, len(donors), _MOST_INDEXED):
        block = slice(start, start + _MOST_INDEXED)
        rows = donors[block]
        parts.append(_inputs(index, pool.features[rows], pool.filled[rows], openings[block]))
    table = np.concatenate(parts)
    table[first, len(inputs) : len(inputs) + target.shape[1]] = cross_fitted
    return index, table


def _inputs(index: Index, features: Array, values: Array, openings: Array) -> Array:
    """Return what the trees split on."""
    own = features.take(index.inputs, axis=1)
    return np.hstack([own, index(features, values, own), openings], dtype=np.float32)


def distance(first: Array, second: Array, nominal: bool) -> Array:
    """What makes the energy score the CRPS for scores, and the Brier score for levels."""
    return (first != second).astype(float) if nominal else np.abs(first - second)


def _held_out_errors(
    grown: Sequence[GrownTree],
    held_out: Array,
    rows: Array,
    y: Array,
    clusters: Array,
    nominal: bool,
    rng: np.random.Generator,
) -> Array:
    """Return the CRPS by split size and row, from one draw in each tree not grown on the row."""
    ranks, errors = rng.random(held_out.shape), []
    first, second = np.triu_indices(len(grown), 1)
    near = second - first <= 6  # enough pairs to measure the spread
    first, second = first[near], second[near]
    paired = held_out[first] & held_out[second]
    for size in _SPLIT_SIZES:
        drawn = np.empty(held_out.shape)
        for t, whole in enumerate(grown):
            tree, home = whole.cut(size)
            start, end = tree.start[home[rows]], tree.end[home[rows]]
            drawn[t] = y[_stranger(tree.members, start, end, rows, clusters, ranks[t])]
        miss = (distance(drawn, y[rows], nominal) * held_out).sum(axis=0)
        spread = (distance(drawn[first], drawn[second], nominal) * paired).sum(axis=0)
        pairs = np.where(paired.any(axis=0), paired.sum(axis=0), np.nan)
        errors.append(miss / np.maximum(held_out.sum(axis=0), 1) - spread / pairs / 2)
    return np.array(errors)


def _stranger(
    members: Array, start: Array, end: Array, rows: Array, clusters: Array, rank: Array
) -> Array:
    """Return for each row a donor of its leaf from another cluster, or failing that, any donor."""
    at = start + (rank * (end - start - 1)).astype(int)
    found = members[np.minimum(at + (members[at] >= rows), end - 1)]  # never the row itself
    for attempt in range(1, _REDRAWS + 1):
        if not len(own := np.flatnonzero(clusters[found] == clusters[rows])):
            break
        low, high = (start[own], end[own]) if attempt < _REDRAWS else (0, len(members))
        found[own] = members[low + ((rank[own] + 0.618 * attempt) % 1 * (high - low)).astype(int)]
    return found
