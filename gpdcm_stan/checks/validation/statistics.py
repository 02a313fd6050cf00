"""Weighted statistics of every pair of two sets of features, each on the rows that have both."""

from __future__ import annotations

import numpy as np

from gpdcm_stan.core.records import Array


class Pairs:
    """The (..., rows, features) tables `first` and `second`. Draws, if any, are pooled."""

    def __init__(self, first: Array, second: Array) -> None:
        first, second = (own.reshape(-1, own.shape[-1]) for own in (first, second))
        self._x, self._y = np.nan_to_num(first), np.nan_to_num(second)
        self._has_x, self._has_y = _present(first), _present(second)

    def _mean(self, x: Array, y: Array, weights: Array) -> Array:
        weights = np.resize(weights, len(x))
        return (x.T * weights) @ y / ((self._has_x.T * weights) @ self._has_y)

    def shares(self, weights: Array) -> Array:
        """The mean of each product."""
        return self._mean(self._x, self._y, weights)

    def subgroup_means(self, weights: Array) -> Array:
        """The mean of each of the first, where an indicator of the second is 1."""
        return self.shares(weights) / self._mean(self._has_x, self._y, weights)

    def correlations(self, weights: Array) -> Array:
        """A feature that does not vary shows no association."""
        x, y, has_x, has_y = self._x, self._y, self._has_x, self._has_y
        mean_x, mean_y = self._mean(x, has_y, weights), self._mean(has_x, y, weights)
        var_x = self._mean(x**2, has_y, weights) - mean_x**2
        var_y = self._mean(has_x, y**2, weights) - mean_y**2
        flat = np.minimum(var_x, var_y) < 1e-12
        covariance = self.shares(weights) - mean_x * mean_y
        return np.where(flat, 0, covariance / np.sqrt(var_x * var_y))

    def counts(self) -> Array:
        """The number of rows that have both."""
        shape = self._x.shape[1], self._y.shape[1]
        return np.broadcast_to(self._has_x.T @ self._has_y, shape)

    def members(self) -> Array:
        """The number of rows that have the first, where an indicator of the second is 1."""
        return np.broadcast_to(self._has_x.T @ self._y, self.counts().shape)


def _present(table: Array) -> Array:
    """Without gaps one column serves for all, which saves most of the work."""
    gaps = np.isnan(table)
    return 1.0 - (gaps if gaps.any() else gaps[:, :1])
