"""Nadaraya-Watson kernel regression."""

from __future__ import annotations

import numpy as np
from scipy.stats import iqr

from gpdcm_stan.core.records import Array

_REACH = 3.0  # bandwidths from the nearest point, beyond which a curve would be invention


def silverman_bandwidth(x: Array) -> float:
    """Return 0.9 min(SD, IQR / 1.34) n^(-1/5), with the SD alone where the IQR is 0."""
    spread = x.std(ddof=1)
    return 0.9 * (min(spread, iqr(x) / 1.34) or spread) * len(x) ** -0.2


def kernel_regression(x: Array, y: Array, at: Array, weights: Array | float = 1.0) -> Array:
    """Return the Gaussian-weighted mean of `y` at each of `at`, or NaN where no `x` is near."""
    bandwidth, curve = silverman_bandwidth(x), np.full(len(at), np.nan)
    for k, point in enumerate(at):
        squares = ((x - point) / bandwidth) ** 2
        if squares.min() <= _REACH**2:
            curve[k] = np.average(y, weights=weights * np.exp(-squares / 2))
    return curve
