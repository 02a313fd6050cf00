"""Variational EM from one start.

Each unit's z is a distribution over fixed nodes and each function's coefficients are Gaussian.
The E-step is one matrix product, and the M-step sees only sums, so the cost is linear in rows.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from gpdcm_stan.inference.blocks import Block, Functions
from gpdcm_stan.inference.regression import Regression, Sums
from gpdcm_stan.inference.scales import Scales
from gpdcm_stan.inference.sites import Sites
from gpdcm_stan.inference.tables import SINGLE
from gpdcm_stan.model.nodes import Nodes
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model
from gpdcm_stan.records import Array, Sample

_BLOCK_ROWS = 1000
_START_BLUR = 0.15
_START_SIGMA = 0.4
_MOST_MOMENTUM = 0.85

# A nominal column's levels all step at once, which would overshoot up to twofold.
_LEVEL_STRIDE = 0.6

_WINDOW = 4  # steps over which the gain is judged


@dataclass(frozen=True)
class Solution:
    """Where EM stands. `bound` is the evidence lower bound.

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
        sigma, chains = np.tile(self.scales.sigma, (count, 1)), np.full(count, chain)
        return Posterior(self.coefficients + latent, self.direct + direct, sigma, chains)


class Problem:
    """A model and a sample, prepared for EM on the given nodes."""

    def __init__(self, model: Model, sample: Sample, nodes: Nodes) -> None:
        self.model, self._nodes = model, nodes
        self.features = model.basis.features(nodes.points)
        self._single = self.features.astype(SINGLE)
        self._rows = [slice(i, i + _BLOCK_ROWS) for i in range(0, len(sample), _BLOCK_ROWS)]
        self._blocks = [Block(model, sample.take(r), nodes, self._single) for r in self._rows]
        levels = np.bincount(model.kernel_of)[model.kernel_of]
        self.stride = np.where(levels > 1, _LEVEL_STRIDE, 1.0)
        self._setback = 10 + 0.02 * len(sample)

    def start(self, z: Array) -> Solution:
        """Return the functions that fit units placed near `z`."""
        scales = Scales.initial(self.model, _START_SIGMA)
        pairs = zip(self._blocks, self._rows, strict=True)
        sums = Sums.total(
            [block.place(z[rows], _START_BLUR, scales.sigma) for block, rows in pairs]
        )
        return self._maximise(sums, scales, -np.inf, z)

    def improve(
        self, solution: Solution, steps: int, tolerance: float, *, hold_direct: int = 0
    ) -> Solution:
        """Return the best state that up to `steps` EM steps reach, each gaining `tolerance`.

        For the first `hold_direct` the direct term stays shrunken, so that it takes over only
        what the latent space has failed to explain. Plain EM creeps, so each step sets out from
        beyond the last by Nesterov's momentum, which is cut whenever the bound falls. After a
        real setback EM returns to its best state and halves its stride.
        """
        best = previous = solution = replace(solution, bound=-np.inf)
        sites = self.first_sites(solution.scales.sigma)
        run, stride, bounds = 0, self.stride, [-np.inf] * _WINDOW
        for step in range(steps):
            here = _towards(solution, previous, -min(run / (run + 3), _MOST_MOMENTUM))
            tried = list(sites)
            after = self._step(here, tried)
            if not after.bound > best.bound - self._setback:
                previous, solution, run, stride = best, best, 0, stride / 2
                continue
            if after.bound > best.bound:
                best = replace(here, bound=after.bound, z_peak=after.z_peak)
            if step < hold_direct:
                after = replace(after, scales=replace(after.scales, direct=here.scales.direct))
            elif abs(after.bound - bounds[-_WINDOW]) < tolerance * _WINDOW:
                break
            if after.bound < bounds[-1] - 1 and run < 2:  # oscillating, and not through momentum
                stride = 0.8 * stride
            run = run + 1 if after.bound > bounds[-1] else run // 2
            bounds.append(after.bound)
            previous, solution, sites = solution, _towards(after, here, 1 - stride), tried
        return best

    def first_sites(self, sigma: Array) -> list[Sites]:
        return [block.first_sites(sigma) for block in self._blocks]

    def expect(self, functions: Functions, sites: list[Sites]) -> tuple[Sums, float, Array]:
        """Return the E-step's sums, its part of the bound, and the units' likeliest positions.

        `sites` is updated in place.
        """
        sums: list[Sums] = []
        bound, peaks = 0.0, []
        for i, block in enumerate(self._blocks):
            found = block.expect(functions, sites[i])
            sites[i], sums = found.sites, [Sums.total([*sums, found.sums])]
            peaks.append(found.peaks)
            bound += found.bound
        return sums[0], bound, self._nodes.points[np.concatenate(peaks)]

    def _step(self, old: Solution, sites: list[Sites]) -> Solution:
        """Return the next state, with the bound of `old`."""
        regression = old.regression
        functions = Functions(
            old.coefficients @ self.features.T,
            regression.node_variance(self._single),
            old.direct,
            regression.direct_within,
            old.scales.sigma,
        )
        sums, bound, z = self.expect(functions, sites)
        bound += old.scales.log_prior(self.model)
        bound -= regression.latent.divergence() + regression.direct.divergence()
        new = self._maximise(sums, old.scales, bound, z)
        return replace(new, scales=old.scales.improved(self.model, new.regression, sums))

    def _maximise(self, sums: Sums, scales: Scales, bound: float, z: Array) -> Solution:
        regression = scales.solve(self.model, self.features, sums)
        coefficients, direct = regression.means(self.model.intercept_mean)
        return Solution(coefficients, direct, regression, scales, bound, z, sums.cell_precision)


def _towards(solution: Solution, other: Solution, share: float | Array) -> Solution:
    """Move the coefficients a `share` of the way to the other's. It may be one per function."""
    share = np.broadcast_to(share, len(solution.coefficients))[:, None]
    first = solution.regression.first_direct
    return replace(
        solution,
        coefficients=solution.coefficients + share * (other.coefficients - solution.coefficients),
        direct=solution.direct + share[first:] * (other.direct - solution.direct),
    )
