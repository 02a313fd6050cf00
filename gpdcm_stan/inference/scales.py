"""The scale parameters, and how variational EM and the Langevin chains move them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.inference.regression import Gaussian, Regression, Statistics, transposed
from gpdcm_stan.model import priors
from gpdcm_stan.model.structure import Model

_LARGEST_STEP = 1.0  # in the logarithm of tau1, tau2 or sigma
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
        """Move every scale one step up the evidence; the kernels by damped Fisher scoring."""
        moved = replace(
            self, sigma=self._sigma(model, statistics), direct=self._direct(regression.direct)
        )
        if not model.spec.gp:
            return moved
        gradient = self.kernel_gradient(model, regression, regression.latent.mean)
        step = np.linalg.solve(self.kernel_information(model, regression), gradient[..., None])
        return moved.with_kernel_step(step[..., 0])

    def with_kernel_step(self, step: Array) -> Scales:
        """Add `step`, which is (kernels, 2), to the logarithms of tau1 and tau2."""
        first, second = np.exp(np.clip(step, -_LARGEST_STEP, _LARGEST_STEP)).T
        return replace(
            self, variance=self.variance * first, squared_length=self.squared_length * second
        )

    def sigma_gradient(self, statistics: Statistics) -> Array:
        """The log posterior's gradient in each function's log sigma."""
        return self.sigma**2 * statistics.noise_score + priors.half_normal(self.sigma)[1]

    def with_sigma_step(self, model: Model, step: Array) -> tuple[Scales, Array]:
        """Add `step` to each log sigma. Also return which ones were reflected at the floor."""
        sigma, noisy = self.sigma.copy(), model.noisy
        sigma[noisy] *= np.exp(np.clip(step[noisy], -_LARGEST_STEP, _LARGEST_STEP))
        reflected = sigma < priors.SIGMA_FLOOR
        sigma[reflected] = priors.SIGMA_FLOOR**2 / sigma[reflected]
        return replace(self, sigma=sigma), reflected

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

    def kernel_gradient(self, model: Model, regression: Regression, white: Array) -> Array:
        """The log posterior's gradient in (log tau1, log tau2): (kernels, 2).

        At the regression's mean, it is the evidence's. At a chain's `white` coefficients, it is
        the joint density's, if they move with the kernels as `Regression.carried` moves them.
        """
        gp = slice(1 + model.spec.dim, None)
        variance = np.diagonal(regression.marginal_covariance(), axis1=1, axis2=2)
        excess = (regression.latent.mean * white + variance - 1)[:, None, gp]
        gradient = _by_kernel(model, (excess @ self._jacobian(model))[:, 0] / 2)
        return gradient + self._kernel_prior()[1]

    def kernel_information(
        self, model: Model, regression: Regression, *, joint: bool = False
    ) -> Array:
        """The variance of `kernel_gradient`, plus a unit matrix to damp the steps: (kernels, 2, 2).

        That is Fisher's information, and more if the gradient is the `joint` density's.
        """
        gp, jacobian = slice(1 + model.spec.dim, None), self._jacobian(model)
        covariance = regression.marginal_covariance()[:, gp, gp]
        learnt = np.eye(covariance.shape[1]) - covariance
        variance = learnt * (learnt + covariance / 2) if joint else learnt**2
        information = _by_kernel(model, transposed(jacobian) @ variance @ jacobian / 2)
        return information + (self._kernel_prior()[2] + 1)[:, :, None] * np.eye(2)

    def _jacobian(self, model: Model) -> Array:
        """The derivatives of each weight's log prior variance: (functions, weights, 2)."""
        decay = np.outer(self.squared_length[model.kernel_of], model.basis.squared_frequency)
        return np.stack([np.ones_like(decay), (model.spec.dim - decay) / 2], axis=-1)

    def _kernel_prior(self) -> Array:
        """The log prior, its slope and its curvature, each (kernels, 2)."""
        prior = [priors.half_normal(self.variance), priors.inverse_gamma(self.squared_length)]
        return np.moveaxis(np.array(prior), 0, -1)


def _by_kernel(model: Model, by_function: Array) -> Array:
    return np.add.reduceat(
        by_function, np.searchsorted(model.kernel_of, np.arange(model.n_kernels))
    )
