"""Variational EM from one start.

Each unit's z is a distribution over fixed nodes and each function's coefficients are Gaussian.
The E-step is one matrix product, and the M-step sees only sums, so the cost is linear in rows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpdcm_stan.inference.regression import Regression, Sums
from gpdcm_stan.inference.scales import Scales
from gpdcm_stan.inference.sites import Sites, fit_sites
from gpdcm_stan.model.covariates import score_matrix
from gpdcm_stan.model.nodes import Nodes, normalise
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Cells, Model, merge
from gpdcm_stan.records import Array, Sample

_BLOCK_ROWS = 1000

# EM creeps, so each step goes this much further than it asks to.
_OVERSHOOT = 0.5


@dataclass(frozen=True)
class Block:
    """Rows that are handled together. `guess` is a first value of each cell's predictor."""

    cells: list[Cells]
    design: Array
    weights: Array
    guess: Array


@dataclass(frozen=True)
class Solution:
    """Where EM stands. `bound` is the evidence lower bound at the last E-step.

    `z_peak` is each unit's most probable node, and `cell_precision` says how sharply a typical
    observed cell measures each function.
    """

    coefficients: Array
    direct: Array
    regression: Regression
    scales: Scales
    bound: float
    z_peak: Array
    cell_precision: Array

    def draw(self, rng: np.random.Generator, count: int, chain: int) -> Posterior:
        latent, direct = self.regression.draw(rng, count)
        sigma = np.tile(self.scales.sigma, (count, 1))
        return Posterior(
            self.coefficients + latent, self.direct + direct, sigma, np.full(count, chain)
        )


class Problem:
    """A model and a sample, prepared for EM on the given nodes."""

    def __init__(self, model: Model, sample: Sample, nodes: Nodes) -> None:
        self.model, self.nodes, self.rows = model, nodes, len(sample)
        self.features = model.basis.features(nodes.points)
        # The (rows, nodes) tables are the bulk of the work, and single precision is ample.
        self._single = self.features.astype(np.float32)
        starts = range(0, len(sample), _BLOCK_ROWS)
        self.blocks = [self._block(sample.take(slice(i, i + _BLOCK_ROWS))) for i in starts]

    def _block(self, sample: Sample) -> Block:
        model = self.model
        guess = np.nan_to_num(score_matrix(model.families, sample.values))
        return Block(
            merge(model.cells(sample)),
            model.design(sample.values),
            np.ones(len(sample)) if sample.weights is None else sample.weights,
            np.pad(guess, ((0, 0), (0, int(model.spec.selection)))),
        )

    def start(self, z: Array, blur: float = 0.15, sigma: float = 0.4) -> Solution:
        """Return the functions that fit units placed within about `blur` of `z`."""
        points, scales, sums = self.nodes.points, Scales.initial(self.model, sigma), []
        for i, block in enumerate(self.blocks):
            near = z[i * _BLOCK_ROWS : (i + 1) * _BLOCK_ROWS] @ points.T
            location = ((near - (points**2).sum(axis=1) / 2) / blur**2).astype(np.float32)
            normalise(location)
            sums.append(self._sums(block, location, self._first_sites(block, scales)))
        total = Sums.total(sums)
        regression = scales.solve(self.model, self.features, total)
        return Solution(
            *self._means(regression), regression, scales, -np.inf, z, total.cell_precision
        )

    def improve(self, solution: Solution, steps: int, tolerance: float = 0.0) -> Solution:
        """Run `steps` EM steps, or fewer once a step gains under `tolerance` per row."""
        sites = [self._first_sites(block, solution.scales) for block in self.blocks]
        previous = -np.inf
        for step in range(steps):
            solution = self._step(solution, sites, _OVERSHOOT if step > 2 else 0.0)
            if abs(solution.bound - previous) < tolerance * self.rows:
                break
            previous = solution.bound
        return solution

    @staticmethod
    def _first_sites(block: Block, scales: Scales) -> Sites:
        return fit_sites(block.cells, block.guess, np.zeros_like(block.guess), scales.sigma)

    def _means(self, regression: Regression) -> tuple[Array, Array]:
        coefficients = regression.latent.mean * regression.sd
        coefficients[:, 0] += self.model.intercept_mean
        return coefficients, regression.direct.mean * regression.direct_sd

    def _step(self, old: Solution, sites: list[Sites], overshoot: float) -> Solution:
        """Run an E-step and an M-step. `sites` is brought up to date in place."""
        values = old.coefficients @ self.features.T
        squares = values**2 + old.regression.node_variance(self._single)
        powers = np.vstack([values, squares]).astype(np.float32)
        bound = old.scales.log_prior(self.model)
        bound -= old.regression.latent.divergence() + old.regression.direct.divergence()
        total, peaks = None, []
        for i, block in enumerate(self.blocks):
            location, sites[i], gain = self._locate(block, sites[i], old, powers)
            sums = self._sums(block, location, sites[i])
            total = sums if total is None else Sums.total([total, sums])
            peaks.append(location.argmax(axis=1))
            bound += gain
        assert total is not None
        regression = old.scales.solve(self.model, self.features, total)
        coefficients, direct = self._means(regression)
        coefficients += overshoot * (coefficients - old.coefficients)
        direct += overshoot * (direct - old.direct)
        scales = old.scales.improved(self.model, regression, total)
        z_peak = self.nodes.points[np.concatenate(peaks)]
        return Solution(
            coefficients, direct, regression, scales, bound, z_peak, total.cell_precision
        )

    def _locate(
        self, block: Block, sites: Sites, solution: Solution, powers: Array
    ) -> tuple[Array, Sites, float]:
        """Return the rows' distributions over the nodes, new sites, and their part of the bound."""
        first = self.model.first_direct
        offset, spread = np.zeros((2, *sites.shift.shape))
        offset[:, first:] = block.design @ solution.direct.T
        within = block.design @ solution.regression.direct_within
        spread[:, first:] = np.einsum("frq,rq->rf", within, block.design)
        terms = np.hstack([sites.shift - sites.precision * offset, -sites.precision / 2])
        location = terms.astype(np.float32) @ powers
        location += self.nodes.log_weights.astype(np.float32)
        evidence = normalise(location)
        expected = (location @ powers.T).astype(float)
        divergence = (terms * expected).sum(axis=1) - evidence
        mean, square = np.split(expected, 2, axis=1)
        variance = np.maximum(square - mean**2, 0) + spread
        sites = fit_sites(block.cells, mean + offset, variance, solution.scales.sigma)
        return location, sites, float(block.weights @ (sites.log_lik.sum(axis=1) - divergence))

    def _sums(self, block: Block, location: Array, sites: Sites) -> Sums:
        weights, first = block.weights[:, None], self.model.first_direct
        shift, precision = sites.shift * weights, sites.precision * weights
        by_node = (np.hstack([shift, precision]).astype(np.float32).T @ location).astype(float)
        pulled = precision.T[first:, None, :] * block.design.T
        return Sums(
            shift=by_node[: shift.shape[1]],
            precision=by_node[shift.shape[1] :],
            direct_shift=shift.T[first:] @ block.design,
            direct_precision=pulled @ block.design,
            cross=pulled @ (location @ self._single).astype(float),
            noise_pull=block.weights @ sites.noise_pull,
            count=block.weights @ (sites.log_lik != 0),
        )
