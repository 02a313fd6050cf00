"""Learn from a third file how the outcomes of A and B depend on each other beyond X and z.

For each posterior draw, one file's outcomes are hidden in the third file and imputed. The residual
correlations are then moved until the imputed outcomes vary with the other file's as the real ones
do. One imputation is as noisy as the third file itself, so the answers spread like a posterior.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gpdcm_stan.core.parallel import thread_map
from gpdcm_stan.core.randomness import row_uniforms
from gpdcm_stan.core.records import BOTH, Array, Column, Sample
from gpdcm_stan.data.weights import effective_size
from gpdcm_stan.model import residuals
from gpdcm_stan.model.covariates import score_matrix
from gpdcm_stan.model.imputer import LatentImputer, pick
from gpdcm_stan.model.integrate import Rows, Surface
from gpdcm_stan.model.structure import Model

_STEPS = 6
_MOST_ROWS = 4000
_STRONGEST = 0.98  # the largest canonical correlation, which must leave some noise
_STREAM = 2**31  # beyond the number of any imputation


def joint_rows(columns: Sequence[Column], sample: Sample) -> Array:
    """Return the third file's rows that observe an outcome of A and one of B."""
    roles, seen = np.array([column.role for column in columns]), ~np.isnan(sample.values)
    joint = seen[:, roles == "a"].any(axis=1) & seen[:, roles == "b"].any(axis=1)
    return np.flatnonzero(joint & (sample.source == BOTH))


def learn_dependence(
    imputer: LatentImputer, columns: Sequence[Column], sample: Sample, seed: int
) -> LatentImputer:
    """Return the imputer with the dependence seen in the sample's third file, if it has one."""
    roles, rows = np.array([column.role for column in columns]), joint_rows(columns, sample)
    if not len(rows):
        return imputer
    third = sample.take(np.sort(np.random.default_rng([seed, 4]).permutation(rows)[:_MOST_ROWS]))
    tasks = [_Hidden(imputer.model, third, roles == file) for file in "ab"]
    posterior = imputer.posterior

    def learn(i: int) -> Array:
        [surface] = imputer.surfaces(posterior.take(np.array([i])))
        return tasks[i % 2].solve(surface, partial(row_uniforms, third.keys, seed, _STREAM, i))

    dependence = np.array(thread_map(learn, range(len(posterior))))
    return replace(imputer, posterior=replace(posterior, dependence=dependence))


class _Hidden:
    """The third file without the columns `hidden`, and the moments that imputing them must meet."""

    def __init__(self, model: Model, third: Sample, hidden: Array) -> None:
        self.model, self.values = model, np.where(hidden, np.nan, third.values)
        self.rows = Rows(model.cells(replace(third, values=self.values)), model.design(self.values))
        self.weights = third.row_weights
        self.out = hidden[model.kernel_of[residuals.outcome_functions(model)]]
        self.scores = self._scores(third.values)
        # Only what X leaves unexplained says anything about the dependence.
        unexplained = np.column_stack([self._unexplained(y) for y in self.scores.T])
        spread = np.sqrt(self._moments(unexplained, unexplained).diagonal())
        self.scale = np.where(spread > 1e-8, spread, np.inf)
        self.kept = (unexplained / self.scale)[:, ~self.out]
        # Shrinkage as by a prior that is uniform for one pair, and tighter among many.
        size = effective_size(self.weights)
        self.ridge = 3 * max(self.out.sum(), (~self.out).sum()) / size

    def solve(self, surface: Surface, noise: residuals.Noise) -> Array:
        """Return the residual correlation matrix for one posterior draw, by Newton's method."""
        model, values, out, sigma = self.model, self.values, self.out, surface.sigma
        nodes = pick(surface.locate(self.rows)[0], noise())
        eta = surface.predictors(nodes, surface.offsets(self.rows))
        normal = residuals.normal_residuals(model, values, eta, sigma, noise)

        def imputed(cross: Array) -> Array:
            drawn = residuals.coupled(model, values, eta, sigma, normal, self._matrix(cross))
            return (self._scores(drawn) / self.scale)[:, out]

        cross = np.zeros(((~out).sum(), out.sum()))
        real, first = (self.scores / self.scale)[:, out], imputed(cross)
        # By Stein's lemma the moments are near left @ cross @ right.T.
        left = self._moments(self.kept, normal[:, ~out])
        right = self._moments(first - first.mean(axis=0), normal[:, out])
        (p, u), (q, v) = np.linalg.eigh(left.T @ left), np.linalg.eigh(right.T @ right)
        for step in range(_STEPS):
            short = self._moments(self.kept, real - (imputed(cross) if step else first))
            slope = left.T @ short @ right - self.ridge * cross
            cross = _admissible(cross + u @ (u.T @ slope @ v / (np.outer(p, q) + self.ridge)) @ v.T)
        return self._matrix(cross)

    def _scores(self, values: Array) -> Array:
        outcomes = slice(self.model.n_common, None)
        return score_matrix(self.model.families[outcomes], values[:, outcomes])

    def _unexplained(self, y: Array) -> Array:
        seen, x = ~np.isnan(y), np.column_stack([np.ones(len(y)), self.rows.design])
        root = np.sqrt(self.weights[seen])
        return y - x @ np.linalg.lstsq(x[seen] * root[:, None], y[seen] * root)[0]

    def _moments(self, first: Array, second: Array) -> Array:
        """Return the weighted mean of each product over the rows that have it, or else 0."""
        mass = (~np.isnan(first).T * self.weights) @ ~np.isnan(second)
        sums = (np.nan_to_num(first).T * self.weights) @ np.nan_to_num(second)
        return sums / np.where(mass > 0, mass, 1)

    def _matrix(self, cross: Array) -> Array:
        half = np.zeros((len(self.out), len(self.out)))
        half[np.ix_(~self.out, self.out)] = cross
        return np.eye(len(half)) + half + half.T


def _admissible(cross: Array) -> Array:
    """Return the nearest cross-correlations that a correlation matrix can hold."""
    left, canonical, right = np.linalg.svd(cross, full_matrices=False)
    return (left * np.minimum(canonical, _STRONGEST)) @ right
