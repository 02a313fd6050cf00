"""The scale parameters, and how variational EM moves them towards their posterior mode."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from gpdcm_stan.inference.regression import Gaussian, Regression, Statistics, transposed
from gpdcm_stan.model import priors
from gpdcm_stan.model.structure import Model
from gpdcm_stan.records import Array

_LARGEST_STEP = 1.0  # in the logarithm of tau1 or tau2
_LEAST_SD = 1e-50  # stands for 0, as of an absent trend, so that coefficients can be whitened


@dataclass(frozen=True)
class Scales:
    """Each kernel's tau1 and tau2, each function's noise SD, and each direct coefficient's SD.

    A Cauchy prior is a normal one whose variance is inverse gamma; `direct` is its root.
    """

    variance: Array
    squared_length: Array
    sigma: Array
    direct: Array

    @classmethod
    def initial(cls, model: Model, sigma: float) -> Scales:
        kernels, noise = np.ones(model.n_kernels), np.ones(model.n_functions)
        noise[model.noisy] = sigma
        direct = np.full((model.n_direct, len(model.covariates.mean)), priors.DIRECT_SCALE)
        return cls(0.5 * kernels, 1.25 * kernels, noise, direct)

    def prior_sd(self, model: Model) -> Array:
        """Return the prior SDs of the features' coefficients: (functions, features)."""
        fixed = np.r_[1.0, np.full(model.spec.dim, priors.TREND_SD * model.has_trend)]
        weights = model.basis.weight_sd(self.variance, self.squared_length)[model.kernel_of]
        return np.maximum(np.hstack([np.tile(fixed, (len(weights), 1)), weights]), _LEAST_SD)

    def solve(self, model: Model, features: Array, statistics: Statistics) -> Regression:
        """Return the coefficients' posterior under these scales."""
        sd = self.prior_sd(model)
        return Regression.solve(features, statistics, model.intercept_mean, sd, self.direct)

    def log_prior(self, model: Model) -> float:
        ratio = self.direct / priors.DIRECT_SCALE
        total = (-np.log(ratio) - ratio**-2 / 2).sum()
        total += priors.half_normal(self.sigma[model.noisy])[0].sum()
        if model.spec.gp:
            total += priors.half_normal(self.variance)[0].sum()
            total += priors.inverse_gamma(self.squared_length)[0].sum()
        return float(total)

    def improved(self, model: Model, regression: Regression, statistics: Statistics) -> Scales:
        """Move every scale one step up the evidence."""
        kernels = self._kernels(model, regression, regression.latent.mean, damping=1.0)
        return Scales(*kernels, self._sigma(model, statistics), self._direct(regression.direct))

    def moved(
        self,
        model: Model,
        regression: Regression,
        statistics: Statistics,
        current: Array,
        noise: Array,
        damping: float,
    ) -> Scales:
        """Return a chain's next kernels and noise SDs. `noise` is standard normal, one a function.

        The kernels take a damped step in a direction that is right on average over the posterior,
        and the chain's own noise spreads them.
        """
        kernels = self._kernels(model, regression, current / regression.sd, damping)
        sigma, noisy = self._sigma(model, statistics), model.noisy
        spread = np.exp(noise / np.sqrt(2 * statistics.count + 2))
        sigma[noisy] = np.maximum((sigma * spread)[noisy], priors.SIGMA_FLOOR)
        return Scales(*kernels, sigma, self.direct)

    def with_direct_drawn(self, coefficients: Array, rng: np.random.Generator) -> Scales:
        """Draw the direct coefficients' SDs from their posterior given those coefficients."""
        squares = priors.DIRECT_SCALE**2 + coefficients**2
        return replace(self, direct=np.sqrt(squares / rng.chisquare(2, squares.shape)))

    def _sigma(self, model: Model, statistics: Statistics) -> Array:
        """An EM step."""
        square, sigma = self.sigma**2, self.sigma.copy()
        residual = square * (statistics.count + square * statistics.noise_score)
        square = residual / np.maximum(statistics.count - 1 + square, 1)
        sigma[model.noisy] = np.sqrt(np.maximum(square[model.noisy], priors.SIGMA_FLOOR**2))
        return sigma

    def _direct(self, white: Gaussian) -> Array:
        """MacKay's fixed-point step."""
        learnt = 1 - np.diagonal(white.covariance, axis1=1, axis2=2)
        return np.sqrt((priors.DIRECT_SCALE**2 + (self.direct * white.mean) ** 2) / (1 + learnt))

    def _kernels(
        self, model: Model, regression: Regression, white: Array, damping: float
    ) -> tuple[Array, Array]:
        """Return tau1 and tau2 after a share `damping` of `_kernel_step`."""
        kernels = np.array([self.variance, self.squared_length])
        if model.spec.gp:
            kernels *= np.exp(damping * self._kernel_step(model, regression, white)).T
        return kernels[0], kernels[1]

    def _kernel_step(self, model: Model, regression: Regression, white: Array) -> Array:
        """A damped Fisher-scoring step in (log tau1, log tau2).

        `white` is the coefficients under which the rows were located. By Stein's identity, their
        product with the regression's mean, plus its variance, is unbiased for their square.
        """
        gp = slice(1 + model.spec.dim, None)
        mean, covariance = (
            regression.latent.mean[:, gp],
            regression.marginal_covariance()[:, gp, gp],
        )
        # The derivatives of each weight's log prior variance.
        decay = np.outer(self.squared_length[model.kernel_of], model.basis.squared_frequency)
        jacobian = np.stack([np.ones_like(decay), (model.spec.dim - decay) / 2], axis=-1)
        excess = mean * white[:, gp] + np.diagonal(covariance, axis1=1, axis2=2) - 1
        learnt = (np.eye(mean.shape[1]) - covariance) ** 2
        firsts = np.searchsorted(model.kernel_of, np.arange(model.n_kernels))
        gradient = np.add.reduceat((excess[:, None, :] @ jacobian)[:, 0] / 2, firsts)
        information = np.add.reduceat(transposed(jacobian) @ learnt @ jacobian / 2, firsts)

        prior = [priors.half_normal(self.variance), priors.inverse_gamma(self.squared_length)]
        _, slope, curvature = np.moveaxis(np.array(prior), 0, -1)
        information += (curvature + 1)[:, :, None] * np.eye(2)
        step = np.linalg.solve(information, (gradient + slope)[..., None])[..., 0]
        return np.clip(step, -_LARGEST_STEP, _LARGEST_STEP)
