"""How two weighted sets of values of one column differ."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from gpdcm_stan.core.records import Array, Column

#: Numbers are cut at this many quantiles, unless they have no more distinct values than that.
BINS = 10


@dataclass(frozen=True)
class Values:
    """Observed values, and their weights as shares of the whole."""

    values: Array
    shares: Array

    @classmethod
    def of(cls, values: Array, weights: Array) -> Values:
        seen = ~np.isnan(values)
        return cls(values[seen], weights[seen] / weights[seen].sum())

    @property
    def mean(self) -> float:
        return float(self.shares @ self.values)

    @property
    def variance(self) -> float:
        return float(self.shares @ (self.values - self.mean) ** 2)


def classes(column: Column, first: Values, second: Values) -> tuple[Array, list[str]]:
    """Return the upper ends of the column's levels or bins, and their names."""
    if column.levels:
        return np.arange(len(column.levels)), [str(level) for level in column.levels]
    values = np.concatenate([first.values, second.values])
    ends, positions = np.unique(values, return_inverse=True)
    if len(ends) <= BINS:
        return ends, _numerals(ends)
    below = np.bincount(positions, np.concatenate([first.shares, second.shares])).cumsum() / 2
    # The allowance keeps a cut from turning on the rounding of the weights.
    cuts = np.searchsorted(below, np.arange(1, BINS) / BINS - 1e-9)
    ends = ends[np.unique(np.r_[cuts, len(ends) - 1].clip(max=len(ends) - 1))]
    if len(ends) == 1:  # nine tenths of the values are the greatest one
        ends = np.r_[values[values < ends[0]].max(), ends]
    names = _numerals(ends[:-1])
    between = [f"{low} to {high}" for low, high in pairwise(names)]
    return ends, [f"up to {names[0]}", *between, f"over {names[-1]}"]


def _numerals(numbers: Array) -> list[str]:
    """Spell distinct numbers with the fewest digits, from three, that tell them apart."""
    for digits in range(3, 18):
        names = [f"{x:,.0f}" if 10**digits <= abs(x) < 1e9 else f"{x:,.{digits}g}" for x in numbers]
        names = [name.replace(f"1e+0{digits}", f"{10**digits:,}") for name in names]
        if len(set(names)) == len(names):
            break
    return names


def distances(first: Array, second: Array) -> dict[str, float]:
    """Return the two distances, each from 0 to 1, between two sets of shares."""
    return {
        "total_variation": float(np.abs(first - second).sum() / 2),
        "hellinger": float(np.sqrt(((np.sqrt(first) - np.sqrt(second)) ** 2).sum() / 2)),
    }


def _standardised(difference: Array, variances: Array) -> float:
    """Return the largest of the differences, each in its root mean variance."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(difference == 0, 0, difference / np.sqrt(variances / 2))
    return float(ratios[np.abs(ratios).argmax()])


@dataclass(frozen=True)
class Comparison:
    """A column's figures, and the two sets' shares of each of its levels or bins."""

    figures: dict[str, float]
    names: list[str]
    shares: list[Array]

    @classmethod
    def of(cls, column: Column, first: Values, second: Values) -> Comparison:
        ends, names = classes(column, first, second)
        p, q = (
            np.bincount(np.searchsorted(ends, side.values), side.shares, len(ends))
            for side in (first, second)
        )
        if column.kind == "categorical":
            difference = _standardised(p - q, np.abs(p * (1 - p) + q * (1 - q)))
        else:
            variances = np.array([first.variance + second.variance])
            difference = _standardised(np.array([first.mean - second.mean]), variances)
        return cls({"std_difference": difference, **distances(p, q)}, names, [p, q])


def distribution_table(
    comparisons: Iterable[tuple[str, Comparison]], sides: tuple[str, str]
) -> pd.DataFrame:
    """Return a row per column and level, with the shares under the names `sides`."""
    rows = [
        (name, *row)
        for name, comparison in comparisons
        for row in zip(comparison.names, *comparison.shares, strict=True)
    ]
    return pd.DataFrame(rows, columns=["column", "level", *sides])
