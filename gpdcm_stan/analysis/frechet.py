"""Fréchet bounds on the joint shares of two columns that no row observes together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import Array

# Shares from small strata are extreme by chance, which narrows the bounds falsely.
ROWS_PER_STRATUM = 25
_MOST_VALUES = 6


@dataclass(frozen=True)
class Tables:
    """Two outcomes as (rows, levels) indicators that are NaN where missing.

    `weights` are the survey's. `mass` is each row's part in the target population, and sums to 1.
    """

    first: Array
    second: Array
    weights: Array
    mass: Array

    def bounds(self, strata: Array) -> tuple[Array, Array, Array]:
        """Return the lower bounds, the shares under independence in strata, and the upper ones."""
        mass = np.bincount(strata, self.mass)
        p, q = (
            self._shares(self.first, strata)[:, :, None],
            self._shares(self.second, strata)[:, None],
        )
        # In a stratum that a file lacks, its outcome's shares could be anything from 0 to 1.
        lower = np.maximum(np.nan_to_num(p) + np.nan_to_num(q) - 1, 0)
        upper = np.minimum(np.nan_to_num(p, nan=1), np.nan_to_num(q, nan=1))
        product = _filled(p, mass) * _filled(q, mass)
        low, middle, high = (np.tensordot(mass, table, 1) for table in (lower, product, upper))
        return low, middle, high

    def unshared(self, strata: Array) -> float:
        """The part of the population in strata where one of the outcomes is never seen."""
        shares = np.hstack([self._shares(y, strata) for y in (self.first, self.second)])
        return float(self.mass @ np.isnan(shares).any(axis=1)[strata])

    def narrowest(self, classes: Array, rows: float) -> list[int]:
        """Choose columns of `classes` one by one, while they narrow the bounds and `rows` last."""

        def width(chosen: Sequence[int]) -> float:
            strata = cross(classes[:, chosen])
            if sparse(strata, rows):
                return np.inf
            lower, _, upper = self.bounds(strata)
            return float((upper - lower).mean())

        chosen: list[int] = []
        while others := [j for j in range(classes.shape[1]) if j not in chosen]:
            best = min(others, key=lambda j: width([*chosen, j]))
            if width([*chosen, best]) > width(chosen) - 1e-12:
                break
            chosen.append(best)
        return chosen

    def _shares(self, y: Array, strata: Array) -> Array:
        sums = np.column_stack([np.bincount(strata, self.weights * c) for c in np.nan_to_num(y).T])
        with np.errstate(invalid="ignore"):
            return sums / sums.sum(axis=1, keepdims=True)


def sparse(strata: Array, rows: float) -> bool:
    """Say whether a file of this size is too small for so many strata."""
    return bool(strata.max() and rows < ROWS_PER_STRATUM * (strata.max() + 1))


def _filled(shares: Array, mass: Array) -> Array:
    """Give a stratum without shares the average of the others."""
    known = ~np.isnan(shares).any(axis=(1, 2))
    average = np.average(shares[known], axis=0, weights=mass[known] + 1e-300)
    return np.where(np.isnan(shares), average, shares)


def classify(values: Array, *, levelled: bool) -> Array:
    """Return class numbers: quartiles for a number with many values, and a class for gaps."""
    seen = values[~np.isnan(values)]
    if not levelled and len(np.unique(seen)) > _MOST_VALUES:
        quartiles = np.quantile(seen, [0.25, 0.5, 0.75])
        values = np.where(np.isnan(values), np.nan, np.searchsorted(quartiles, values))
    return np.unique(values, return_inverse=True)[1]


def cross(classes: Array) -> Array:
    """Number the combinations that occur in (rows, columns) classes."""
    strata = np.zeros(len(classes), dtype=int)
    for column in classes.T:
        strata = np.unique(strata * (column.max() + 1) + column, return_inverse=True)[1]
    return strata
