"""Find a way to lay the units out on the latent sheet without folds, before EM refines it.

EM cannot undo a fold: every unit helps to shape the functions, which then hold it in place. Here
one half of the units is placed by what the other half predicts, with the functions integrated
out, so a unit is free to leave. All columns count as normal and share one kernel, which makes a
move cost one small eigendecomposition per file.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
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
        return ndtri(((table @ axes).argsort(axis=0).argsort(axis=0) + 0.5) / len(table))


class Search:
    """The half-and-half search on the given scores."""

    def __init__(self, scores: Scores, nodes: Nodes) -> None:
        self.scores, self.nodes = scores, nodes
        dim = nodes.points.shape[1]
        basis = Basis.lowest(dim, _BASIS_SIZE[dim])
        sines = basis(nodes.points) * basis.weight_sd(np.ones(1), np.ones(1))
        self._features = np.column_stack([sines, np.full(len(nodes), 0.5)])
        y = scores.values * scores.seen
        self._statistics = np.hstack([y**2, y, scores.seen]).astype(np.float32)

    def run(self, z: Array, moves: int, rng: np.random.Generator) -> Array:
        """Return the units' positions after `moves` moves from `z`."""
        at = self.nodes.closeness(z).argmax(axis=1)
        rows = rng.permutation(len(z))[:_ROWS]
        noise = np.maximum(self.scores.least_noise, 0.3)
        for _ in range(moves // 2):
            first, second = np.array_split(rng.permutation(rows), 2)
            for fixed, moved in ((first, second), (second, first)):
                terms, noise = self._predict(fixed, at[fixed], noise)
                at[moved] = pick(self._responsibility(moved, terms), rng.random(len(moved)))
        terms, _ = self._predict(rows, at[rows], noise)
        rest = np.setdiff1d(np.arange(len(z)), rows)
        at[rest] = self._responsibility(rest, terms).argmax(axis=1)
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

    def _responsibility(self, rows: Array, terms: Array) -> Array:
        responsibility = self._statistics[rows] @ terms
        responsibility += self.nodes.log_weights.astype(np.float32)
        normalise(responsibility)
        return responsibility
