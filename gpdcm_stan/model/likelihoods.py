"""The log likelihood of one cell given its linear predictor `eta`, and its first two slopes.

``stan/functions/likelihoods.stan`` holds the same mathematics. Arguments broadcast, with cells on
the last axis of `eta` (for `Softmax`, on the last but one, before the levels).
"""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy.special import expit, gammaln, log_ndtr, log_softmax

from gpdcm_stan.core.records import Array

_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


class Likelihood(Protocol):
    """The observations `y` of some cells, and the noise SD `sigma` where the family has one."""

    def log_lik(self, y: Array, eta: Array, sigma: Array) -> Array: ...


class Scalar(Likelihood, Protocol):
    """A likelihood with one predictor a cell."""

    def slopes(self, y: Array, eta: Array, sigma: Array) -> tuple[Array, Array, Array]:
        """Return the log likelihood, its derivative in `eta` and minus its second derivative."""


class Normal:
    """A score seen exactly."""

    def log_lik(self, y: Array, eta: Array, sigma: Array) -> Array:
        return -0.5 * ((y - eta) / sigma) ** 2 - (np.log(sigma) + _LOG_ROOT_2PI)

    def slopes(self, y: Array, eta: Array, sigma: Array) -> tuple[Array, Array, Array]:
        precision = np.broadcast_to(sigma**-2.0, eta.shape)
        return self.log_lik(y, eta, sigma), (y - eta) * precision, precision


class Interval:
    """A normal score known to lie in an interval; `y` is (cells, 2): centre and half-width.

    This is the ordered probit, the tobit and the selection probit alike.
    """

    @staticmethod
    def _ends(y: Array, eta: Array, sigma: Array) -> tuple[Array, Array, Array]:
        # Mirrored so that both ends are in the lower tail, where the normal CDF keeps its digits.
        distance = np.abs(y[:, 0] - eta)
        near, far = (y[:, 1] - distance) / sigma, (-y[:, 1] - distance) / sigma
        log_near = log_ndtr(near)
        return near, far, log_near + np.log(-np.expm1(log_ndtr(far) - log_near))

    def log_lik(self, y: Array, eta: Array, sigma: Array) -> Array:
        return self._ends(y, eta, sigma)[2]

    def slopes(self, y: Array, eta: Array, sigma: Array) -> tuple[Array, Array, Array]:
        near, far, log_lik = self._ends(y, eta, sigma)
        at_near, at_far = (np.exp(-0.5 * end**2 - _LOG_ROOT_2PI - log_lik) for end in (near, far))
        pull = at_near - at_far
        curvature = (pull**2 + near * at_near - far * at_far) / sigma**2
        return log_lik, np.sign(y[:, 0] - eta) * pull / sigma, np.maximum(curvature, 0)


class Bernoulli:
    """A 0 or 1, with the logit link."""

    def log_lik(self, y: Array, eta: Array, sigma: Array) -> Array:
        return y * eta - np.maximum(eta, 0) - np.log1p(np.exp(-np.abs(eta)))

    def slopes(self, y: Array, eta: Array, sigma: Array) -> tuple[Array, Array, Array]:
        p = expit(eta)
        return self.log_lik(y, eta, sigma), y - p, p * (1 - p)


class Poisson:
    """A count, with the log link."""

    @staticmethod
    def rate(eta: Array) -> Array:
        return np.exp(np.minimum(eta, 40))

    def log_lik(self, y: Array, eta: Array, sigma: Array) -> Array:
        return y * eta - self.rate(eta) - gammaln(y + 1)

    def slopes(self, y: Array, eta: Array, sigma: Array) -> tuple[Array, Array, Array]:
        rate = self.rate(eta)
        return self.log_lik(y, eta, sigma), y - rate, rate


class Softmax:
    """One of several unordered levels; `y` is (cells, levels) indicators."""

    def log_lik(self, y: Array, eta: Array, sigma: Array) -> Array:
        return (y * log_softmax(eta, axis=-1)).sum(axis=-1)


NORMAL, INTERVAL, BERNOULLI = Normal(), Interval(), Bernoulli()
POISSON, SOFTMAX = Poisson(), Softmax()
