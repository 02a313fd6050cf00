"""The scale parameters, and how variational EM moves them towards their posterior mode."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpdcm_stan.inference.regression import Regression, Sums, transposed
from gpdcm_stan.model import priors
from gpdcm_stan.model.structure import Model
from gpdcm_stan.records import Array

NU = 0.0
_LARGEST_STEP = 0.5  # in a scale's logarithm


@dataclass(frozen=True)
class Scales:
    """Each kernel's tau1 and tau2, and each function's noise SD and scale of its direct term."""

    variance: Array
    squared_length: Array
    sigma: Array
    direct: Array
    local: Array

    @classmethod
    def initial(cls, model: Model, sigma: float) -> Scales:
        kernels, noise = np.ones(model.n_kernels), np.ones(model.n_functions)
        noise[model.noisy] = sigma
        return cls(
            0.5 * kernels,
            1.25 * kernels,
            noise,
            np.full(model.n_direct, 0.03),
            np.ones((model.n_direct, len(model.covariates.mean))),
        )

    def solve(self, model: Model, features: Array, sums: Sums) -> Regression:
        """Return the coefficients' posterior under these scales."""
        fixed = np.r_[1.0, np.full(model.spec.dim, priors.TREND_SD * model.has_trend)]
        weights = model.basis.weight_sd(self.variance, self.squared_length)[model.kernel_of]
        sd = np.hstack([np.tile(fixed, (len(weights), 1)), weights])
        direct_sd = self.direct[:, None] * self.local
        return Regression.solve(features, sums, model.intercept_mean, sd, direct_sd)

    def log_prior(self, model: Model) -> float:
        total = priors.half_normal(self.direct, priors.DIRECT_SD)[0].sum()
        total += priors.half_normal(self.sigma[model.noisy])[0].sum()
        if model.spec.gp:
            total += priors.half_normal(self.variance)[0].sum()
            total += priors.inverse_gamma(self.squared_length)[0].sum()
        return float(total)

    def improved(self, model: Model, regression: Regression, sums: Sums) -> Scales:
        """Take one Fisher-scoring step on the evidence, and one EM step for the noise."""
        direct = regression.direct
        score = _score(direct.mean, direct.covariance, np.full((*direct.mean.shape, 1), 2.0))
        factor = _step(*score, [priors.half_normal(self.direct, priors.DIRECT_SD)])
        kernels = self._kernel_factors(model, regression)

        square, sigma = self.sigma**2, self.sigma.copy()
        residual = square * (sums.count + square * sums.noise_pull)
        square = np.maximum(
            residual / np.maximum(sums.count - 1 + square, 1), priors.SIGMA_FLOOR**2
        )
        sigma[model.noisy] = np.sqrt(square[model.noisy])
        variance, squared_length = kernels.T * (self.variance, self.squared_length)
        local = self.local
        if NU:
            local = np.sqrt(
                (
                    NU
                    + local**2 * (direct.mean**2 + np.diagonal(direct.covariance, axis1=1, axis2=2))
                )
                / (NU + 1)
            )
        return Scales(variance, squared_length, sigma, self.direct * factor[:, 0], local)

    def _kernel_factors(self, model: Model, regression: Regression) -> Array:
        if not model.spec.gp:
            return np.ones((model.n_kernels, 2))
        gp = slice(1 + model.spec.dim, None)
        decay = np.outer(self.squared_length[model.kernel_of], model.basis.squared_frequency)
        jacobian = np.stack([np.ones_like(decay), (model.spec.dim - decay) / 2], axis=-1)
        covariance = regression.marginal_covariance()[:, gp, gp]
        score = _score(regression.latent.mean[:, gp], covariance, jacobian)
        firsts = np.searchsorted(model.kernel_of, np.arange(model.n_kernels))
        gradient, information = (np.add.reduceat(part, firsts) for part in score)
        prior = [priors.half_normal(self.variance), priors.inverse_gamma(self.squared_length)]
        return _step(gradient, information, prior)


def _score(mean: Array, covariance: Array, jacobian: Array) -> tuple[Array, Array]:
    """The evidence's gradient and Fisher information in some log scales.

    `jacobian` holds the derivative of each coefficient's log prior variance in each of them.
    """
    excess = mean**2 + np.diagonal(covariance, axis1=1, axis2=2) - 1
    learned = (np.eye(mean.shape[1]) - covariance) ** 2
    return (excess[:, None, :] @ jacobian)[:, 0] / 2, transposed(jacobian) @ learned @ jacobian / 2


def _step(gradient: Array, information: Array, prior: list[tuple[Array, Array, Array]]) -> Array:
    """Return the factors by which a damped Newton step multiplies the scales."""
    _, slope, curvature = np.moveaxis(np.array(prior), 0, -1)
    damped = information + (curvature + 1)[:, :, None] * np.eye(len(prior))
    step = np.linalg.solve(damped, (gradient + slope)[..., None])[..., 0]
    return np.exp(np.clip(step, -_LARGEST_STEP, _LARGEST_STEP))
