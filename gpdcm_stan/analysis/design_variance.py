"""Variances under a survey design. The files are sampled apart, so their variances add up."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gpdcm_stan.core.errors import warn
from gpdcm_stan.core.records import Array
from gpdcm_stan.data.replicates import Replicates

#: Estimates as a function of a factor on each row's weight.
Statistic = Callable[[Array], Array]


@dataclass(frozen=True)
class Clustered:
    """A file whose clusters were drawn with replacement within strata.

    Attributes
    ----------
    rows : the file's rows among those that are analysed.
    units : the cluster of each.
    strata : the stratum of each cluster, including clusters whose rows all have weight 0.
    """

    rows: Array
    units: Array
    strata: Array

    @property
    def df(self) -> int:
        counted = np.unique(self.units)
        return len(counted) - len(np.unique(self.strata[counted]))

    def centred(self, totals: Array) -> Array:
        """Return clusters' deviations from their stratum, whose squares add up to the variance.

        The only cluster of a stratum has no other to deviate from, and counts whole.
        """
        sizes = np.bincount(self.strata)
        means = np.bincount(self.strata, totals) / sizes * (sizes > 1)
        return (totals - means[self.strata]) * np.sqrt(sizes / np.maximum(sizes - 1, 1))[
            self.strata
        ]

    def variance(self, influence: Array) -> Array:
        """Return the variances of estimates to which each row adds its (rows, terms) influence."""
        totals = (np.bincount(self.units, own, len(self.strata)) for own in influence[self.rows].T)
        return np.array([(self.centred(own) ** 2).sum() for own in totals])

    def resample(self, rng: np.random.Generator) -> Array:
        """Return rows drawn by cluster: in each stratum, n draws from all but one of its n.

        Leaving one out (Hesterberg's bootknife) keeps the variance right even for two clusters.
        """
        order, sizes = self.strata.argsort(kind="stable"), np.bincount(self.strata)
        own = self.strata[order]
        steps = rng.integers(sizes)[own] + 1 + rng.integers(np.maximum(sizes - 1, 1)[own])
        drawn = order[(sizes.cumsum() - sizes)[own] + steps % sizes[own]]
        counts = np.bincount(drawn, minlength=len(order))
        lonely = sizes[self.strata] == 1
        counts[lonely] = 2 * rng.integers(2, size=lonely.sum())
        return self.rows.repeat(counts[self.units])


@dataclass(frozen=True)
class Replicated:
    """A file with replicate weights: its `rows`, and their (rows, replicates) `factors`."""

    rows: Array
    factors: Array
    replicates: Replicates

    @property
    def df(self) -> int:
        return self.replicates.df

    def variance(self, statistic: Statistic, estimate: Array, size: int) -> Array:
        """Return the variances of the `estimate` that `statistic` gives on `size` rows."""
        values = np.empty((self.factors.shape[1], len(estimate)))
        for r, own in enumerate(self.factors.T):
            factors = np.ones(size)
            factors[self.rows] = own
            values[r] = statistic(factors)
        values = np.ma.masked_invalid(values)
        kept = ~np.ma.getmaskarray(values)
        if not kept[:, np.isfinite(estimate)].all():
            warn(
                "Some replicates gave no value for a term and were left out, so its standard "
                "error may be too small. The estimate rests on very few clusters."
            )
        scales = np.array(self.replicates.scales)
        centre = estimate if self.replicates.mse else values.mean(axis=0)
        mean_square = np.ma.average((values - centre) ** 2, axis=0, weights=scales)
        return np.ma.filled(mean_square * scales.sum(), np.nan)


@dataclass(frozen=True)
class Sampling:
    """The designs of the files that are analysed, and their account in words."""

    clustered: list[Clustered]
    replicated: list[Replicated]
    name: str

    def within(self, kept: Array) -> Sampling:
        """Return the design of a domain. A cluster with none of its rows still counts, as 0."""
        at = kept.cumsum() - 1
        clustered = [
            replace(file, rows=at[file.rows[own]], units=file.units[own])
            for file in self.clustered
            if (own := kept[file.rows]).any()
        ]
        replicated = [
            replace(file, rows=at[file.rows[own]], factors=file.factors[own])
            for file in self.replicated
            if (own := kept[file.rows]).any()
        ]
        return Sampling(clustered, replicated, self.name)

    @property
    def df(self) -> int:
        """Clusters less strata, or the rank of the replicates less 1, over the files."""
        return max(sum(f.df for f in self.clustered) + sum(f.df for f in self.replicated), 1)
