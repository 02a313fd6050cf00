"""Normal regression on numbers that are known only to lie in intervals.

Ties make every kind of column such a number, so this one regression serves them all.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from gpdcm_stan.core.records import Array

_PRIOR_ROWS = 4.0  # of independent standard normal numbers, which keeps a separated fit finite
_NARROWEST = 1e-3  # an exact number is an interval of this half-width
_FURTHEST = 4.0  # in SDs. An outlier must not drag the rest of its row along.
_STEPS, _LONGEST_STEP = 8, 1.5  # of Newton's method; the length is in residual SDs


@dataclass(frozen=True)
class Interval:
    """Where each row's standard normal number lies."""

    low: Array
    high: Array

    @classmethod
    def of(cls, low: Array, high: Array) -> Interval:
        return cls(low - _NARROWEST, high + _NARROWEST)

    def take(self, rows: Array) -> Interval:
        return Interval(self.low[rows], self.high[rows])

    def mean(self) -> Array:
        at_low, at_high = self.densities()
        return np.clip(at_low - at_high, -_FURTHEST, _FURTHEST)

    def draw(self, uniform: Array) -> Array:
        """Return the numbers at the quantiles `uniform` of the intervals."""
        side, near, far = self._mirrored()
        share = np.where(side > 0, uniform, 1 - uniform)
        inside = ndtri_exp(np.logaddexp(np.log1p(-share) + far, np.log(share) + near))
        return side * np.clip(inside, -_FURTHEST, _FURTHEST)

    def densities(self) -> tuple[Array, Array]:
        """Return the normal density at each end, over the interval's probability."""
        _, near, far = self._mirrored()
        log_mass = near + np.log(-np.expm1(np.minimum(far - near, -1e-12))) + np.log(2 * np.pi) / 2
        return np.exp(-(self.low**2) / 2 - log_mass), np.exp(-(self.high**2) / 2 - log_mass)

    def _mirrored(self) -> tuple[Array, Array, Array]:
        """Reflect into the lower tail, where the distribution function keeps its digits."""
        side = np.where(self.low + self.high > 0, -1, 1)
        ends = side * self.low, side * self.high
        return side, log_ndtr(np.maximum(*ends)), log_ndtr(np.minimum(*ends))


@dataclass(frozen=True)
class Censored:
    """The number is ``intercept + design @ slopes + sigma * innovation``."""

    intercept: float
    slopes: Array
    sigma: float

    def number(self, design: Array, innovation: Array) -> Array:
        return self.intercept + design @ self.slopes + self.sigma * innovation

    def innovation(self, design: Array, number: Interval) -> Interval:
        mean = self.intercept + design @ self.slopes
        return Interval((number.low - mean) / self.sigma, (number.high - mean) / self.sigma)


def fit_censored(
    design: Array, number: Interval, weights: Array, like: Censored | None = None
) -> Censored:
    """Maximise the likelihood by Newton's method, in Olsen's (1978) concave parameters.

    With `like`, start from that regression and keep its sigma.
    """
    weights = weights / weights.mean()
    x = np.column_stack([np.ones(len(design)), design])
    start, free = like, slice(None if like is None else -1)
    if start is None:
        y, gram = number.mean(), (x.T * weights) @ x + _PRIOR_ROWS * np.eye(x.shape[1])
        plain = np.linalg.solve(gram, x.T @ (weights * y))
        spread = np.sqrt(max(1 - np.average((x @ plain) ** 2, weights=weights), 0.05))
        start = Censored(plain[0], plain[1:], spread)
    olsen = np.r_[start.intercept, start.slopes, 1] / start.sigma
    low, high = np.column_stack([-x, number.low]), np.column_stack([-x, number.high])
    prior = _PRIOR_ROWS * np.r_[0.05, np.ones(x.shape[1])]
    for _ in range(_STEPS):
        ends = Interval(low @ olsen, high @ olsen)
        at_low, at_high = ends.densities()
        pull = high * at_high[:, None] - low * at_low[:, None]
        slope = weights @ pull - prior * olsen
        curvature = (pull.T * weights) @ pull + np.diag(prior)
        curvature += (high.T * (weights * ends.high * at_high)) @ high
        curvature -= (low.T * (weights * ends.low * at_low)) @ low
        slope[-1] += _PRIOR_ROWS / olsen[-1]
        curvature[-1, -1] += _PRIOR_ROWS / olsen[-1] ** 2
        step = np.zeros(len(olsen))
        step[free] = np.linalg.solve(curvature[free, free], slope[free])
        moved = np.sqrt(np.mean((step[-1] * np.clip(number.low, -3, 3) - x @ step[:-1]) ** 2))
        olsen = olsen + step / max(1, moved / _LONGEST_STEP, -2 * step[-1] / olsen[-1])
        if moved < 0.05:
            break
    return Censored(float(olsen[0] / olsen[-1]), olsen[1:-1] / olsen[-1], float(1 / olsen[-1]))
