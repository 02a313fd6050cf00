"""A plain regression on the common columns, which the checks hold a fit against.

It shares nothing with the methods, so that a fault of theirs cannot hide in it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from gpdcm_stan.core.records import Array, Column, Sample

#: No statistic is tested on fewer rows.
LEAST_ROWS = 30

_PENALTY = 5.0  # in rows
_LEAST_SHARE = 0.05  # of an unordered level that is followed on its own


def is_unordered(column: Column) -> bool:
    return column.kind == "categorical" and len(column.levels) > 2


def units_of(sample: Sample) -> Array:
    """Number the rows that were sampled together: clusters, households, or single rows."""
    together = next(c for c in (sample.clusters, sample.groups, sample.keys) if c is not None)
    return np.unique(together, return_inverse=True)[1]


def ranks(values: Array, among: Array) -> Array:
    """Return the mid-ranks of `values` among those observed, between 0 and 1. NaN stays."""
    known = np.sort(among[~np.isnan(among)])
    places = np.searchsorted(known, values, "left") + np.searchsorted(known, values, "right")
    return np.where(np.isnan(values), np.nan, (places + 1) / (2 * len(known) + 2))


def main_levels(values: Array, weights: Array) -> Array:
    """Return the codes of an unordered column's frequent levels, the commonest first."""
    seen = ~np.isnan(values)
    shares = np.bincount(values[seen].astype(int), weights[seen]) / weights[seen].sum()
    order = np.argsort(-shares, kind="stable")
    return order[: max(1, int((shares >= _LEAST_SHARE).sum()))]


def indicated(values: Array, codes: Array) -> Array:
    """Return an indicator of each code on a new last axis. NaN stays."""
    return np.where(np.isnan(values)[..., None], np.nan, values[..., None] == codes)


def regressors(columns: Sequence[Column], values: Array) -> Array:
    """Return the common columns as centred numbers. A gap is 0 there, and has an indicator.

    An ordered column gives its value, its normal score and the square of that.
    """
    terms = [np.zeros((len(values), 1))]
    for column, own in zip(columns, values.T, strict=True):
        distinct = np.unique(own[~np.isnan(own)]) if column.role == "common" else np.empty(0)
        if len(distinct) < 2:
            continue
        if is_unordered(column) or len(distinct) == 2:
            table = 2 * indicated(own, distinct)
        else:
            score, tamed = ndtri(ranks(own, own)), np.clip(own, *np.nanquantile(own, [0.01, 0.99]))
            table = np.column_stack([tamed / (np.nanstd(tamed) or 1), score, score**2 / 2])
        terms.append(np.nan_to_num(table - np.nanmean(table, axis=0)))
        if (gaps := np.isnan(own)[:, None]).any():
            terms.append(2 * (gaps - gaps.mean()))
    return np.hstack(terms)


class Ridge:
    """A weighted ridge regression on the rows `x`, for any outcomes of those rows."""

    def __init__(self, x: Array, weights: Array) -> None:
        self.share = weights / weights.sum()
        self._centre = self.share @ x
        self._x = x - self._centre
        weighted = self._x.T * self.share
        penalty = _PENALTY * (self.share @ self.share) * np.eye(x.shape[1])
        self._solved = np.linalg.inv(weighted @ self._x + penalty) @ weighted

    def predict(self, x: Array, y: Array) -> Array:
        return self.share @ y + (x - self._centre) @ (self._solved @ y)

    def residuals(self, y: Array) -> Array:
        """Return the (rows, outcomes) residuals, each as if its row had been left out."""
        leverage = self.share + np.einsum("ij,ji->i", self._x, self._solved)
        fitted = self.predict(self._x + self._centre, y)
        return (y - fitted) / np.maximum(1 - leverage, 1e-3)[:, None]

    def weights_for(self, mean: Array) -> Array:
        """Return weights under which an outcome's total is its prediction at the point `mean`."""
        return self.share + (mean - self._centre) @ self._solved
