"""Raking: the weights nearest the given ones, in entropy, under which columns have set means."""

from __future__ import annotations

import numpy as np
from scipy.special import logsumexp, softmax

from gpdcm_stan.core.records import Array

_MOST_STEPS, _HALVINGS, _TOLERANCE = 100, 30, 1e-10
#: A margin that is met only by taking a row's whole weight away is not met.
_LEAST_FACTOR = 1e-8


def rake(weights: Array, deviations: Array) -> Array | None:
    """Return shares of the weight under which (rows, margins) `deviations` average 0, if any do.

    They are ``weights * exp(deviations @ tilt)``, where the tilt minimises the log of their sum
    (Deville and Särndal 1992). On levels this is the limit of iterative proportional fitting.
    """
    sizes = abs(deviations).max(axis=0)
    x = deviations / np.where(sizes > 0, sizes, 1)
    start = logs = np.log(weights / weights.sum())
    for _ in range(_MOST_STEPS):
        shares = softmax(logs)
        misses = shares @ x
        if abs(misses).max() < _TOLERANCE:
            return shares if (shares > _LEAST_FACTOR * np.exp(start)).all() else None
        step = x @ np.linalg.lstsq((x.T * shares) @ x, -misses, rcond=1e-13)[0]
        for _ in range(_HALVINGS):
            if logsumexp(logs + step) <= logsumexp(logs) + 1e-14:
                break
            step /= 2
        logs = logs + step
    return None
