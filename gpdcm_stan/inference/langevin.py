"""Fast inference's draws: short Langevin chains that set out from the variational fits.

A variational fit treats the units' distributions over z as known. Its functions are therefore too
certain and too smooth, and pooled intervals too narrow. The chains follow the posterior with z
summed out instead. An EM step from a draw is that posterior's gradient, already scaled by the
regression's covariance, so no step size needs tuning. The integrator is BAOAB (Leimkuhler and
Matthews 2013), which is exact for a normal posterior without an accept step.
"""

from __future__ import annotations

import numpy as np

from gpdcm_stan.inference.blocks import Functions
from gpdcm_stan.inference.design_effect import kish_scaled
from gpdcm_stan.inference.modes import Modes, em_nodes
from gpdcm_stan.inference.regression import Regression, Sums
from gpdcm_stan.inference.variational import Problem, Solution
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model
from gpdcm_stan.parallel import thread_map
from gpdcm_stan.records import Array, Sample

# A draw costs a pass over the rows, and the draws of a large file differ little: it gets fewer.
_DRAWS, _UP_TO_ROWS, _LEAST_DRAWS = 120, 4000, 32

# The share of its momentum that a chain keeps at each step. The direct coefficients keep none:
# their prior SDs are drawn afresh each time, and momentum would then fatten their tails.
_PERSISTENCE = 0.8

_KERNEL_STRIDE = 0.5  # the kernels' steps rest on one draw each, so they are damped

# A chain whose log likelihood falls by so much, and by so much more a cell, has become unstable.
# It is run again with the next step size.
_FALL, _FALL_PER_CELL = 50, 0.05
_STEP_SIZES = (1, 0.5, 0.25)


def default_draws(rows: int) -> int:
    return int(np.clip(_DRAWS * _UP_TO_ROWS // rows, _LEAST_DRAWS, _DRAWS))


def run_langevin(
    model: Model, sample: Sample, modes: Modes, count: int, seed: int
) -> tuple[Posterior, float]:
    """Return `count` draws, from a chain in each mode whose length follows the mode's weight.

    Where no chain is stable the variational fit is drawn from. Those draws' share comes second.
    """
    sample = kish_scaled(sample)
    problem, lengths = Problem(model, sample, em_nodes(model)), np.bincount(modes.allocate(count))
    fall = _FALL + _FALL_PER_CELL * np.count_nonzero(~np.isnan(sample.values))

    def run(mode: int) -> tuple[Posterior, int]:
        rng, start = np.random.default_rng([seed, 3, mode]), modes.solutions[mode]
        for step in _STEP_SIZES:
            chain = _Chain(problem, start, step * np.sqrt(problem.stride), rng)
            if (draws := chain.run(lengths[mode], mode, fall)) is not None:
                return draws, 0
        return start.draw(rng, lengths[mode], mode), lengths[mode]

    parts, unstable = zip(*thread_map(run, np.flatnonzero(lengths).tolist()), strict=True)
    return Posterior.join(parts), sum(unstable) / count


class _Chain:
    """A chain that starts at a draw from a variational fit. `step` is each function's step size.

    The position and the momentum have a row per function, as `_joined` lays them out. The momentum
    is standard normal, which keeps it valid when the regression's covariance changes.
    """

    def __init__(
        self, problem: Problem, start: Solution, step: Array, rng: np.random.Generator
    ) -> None:
        self._problem, self._step, self._rng = problem, step, rng
        self._scales, self._sites = start.scales, problem.first_sites(start.scales.sigma)
        self._position = _joined(start.coefficients, start.direct)
        self._momentum = rng.standard_normal(self._position.shape)
        self._noise = rng.standard_normal(problem.model.n_functions)
        self._position += _joined(*start.regression.colour(*self._parts(self._momentum)))
        self._sums, self._log_likelihood = self._locate()

    def run(self, length: int, label: int, fall: float) -> Posterior | None:
        """Return the draws, or None once the log likelihood has fallen by `fall`."""
        lowest, draws = self._log_likelihood - fall, [self._draw(label)]
        while len(draws) < length:
            self._advance()
            if not self._log_likelihood > lowest:
                return None
            draws.append(self._draw(label))
        return Posterior.join(draws)

    def _draw(self, label: int) -> Posterior:
        return Posterior.single(*self._parts(self._position), self._scales.sigma, label)

    def _advance(self) -> None:
        model, step, old = self._problem.model, self._step[:, None], self._position
        regression = self._scales.solve(model, self._problem.features, self._sums)
        em_step = _joined(*regression.means(model.intercept_mean)) - old
        pushed = self._momentum + step * _joined(*regression.whiten(*self._parts(em_step)))
        fresh = self._rng.standard_normal(old.shape)
        kept = _PERSISTENCE * (np.arange(old.shape[1]) < self._problem.features.shape[1])
        self._momentum = kept * pushed + np.sqrt(1 - kept**2) * fresh
        velocity = regression.colour(*self._parts((pushed + self._momentum) / 2))
        self._position = old + step * _joined(*velocity)
        self._move_scales(regression, self._parts(old)[0])
        self._sums, self._log_likelihood = self._locate()

    def _move_scales(self, regression: Regression, located_under: Array) -> None:
        """Move the scales, and with them each coefficient as far as its prior is what holds it."""
        model, (coefficients, direct) = self._problem.model, self._parts(self._position)
        # Noise that overlaps from step to step is the integrator's form without momentum.
        last, self._noise = self._noise, self._rng.standard_normal(model.n_functions)
        noise = (last + self._noise) / np.sqrt(2)
        stride = _KERNEL_STRIDE * self._step.max() ** 2
        moved = self._scales.moved(model, regression, self._sums, located_under, noise, stride)
        self._scales = moved.with_direct_drawn(direct, self._rng)
        unlearnt = np.diagonal(regression.latent.covariance, axis1=1, axis2=2)
        coefficients *= (self._scales.prior_sd(model) / regression.sd) ** unlearnt

    def _locate(self) -> tuple[Sums, float]:
        """The E-step, for functions that are known exactly."""
        coefficients, direct = self._parts(self._position)
        values, spread = coefficients @ self._problem.features.T, direct.shape + direct.shape[-1:]
        sigma = self._scales.sigma
        functions = Functions(values, np.zeros(values.shape), direct, np.zeros(spread), sigma)
        return self._problem.expect(functions, self._sites)[:2]

    def _parts(self, joined: Array) -> tuple[Array, Array]:
        """Return views of the features' and of the direct coefficients."""
        width = self._problem.features.shape[1]
        return joined[:, :width], joined[self._problem.model.first_direct :, width:]


def _joined(latent: Array, direct: Array) -> Array:
    """Put each function's direct coefficients, or zeros if it has none, after its others."""
    return np.hstack([latent, np.pad(direct, ((len(latent) - len(direct), 0), (0, 0)))])
