"""Gaussian stand-ins for the cells' likelihoods, which turn every family into least squares.

A cell's log likelihood is replaced by ``shift * eta - precision * eta**2 / 2``, the quadratic
that matches it best over the cell's current uncertainty. For normal cells it is exact.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from gpdcm_stan.model import likelihoods
from gpdcm_stan.model.structure import Cells
from gpdcm_stan.records import Array


@dataclass(frozen=True)
class Sites:
    """Each array is (rows, functions), and 0 at missing cells.

    `log_lik` is a cell's expected log likelihood, and `noise_pull` twice its derivative in the
    noise variance.
    """

    shift: Array
    precision: Array
    log_lik: Array
    noise_pull: Array


@cache
def _rule(width: int) -> tuple[Array, Array]:
    """Points and weights for a mean over `width` independent standard normals."""
    if width == 1:
        return np.array([[-(3**0.5)], [0], [3**0.5]]), np.array([1, 4, 1]) / 6
    signs = (-1.0) ** ((np.arange(4)[:, None] >> (np.arange(width) % 3)) & 1)
    return np.concatenate([signs, -signs])[:, None, :], np.full(8, 1 / 8)


def fit_sites(groups: Sequence[Cells], mean: Array, variance: Array, sigma: Array) -> Sites:
    """Return the sites for predictors with the given (rows, functions) means and variances."""
    out = np.zeros((4, mean.size))
    for cells in groups:
        at = cells.rows * mean.shape[1] + cells.functions
        m, v, s = mean.ravel()[at], variance.ravel()[at], sigma[cells.functions]
        if cells.likelihood is likelihoods.NORMAL:
            value, slope, precision = cells.likelihood.slopes(cells.y, m, s)
            value, square = value - precision * v / 2, slope**2 + precision**2 * v
        else:
            width = 1 if m.ndim == 1 else m.shape[1]
            points, weights = _rule(width)
            # Only contrasts of a nominal column's levels matter, and its functions sum to about
            # zero, so a contrast varies by this much more than independent levels would suggest.
            spread = width / max(width - 1, 1)
            eta = m + points * np.sqrt(spread * v)
            values, slopes, curvatures = cells.likelihood.slopes(cells.y, eta, s)
            value, slope, precision, square = (
                (weights @ x.reshape(len(x), -1)).reshape(x.shape[1:])
                for x in (values, slopes, curvatures, slopes**2)
            )
            if width > 1:
                value, precision = value[:, None] / width, precision * spread
        out[0, at], out[1, at] = slope + precision * m, precision
        out[2, at], out[3, at] = value, square - precision
    return Sites(*out.reshape(4, *mean.shape))
