"""The priors of the scale parameters. ``stan/blocks`` states the same ones.

Each function returns the log density of the parameter's logarithm, up to a constant, with its
derivative and minus its second derivative.
"""

from __future__ import annotations

import numpy as np

from gpdcm_stan.records import Array

#: The least noise SD. Without it, a column that repeats another has a singular posterior.
SIGMA_FLOOR = 0.05

#: Prior SD of a linear trend in z.
TREND_SD = 1.0

#: Half-normal SD of the scale of a function's direct coefficients.
DIRECT_SD = 0.2


def half_normal(value: Array, sd: float = 1.0) -> tuple[Array, Array, Array]:
    """The prior of tau1 and sigma, and of the scale of the direct term."""
    square = (value / sd) ** 2
    return np.log(value) - square / 2, 1 - square, 2 * square


def inverse_gamma(value: Array) -> tuple[Array, Array, Array]:
    """The paper's IG(5, 5) prior of tau2."""
    return -5 * np.log(value) - 5 / value, 5 / value - 5, 5 / value
