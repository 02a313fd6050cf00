"""Find a way to lay the units out on the latent sheet without folds, before EM refines it.

EM cannot undo a fold: every unit helps to shape the functions, which then hold it in place. Here
one half of the units is placed by what the other half predicts, with the functions integrated
out, so a unit is free to leave. All columns count as normal and share one kernel, which makes a
move cost one small eigendecomposition per file. The moved half's likelihood scores the layout.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import floyd_warshall
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from gpdcm_stan.core.records import A, Array, B, Sample
from gpdcm_stan.model.basis import Basis
from gpdcm_stan.model.covariates import Covariates, score_matrix
from gpdcm_stan.model.imputer import pick
from gpdcm_stan.model.nodes import Nodes, normalise
from gpdcm_stan.model.structure import Model

# Moves are bolder when fewer units hold the functions, so a search uses no more than this.
_ROWS = 240
_BASIS_SIZE = {1: 12, 2: 48, 3: 80, 4: 110}  # below the 120 rows of a half

# The first guess at a column's noise variance, which also keeps the first moves bold.
_START_NOISE = 0.3

# A path between units steps to one of so many nearest neighbours. A longer step counts fourfold,
# which keeps the graph connected and yet makes a path follow the sheet.
_NEIGHBOURS, _DETOUR = 6, 4
_WEIGHT_SHAPE = 4  # of the gamma weights on columns that make one unrolling differ from the next

# Below so many nats of information in a row's X, a unit's z is too vague for a fold to hold it.
# The paper's design has 3 to 8, and most surveys under 3.
_SHARP = 2.5

_SCORED_MOVES = 10  # one move's score has an SD of about 15 nats


@dataclass(frozen=True)
class Scores:
    """Standardised columns, in groups that are seen on the same rows.

    `least_noise` keeps a column of few values from claiming a latent dimension for itself.
    """

    values: Array
    seen: Array
    groups: list[Array]
    least_noise: Array

    @classmethod
    def of(cls, model: Model, sample: Sample) -> Scores:
        raw = score_matrix(model.families, sample.values)
        ties = [np.unique(column[~np.isnan(column)], return_counts=True)[1] for column in raw.T]
        least_noise = np.array([(t**2).sum() / max(t.sum(), 1) ** 2 for t in ties])
        seen = np.ones(raw.shape, bool)
        for source in (A, B):
            rows = sample.source == source
            seen[np.ix_(rows, np.isnan(raw[rows]).all(axis=0))] = False
        raw[:, np.isnan(raw).all(axis=0)] = 0
        raw = (raw - np.nanmean(raw, axis=0)) / (np.nanstd(raw, axis=0) + 1e-12)
        values = np.zeros(raw.shape)
        for source in np.unique(sample.source):
            rows = np.flatnonzero(sample.source == source)
            block = np.ix_(rows, ~np.isnan(raw[rows]).all(axis=0))
            filler = Covariates.of(raw[block])
            values[block] = filler(raw[block]) + filler.mean
        pattern = np.unique(seen.T, axis=0, return_inverse=True)[1].ravel()
        groups = [np.flatnonzero(pattern == k) for k in range(pattern.max() + 1)]
        return cls(values, seen, groups, np.maximum(least_noise, 0.005))

    def principal(self, dim: int, rng: np.random.Generator | None = None) -> Array:
        """Principal components as normal scores; `rng` weights the columns at random."""
        weights = np.sqrt(1.01 - self.least_noise) * self.seen.all(axis=0)
        if rng is not None:
            weights = weights * rng.exponential(size=len(weights))
        # With too few columns, the remaining axes are filled with an arbitrary ordering.
        filler = np.random.default_rng(0).standard_normal((len(self.values), dim)) * 1e-6
        table = np.hstack([(self.values - self.values.mean(axis=0)) * weights, filler])
        axes = np.linalg.eigh(table.T @ table)[1][:, : -dim - 1 : -1]
        return _normal_scores(table @ axes)

    def unrolled(self, rows: Array, dim: int, rng: np.random.Generator) -> Array:
        """Isomap: the principal coordinates of the `rows`' distances along the sheet.

        Principal components lay the two sides of a bend on top of each other, and this does not.
        """
        weights = (1.01 - self.least_noise) ** 2 * self.seen.all(axis=0)
        table = self.values[rows] * weights * rng.gamma(_WEIGHT_SHAPE, size=len(weights)) ** 0.5
        direct = cdist(table, table) + 1e-6  # a distance of 0 would be read as no edge
        near = direct <= np.sort(direct)[:, : _NEIGHBOURS + 1].max(axis=1, keepdims=True)
        squares = floyd_warshall(np.where(near | near.T, direct, _DETOUR * direct)) ** 2
        squares -= squares.mean(axis=0)
        squares -= squares.mean(axis=1, keepdims=True)
        return _normal_scores(np.linalg.eigh(squares)[1][:, np.arange(dim) % len(rows)])

    def normal_score(self, rows: Array) -> float:
        """The `rows`' log likelihood under a multivariate normal, on the scale of a layout's."""
        patterns, pattern_of = np.unique(self.seen[rows], axis=0, return_inverse=True)
        total = 0.0
        for k, seen in enumerate(patterns):
            values = self.values[np.ix_(rows[pattern_of.ravel() == k], seen)]
            moments = values.T @ values / len(values)
            covariance = moments + np.diag(self.least_noise[seen])
            misfit = np.trace(np.linalg.solve(covariance, moments))
            total -= len(values) * (np.linalg.slogdet(covariance)[1] + misfit) / 2
        return total


def _normal_scores(table: Array) -> Array:
    return ndtri((table.argsort(axis=0).argsort(axis=0) + 0.5) / len(table))


@dataclass(frozen=True)
class Layout:
    """Each searched unit's node, each column's noise variance, and the held-out log likelihood."""

    at: Array
    noise: Array
    score: float = -np.inf


class Search:
    """The half-and-half search, on the first rows in `order`."""

    def __init__(self, scores: Scores, nodes: Nodes, order: Array) -> None:
        self.scores, self.nodes, self.rows = scores, nodes, order[:_ROWS]
        self._dim = nodes.points.shape[1]
        basis = Basis.lowest(self._dim, _BASIS_SIZE[self._dim])
        sines = basis(nodes.points) * basis.weight_sd(np.ones(1), np.ones(1))
        self._features = np.column_stack([sines, np.full(len(nodes), 0.5)])
        y = scores.values * scores.seen
        self._statistics = np.hstack([y**2, y, scores.seen]).astype(np.float32)

    def start(self, rng: np.random.Generator) -> Layout:
        z = self.scores.unrolled(self.rows, self._dim, rng)
        noise = np.maximum(self.scores.least_noise, _START_NOISE)
        return Layout(self.nodes.closeness(z).argmax(axis=1), noise)

    def run(self, layout: Layout, moves: int, rng: np.random.Generator) -> Layout:
        """Return the layout after `moves` moves."""
        at, noise, scores = layout.at.copy(), layout.noise, []
        for _ in range(moves // 2):
            first, second = np.array_split(rng.permutation(len(at)), 2)
            for fixed, moved in ((first, second), (second, first)):
                terms, noise = self._predict(self.rows[fixed], at[fixed], noise)
                responsibility, evidence = self._locate(self.rows[moved], terms)
                at[moved] = pick(responsibility, rng.random(len(moved)))
                scores.append(2 * evidence.sum())
        return Layout(at, noise, float(np.mean(scores[-_SCORED_MOVES:])))

    def is_worthwhile(self, layout: Layout) -> bool:
        """Whether the sheet is sharply measured, and predicts better than any linear model."""
        information = -np.log(layout.noise[self.scores.seen.all(axis=0)]).sum() / 2
        return information > _SHARP and layout.score > self.scores.normal_score(self.rows)

    def positions(self, layout: Layout) -> Array:
        """Return every unit's z. Those that were not searched go to their likeliest node."""
        terms, _ = self._predict(self.rows, layout.at, layout.noise)
        at = self._locate(np.arange(len(self._statistics)), terms)[0].argmax(axis=1)
        at[self.rows] = layout.at
        return self.nodes.points[at]

    def _predict(self, rows: Array, at: Array, noise: Array) -> tuple[Array, Array]:
        """Return each column's predictive density at the nodes, and its re-estimated noise."""
        scores, noise = self.scores, noise.copy()
        mean, variance = np.empty((2, len(noise), len(self.nodes)), np.float32)
        for columns in scores.groups:
            seen = scores.seen[rows, columns[0]]
            x, y = self._features[at[seen]], scores.values[np.ix_(rows[seen], columns)]
            strength, axes = np.linalg.eigh(x.T @ x)
            signal = 1.3 * np.maximum(1 - noise[columns], 0.1)
            shrink = 1 / (np.maximum(strength, 0) + (noise[columns] / signal)[:, None])
            weights = (y.T @ x @ axes) * shrink
            rotated = axes.T @ self._features.T
            mean[columns] = weights @ rotated
            variance[columns] = (1 + shrink @ rotated**2) * noise[columns, None]
            residual = ((y.T - mean[columns][:, at[seen]]) ** 2).sum(axis=1)
            noise[columns] = (residual + 0.06) / (len(y) - shrink @ strength + 3)
        terms = [-0.5 / variance, mean / variance, -0.5 * (mean**2 / variance + np.log(variance))]
        return np.vstack(terms), np.maximum(noise, scores.least_noise)

    def _locate(self, rows: Array, terms: Array) -> tuple[Array, Array]:
        """Return the rows' distributions over the nodes, and their log likelihoods."""
        responsibility = self._statistics[rows] @ terms
        responsibility += self.nodes.log_weights.astype(np.float32)
        return responsibility, normalise(responsibility)
