"""Variational EM from one start.

Each unit's z is a distribution over fixed nodes and each function's coefficients are Gaussian.
The E-step is one matrix product, and the M-step sees only sufficient statistics, so the cost is
linear in rows. docs/inference.md has the equations.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.inference.e_step import Block, FunctionMoments
from gpdcm_stan.inference.quadratics import Quadratics
from gpdcm_stan.inference.regression import Regression, Statistics
from gpdcm_stan.inference.scales import Scales
from gpdcm_stan.inference.tabulated import SINGLE
from gpdcm_stan.model.nodes import Nodes
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model

_BLOCK_ROWS = 1000  # a block's rows-by-nodes tables then stay in the processor's cache

# The first M-step takes a start's z and its fit as good, so that EM keeps the start's layout.
_START_Z_SD = 0.15  # about the distance between neighbouring nodes at d = 2
_START_SIGMA = 0.4

_MOST_MOMENTUM = 0.85  # Nesterov's weight tends to 1, which suits only a convex objective

# A nominal column's levels all step at once, which would overshoot up to twofold.
_NOMINAL_DAMPING = 0.6

_WINDOW = 4  # steps over which the gain is judged, since under momentum one step's can be 0


@dataclass(frozen=True)
class VariationalFit:
    """Where EM stands. `elbo` is the evidence lower bound.

    `z_mode` is each unit's most probable node, and `cell_precision` says how sharply a typical
    observed cell measures each function.
    """

    coefficients: Array
    direct: Array
    regression: Regression
    scales: Scales
    elbo: float
    z_mode: Array
    cell_precision: Array

    def draw(self, rng: np.random.Generator, count: int, chain: int) -> Posterior:
        latent, direct = self.regression.draw(rng, count)
        sigma, chains = np.tile(self.scales.sigma, (count, 1)), np.full(count, chain)
        return Posterior(self.coefficients + latent, self.direct + direct, sigma, chains)


class VariationalEM:
    """A model and a sample, prepared for EM on the given nodes."""

    def __init__(self, model: Model, sample: Sample, nodes: Nodes) -> None:
        self.model, self._nodes = model, nodes
        self.features = model.basis.features(nodes.points)
        self._single = self.features.astype(SINGLE)
        self._rows = [slice(i, i + _BLOCK_ROWS) for i in range(0, len(sample), _BLOCK_ROWS)]
        self._blocks = [Block(model, sample.take(r), nodes, self._single) for r in self._rows]
        levels = np.bincount(model.kernel_of)[model.kernel_of]
        self.damping = np.where(levels > 1, _NOMINAL_DAMPING, 1.0)
        # The quadratics lag by a step, so the ELBO may dip a little without anything being wrong.
        self._tolerated_drop = 10 + 0.02 * len(sample)

    def start(self, z: Array) -> VariationalFit:
        """Return the functions that fit units placed near `z`."""
        scales = Scales.initial(self.model, _START_SIGMA)
        pairs = zip(self._blocks, self._rows, strict=True)
        statistics = Statistics.total(
            [block.initial_statistics(z[rows], _START_Z_SD, scales.sigma) for block, rows in pairs]
        )
        return self._m_step(statistics, scales, -np.inf, z)

    def improve(
        self, solution: VariationalFit, steps: int, tolerance: float, *, hold_direct: int = 0
    ) -> VariationalFit:
        """Return the best state that up to `steps` EM steps reach, each gaining `tolerance`.

        For the first `hold_direct` the direct term stays shrunken, so that it takes over only
        what the latent space has failed to explain. Plain EM creeps, so each step sets out from
        beyond the last by Nesterov's momentum, which is cut whenever the bound falls. After a
        real setback EM returns to its best state and halves its step.
        """
        best = previous = solution = replace(solution, elbo=-np.inf)
        quadratics = self.initial_quadratics(solution.scales.sigma)
        run, damping, elbos = 0, self.damping, [-np.inf] * _WINDOW
        for step in range(steps):
            here = _towards(solution, previous, -min(run / (run + 3), _MOST_MOMENTUM))
            tried = list(quadratics)
            after = self._step(here, tried)
            if not after.elbo > best.elbo - self._tolerated_drop:
                previous, solution, run, damping = best, best, 0, damping / 2
                continue
            if after.elbo > best.elbo:
                best = replace(here, elbo=after.elbo, z_mode=after.z_mode)
            if step < hold_direct:
                after = replace(after, scales=replace(after.scales, direct=here.scales.direct))
            elif abs(after.elbo - elbos[-_WINDOW]) < tolerance * _WINDOW:
                break
            if after.elbo < elbos[-1] - 1 and run < 2:  # oscillating, and not through momentum
                damping = 0.8 * damping
            run = run + 1 if after.elbo > elbos[-1] else run // 2
            elbos.append(after.elbo)
            previous, solution, quadratics = solution, _towards(after, here, 1 - damping), tried
        return best

    def initial_quadratics(self, sigma: Array) -> list[Quadratics]:
        return [block.initial_quadratics(sigma) for block in self._blocks]

    def e_step(
        self, functions: FunctionMoments, quadratics: list[Quadratics]
    ) -> tuple[Statistics, float, Array]:
        """Return the statistics, the rows' part of the ELBO, and their likeliest positions.

        `quadratics` is updated in place.
        """
        statistics: list[Statistics] = []
        elbo, likeliest = 0.0, []
        for i, block in enumerate(self._blocks):
            found = block.e_step(functions, quadratics[i])
            quadratics[i] = found.quadratics
            statistics = [Statistics.total([*statistics, found.statistics])]
            likeliest.append(found.likeliest)
            elbo += found.elbo
        return statistics[0], elbo, self._nodes.points[np.concatenate(likeliest)]

    def _step(self, old: VariationalFit, quadratics: list[Quadratics]) -> VariationalFit:
        """Return the next state, with the bound of `old`."""
        regression = old.regression
        functions = FunctionMoments(
            old.coefficients @ self.features.T,
            regression.node_variance(self._single),
            old.direct,
            regression.direct_within,
            old.scales.sigma,
        )
        statistics, elbo, z = self.e_step(functions, quadratics)
        elbo += old.scales.log_prior(self.model)
        elbo -= regression.latent.divergence() + regression.direct.divergence()
        new = self._m_step(statistics, old.scales, elbo, z)
        return replace(new, scales=old.scales.improved(self.model, new.regression, statistics))

    def _m_step(
        self, statistics: Statistics, scales: Scales, elbo: float, z: Array
    ) -> VariationalFit:
        regression = scales.solve(self.model, self.features, statistics)
        coefficients, direct = regression.means(self.model.intercept_mean)
        return VariationalFit(
            coefficients, direct, regression, scales, elbo, z, statistics.cell_precision
        )


def _towards(
    solution: VariationalFit, other: VariationalFit, share: float | Array
) -> VariationalFit:
    """Move the coefficients a `share` of the way to the other's. It may be one per function."""
    share = np.broadcast_to(share, len(solution.coefficients))[:, None]
    first = solution.regression.first_direct
    return replace(
        solution,
        coefficients=solution.coefficients + share * (other.coefficients - solution.coefficients),
        direct=solution.direct + share[first:] * (other.direct - solution.direct),
    )
