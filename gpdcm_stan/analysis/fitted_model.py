"""What a survey design needs of a fitted regression: each row's influence, and refits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from gpdcm_stan.core.records import Array

_MOST_STEPS, _CONVERGED = 25, 1e-9


@dataclass(frozen=True)
class FittedModel:
    """A regression with its canonical link. `x` holds the terms over their `sizes`."""

    family: str
    y: Array
    x: Array
    sizes: Array
    weights: Array
    slopes: Array

    def influence(self) -> Array:
        """Return what each row adds to each coefficient."""
        mean, variance = self._moments(self.slopes)
        root = np.sqrt(self.weights * variance)
        pulls = np.linalg.pinv(self.x * root[:, None]) * root * (self.y - mean) / variance
        return pulls.T / self.sizes

    def refit(self, factors: Array) -> Array:
        """Return the coefficients with the weights multiplied, or NaN for one that they lose.

        Replicate weights may be negative, which statsmodels does not allow.
        """
        weights, slopes = self.weights * factors, self.slopes
        for _ in range(_MOST_STEPS):
            mean, variance = self._moments(slopes)
            information = (self.x.T * (weights * variance)) @ self.x
            inverse = np.linalg.pinv(information, rcond=1e-14, hermitian=True)
            step = inverse @ (self.x.T @ (weights * (self.y - mean)))
            slopes = slopes + step
            if abs(step).max() <= _CONVERGED * max(abs(slopes).max(), 1):
                break
        identified = np.diag(inverse @ information) > 0.99
        return np.where(identified, slopes / self.sizes, np.nan)

    def _moments(self, slopes: Array) -> tuple[Array, Array]:
        predictor = self.x @ slopes
        if self.family == "gaussian":
            return predictor, np.ones(len(predictor))
        binomial = self.family == "binomial"
        mean = expit(predictor) if binomial else np.exp(predictor.clip(max=300))
        return mean, np.maximum(mean * (1 - mean) if binomial else mean, np.finfo(float).eps)
