"""The priors. ``stan/blocks`` states the same ones.

Those of the scales return the log density of the scale's logarithm, up to a constant, with its
derivative and minus its second derivative.
"""

from __future__ import annotations

import numpy as np

from gpdcm_stan.core.records import Array

#: The least noise SD. Without it, a column that repeats another has a singular posterior.
SIGMA_FLOOR = 0.05

#: Prior SD of a linear trend in z.
TREND_SD = 1.0

#: Scale of each direct coefficient's Cauchy prior. It lets a few common columns act directly and
#: holds the rest near zero, which is what keeps the correction for selection identified.
DIRECT_SCALE = 0.03


def standard_normal(value: Array) -> Array:
    return -(value**2) / 2


def direct_coefficients(raw: Array) -> Array:
    """The direct coefficients are sampled on this scale, where their Cauchy tails are light."""
    return DIRECT_SCALE * np.sinh(raw)


def raw_direct(raw: Array) -> Array:
    """The log density that makes `direct_coefficients` Cauchy."""
    return -np.log(np.cosh(raw))


def half_normal(value: Array) -> tuple[Array, Array, Array]:
    """The prior of tau1 and sigma."""
    square = value**2
    return np.log(value) - square / 2, 1 - square, 2 * square


def inverse_gamma(value: Array) -> tuple[Array, Array, Array]:
    """The paper's IG(5, 5) prior of tau2."""
    return -5 * np.log(value) - 5 / value, 5 / value - 5, 5 / value
