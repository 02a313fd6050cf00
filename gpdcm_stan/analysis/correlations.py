"""Bounds on the correlation of two columns that no row observes together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from gpdcm_stan.core.records import Array

ESTIMATORS = ("regression", "moriarity-scheuren")

# By chance a regression explains terms / rows of the variance, which narrows the bounds falsely.
ROWS_PER_TERM = 10


def covariance(values: Array, weights: Array) -> Array:
    """Return the weighted covariance matrix of (rows, columns) values."""
    return np.atleast_2d(np.cov(values, rowvar=False, aweights=weights))


def correlation(first: Array, second: Array, weights: Array) -> float:
    """Return the weighted correlation, which is NaN for a constant."""
    if not np.ptp(first[weights > 0]) or not np.ptp(second[weights > 0]):
        return np.nan
    matrix = np.cov(first, second, aweights=weights, ddof=0)
    return float(matrix[0, 1] / np.sqrt(matrix[0, 0]) / np.sqrt(matrix[1, 1]))


def mean_correlations(imputed: Iterable[Sequence[Array]]) -> Array:
    """Correlate each column of one outcome with each of the other, and average over imputations.

    An imputation is the two outcomes and the rows' weights.
    """
    found = np.array(
        [[correlation(u, v, weights) for u, v in product(p.T, q.T)] for p, q, weights in imputed]
    )
    # An imputation that lacks a rare level shows no association with it.
    return np.where(np.isnan(found).all(axis=0), np.nan, np.nan_to_num(found).mean(axis=0))


def largest_correlation(first: Array, second: Array, weights: Array) -> float:
    """Return the correlation when the two distributions are paired quantile by quantile."""
    values, steps = [], []
    for y in (first, second):
        order = np.argsort(y)[: (~np.isnan(y)).sum()]
        values.append(y[order])
        steps.append(np.cumsum(weights[order])[:-1] / weights[order].sum())
    edges = np.unique(np.concatenate([[0, 1], *steps]).clip(0, 1))
    middles = (edges[1:] + edges[:-1]) / 2
    p, q = (y[np.searchsorted(step, middles)] for y, step in zip(values, steps, strict=True))
    return correlation(p, q, np.diff(edges))


def given_x(
    first: Array, second: Array, x: Array, weights: Array, mass: Array, estimator: str
) -> tuple[float, float, float]:
    """Return the correlations at which the partial correlation given `x` is -1, 0 and 1.

    `mass` weighs the rows of the target population. An end is NaN if no correlation is possible.
    """
    spread = covariance(x, mass)
    (slopes_1, left_1), (slopes_2, left_2) = (
        _standardised(y, x, weights, spread, estimator) for y in (first, second)
    )
    centre = float(slopes_1 @ spread @ slopes_2)
    radius = float(np.sqrt(left_1 * left_2)) if min(left_1, left_2) >= 0 else np.nan
    return centre - radius, centre, centre + radius


def _standardised(
    y: Array, x: Array, weights: Array, spread: Array, estimator: str
) -> tuple[Array, float]:
    """Return the slopes on `x` and the residual variance, for `y` scaled to variance 1."""
    seen = ~np.isnan(y)
    if not np.ptp(y[seen]):
        return np.full(x.shape[1], np.nan), np.nan
    own = covariance(np.column_stack([x[seen], y[seen]]), weights[seen])
    # Moriarity and Scheuren put each file's covariances with X beside the target's variance of X.
    # A regression carries over to a target whose X is distributed otherwise than the file's.
    of_x = own[:-1, :-1] if estimator == "regression" else spread
    slopes = np.linalg.pinv(of_x, rcond=1e-10, hermitian=True) @ own[:-1, -1]
    residual = own[-1, -1] - slopes @ own[:-1, -1]
    if estimator == "regression":
        residual = max(residual, 0)  # rounding, when X determines y
    total = residual + slopes @ spread @ slopes
    return slopes / np.sqrt(total), float(residual / total)
