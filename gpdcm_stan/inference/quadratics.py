"""Quadratic approximations to the cells' log likelihoods, which turn them into least squares.

A cell's log likelihood is replaced by ``shift * eta - precision * eta**2 / 2``, the quadratic
that matches it best over the cell's current uncertainty. For normal cells it is exact.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.model import likelihoods
from gpdcm_stan.model.structure import Cells

# The three-point Gauss-Hermite rule.
_POINTS = np.array([[-(3**0.5)], [0], [3**0.5]])
_WEIGHTS = np.array([1, 4, 1]) / 6


@dataclass(frozen=True)
class Quadratics:
    """Each array is (rows, functions), and 0 at missing cells.

    `log_lik` is a cell's expected log likelihood, and `noise_score` twice its derivative in the
    noise variance. `sigma` holds the functions' noise SDs, under which all these were found.
    """

    shift: Array
    precision: Array
    log_lik: Array
    noise_score: Array
    sigma: Array


def fit_quadratics(
    groups: Sequence[Cells], mean: Array, variance: Array, sigma: Array
) -> Quadratics:
    """Return the quadratics for predictors with the given (rows, functions) means and variances."""
    out = np.zeros((4, mean.size))
    for cells in groups:
        at = cells.rows * mean.shape[1] + cells.functions
        m, v, s = mean.ravel()[at], variance.ravel()[at], sigma[cells.functions]
        likelihood = cast(likelihoods.Scalar, cells.likelihood)
        if likelihood is likelihoods.NORMAL:
            value, slope, precision = likelihood.slopes(cells.y, m, s)
            value, square = value - precision * v / 2, slope**2 + precision**2 * v
        else:
            values, slopes, curvatures = likelihood.slopes(cells.y, m + _POINTS * v**0.5, s)
            value, slope, precision, square = (
                _WEIGHTS @ x for x in (values, slopes, curvatures, slopes**2)
            )
        out[0, at], out[1, at] = slope + precision * m, precision
        out[2, at], out[3, at] = value, square - precision
    shift, precision, log_lik, noise_score = out.reshape(4, *mean.shape)
    return Quadratics(shift, precision, log_lik, noise_score, sigma)
