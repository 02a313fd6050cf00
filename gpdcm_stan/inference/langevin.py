"""Fast inference's draws: short Langevin chains that set out from the variational fits.

A variational fit treats the units' distributions over z as known. Its functions are therefore too
certain and too smooth, and pooled intervals too narrow. The chains follow the posterior with z
summed out instead. An EM step from a draw is that posterior's gradient, already scaled by the
regression's covariance, so no step size needs tuning. The integrator is BAOAB (Leimkuhler and
Matthews 2013), which is exact for a normal posterior without an accept step.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gpdcm_stan.core.parallel import thread_map
from gpdcm_stan.core.progress import ticking
from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.inference.design_effect import kish_scaled
from gpdcm_stan.inference.e_step import FunctionMoments
from gpdcm_stan.inference.modes import Modes, em_nodes
from gpdcm_stan.inference.regression import Regression, Statistics, times, transposed
from gpdcm_stan.inference.variational import VariationalEM, VariationalFit
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model

# A draw costs a pass over the rows, and the draws of a large file differ little: it gets fewer.
_DRAWS, _UP_TO_ROWS, _LEAST_DRAWS = 60, 8000, 32

# The share of its momentum that a chain keeps at each step. The direct coefficients keep none:
# their prior SDs are drawn afresh each time, and momentum would then fatten their tails.
_PERSISTENCE = 0.8

# In the kernels' SDs at the start. The integrator is stable while they do not shrink fourfold.
_KERNEL_STEP = 0.5

# A chain whose log likelihood falls by so much, and by so much more a cell, has become unstable.
# It is run again with the next step size.
_DIVERGENCE, _DIVERGENCE_PER_CELL = 50, 0.05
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
    em, lengths = VariationalEM(model, sample, em_nodes(model)), np.bincount(modes.allocate(count))
    fall = _DIVERGENCE + _DIVERGENCE_PER_CELL * np.count_nonzero(~np.isnan(sample.values))

    def run(mode: int) -> tuple[Posterior, int]:
        rng, start = np.random.default_rng([seed, 3, mode]), modes.solutions[mode]
        for step in _STEP_SIZES:
            chain = _Chain(em, start, step * np.sqrt(em.damping), rng)
            if (draws := chain.run(lengths[mode], mode, fall, tick)) is not None:
                return draws, 0
        return start.draw(rng, lengths[mode], mode), lengths[mode]

    with ticking("Sampling", count) as tick:
        parts, unstable = zip(*thread_map(run, np.flatnonzero(lengths).tolist()), strict=True)
    return Posterior.join(parts), sum(unstable) / count


class _Chain:
    """A chain that starts at a draw from a variational fit. `step` is each function's step size.

    The position and the momentum have a row per function, as `_joined` lays them out. The momentum
    is standard normal, which keeps it valid when the regression's covariance changes.
    """

    def __init__(
        self, em: VariationalEM, start: VariationalFit, step: Array, rng: np.random.Generator
    ) -> None:
        self._em, self._step, self._rng = em, step, rng
        self._scales, self._quadratics = start.scales, em.initial_quadratics(start.scales.sigma)
        self._position = _joined(start.coefficients, start.direct)
        self._momentum = rng.standard_normal(self._position.shape)
        self._noise_momentum = rng.standard_normal(em.model.n_functions)
        self._position += _joined(*start.regression.colour(*self._parts(self._momentum)))
        if em.model.spec.gp:
            # Fixed for the whole chain: one that followed the kernels would favour rough ones.
            information = start.scales.kernel_information(em.model, start.regression, joint=True)
            root = np.linalg.cholesky(np.linalg.inv(information))
            self._kernel_root = _KERNEL_STEP * step.max() * root
            self._kernel_momentum = rng.standard_normal(root.shape[:2])
        self._statistics, self._log_likelihood = self._e_step()
        # The curvature of a probit or logit falls as it steepens, so a step that followed it would
        # favour flat ones. Functions without a noise SD keep the curvature of the chain's start.
        self._first = self._statistics
        self._held = ~np.isin(np.arange(em.model.n_functions), em.model.noisy)

    def run(
        self, length: int, label: int, fall: float, tick: Callable[[float], None]
    ) -> Posterior | None:
        """Return the draws, or None once the log likelihood has fallen by `fall`."""
        lowest, draws = self._log_likelihood - fall, [self._draw(label)]
        while len(draws) < length:
            self._advance()
            if not self._log_likelihood > lowest:
                return None
            draws.append(self._draw(label))
            tick(1)
        return Posterior.join(draws)

    def _draw(self, label: int) -> Posterior:
        return Posterior.single(*self._parts(self._position), self._scales.sigma, label)

    def _advance(self) -> None:
        model, step, old = self._em.model, self._step[:, None], self._position
        direct, last_sd = self._parts(old)[1], self._scales.direct
        self._scales = self._scales.with_direct_drawn(direct, self._rng)
        features = self._em.features
        held = self._statistics.with_curvature(self._first, self._held, features, *self._parts(old))
        regression = self._scales.solve(model, features, held)
        em_step = _joined(*regression.means(model.intercept_mean)) - old
        pull, direct_pull = regression.whiten(*self._parts(em_step))
        # Position and momentum are independent only half-way through the push, so that is where
        # the Gibbs draw belongs. Drawn before it, the direct effects come out a tenth too large.
        direct_pull = (direct_pull + regression.direct_pull(direct, last_sd)) / 2
        pushed = self._momentum + step * _joined(pull, direct_pull)
        kept = _PERSISTENCE * (np.arange(old.shape[1]) < features.shape[1])
        self._momentum = self._refreshed(pushed, kept)
        velocity = regression.colour(*self._parts((pushed + self._momentum) / 2))
        self._position = old + step * _joined(*velocity)
        if model.spec.gp:
            self._move_kernels(regression, self._parts(old)[0])
        self._move_noise()
        self._statistics, self._log_likelihood = self._e_step()

    def _move_kernels(self, regression: Regression, gradient_at: Array) -> None:
        """The same integrator on the kernels, which carry the coefficients along."""
        model, root = self._em.model, self._kernel_root
        gradient = self._scales.kernel_gradient(model, regression, gradient_at / regression.sd)
        pushed = self._kernel_momentum + times(transposed(root), gradient)
        self._kernel_momentum = self._refreshed(pushed, _PERSISTENCE)
        step = times(root, (pushed + self._kernel_momentum) / 2)
        self._scales = self._scales.with_kernel_step(step)
        sd = self._scales.prior_sd(model)
        self._position = _joined(*regression.carried(*self._parts(self._position), sd))

    def _move_noise(self) -> None:
        """The same integrator on log sigma, scaled by the information it would have given z."""
        root = self._step / np.sqrt(2 * self._statistics.count + 2)
        pushed = self._noise_momentum + root * self._scales.sigma_gradient(self._statistics)
        momentum = self._refreshed(pushed, _PERSISTENCE)
        step = root * (pushed + momentum) / 2
        self._scales, reflected = self._scales.with_sigma_step(self._em.model, step)
        self._noise_momentum = np.where(reflected, -momentum, momentum)

    def _refreshed(self, momentum: Array, kept: Array | float) -> Array:
        return kept * momentum + np.sqrt(1 - kept**2) * self._rng.standard_normal(momentum.shape)

    def _e_step(self) -> tuple[Statistics, float]:
        """The E-step, for functions that are known exactly."""
        coefficients, direct = self._parts(self._position)
        values, spread = coefficients @ self._em.features.T, direct.shape + direct.shape[-1:]
        sigma = self._scales.sigma
        functions = FunctionMoments(values, np.zeros(values.shape), direct, np.zeros(spread), sigma)
        return self._em.e_step(functions, self._quadratics)[:2]

    def _parts(self, joined: Array) -> tuple[Array, Array]:
        """Return views of the features' and of the direct coefficients."""
        width = self._em.features.shape[1]
        return joined[:, :width], joined[self._em.model.first_direct :, width:]


def _joined(latent: Array, direct: Array) -> Array:
    """Put each function's direct coefficients, or zeros if it has none, after its others."""
    return np.hstack([latent, np.pad(direct, ((len(latent) - len(direct), 0), (0, 0)))])
