"""The three distances. Each places recipients and donors in spaces that can be searched."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from gpdcm_stan.core.records import A, Array, Column, Sample
from gpdcm_stan.matching.features import Features, equal_rows
from gpdcm_stan.matching.gower_space import GowerSpace
from gpdcm_stan.matching.space import TREE_DIMENSIONS, TREE_QUERIES, Searchable, Space

#: Directions with less variance than this, on the correlation scale, are collinearity.
COLLINEAR = 1e-10
#: Keeps the regression that fills a gap solvable when columns are collinear.
RIDGE = 1e-6
#: Prior variance of a whitened logistic coefficient: it only keeps separated files finite.
LOGIT_PRIOR_VARIANCE = 1e4


class Metric(Protocol):
    """A distance between the rows of a sample."""

    def points(self, values: Array) -> Array:
        """Return the coordinates of whole rows, with NaN for those that are unknown."""

    def spaces(self, recipients: Array, donors: Array) -> Iterator[tuple[Array, Searchable]]:
        """Yield the numbers of recipients with the same gaps, and their space with the donors."""


def pairwise(metric: Metric, recipients: Array, donors: Array) -> Array:
    """Return the dense matrix of distances between two sets of points."""
    distance = np.empty((len(recipients), len(donors)))
    for rows, space in metric.spaces(recipients, donors):
        distance[rows] = space.distances(slice(None))
    return distance


def _patterns(points: Array) -> Iterator[tuple[Array, Array]]:
    """Yield the rows that share a pattern of gaps, and the mask of what they observe."""
    seen = ~np.isnan(points)
    for rows in equal_rows(seen):
        yield rows, seen[rows[0]]


class Mahalanobis:
    """Distance under the pooled covariance, on the columns that the recipient has."""

    def __init__(self, columns: Sequence[Column], sample: Sample) -> None:
        self._features = features = Features(columns, sample.values)
        x = features(sample.values)
        weights = sample.row_weights
        shares = weights[:, None] * ~np.isnan(x)
        shares /= shares.sum(axis=0)
        self._mean = np.nansum(shares * x, axis=0)
        varies = np.nanmax(x, axis=0) > 0
        # Gaps at the mean weaken the correlations a little but keep the matrix semi-definite.
        x = np.nan_to_num(x - self._mean) * varies
        freedom = np.where(varies, 1 - (shares**2).sum(axis=0), 1)
        self._sd = np.where(varies, np.sqrt((shares * x**2).sum(axis=0) / freedom), np.inf)
        products = (x.T * weights) @ x
        norms = np.where(varies, np.sqrt(np.diag(products)), 1)
        self._correlation = products / np.outer(norms, norms)
        self._precision = np.linalg.inv(self._correlation + RIDGE * np.eye(len(norms)))
        # Far from zero, rounding alone would pass for a direction between collinear columns.
        self._floor = np.clip(((features.rounding / self._sd) ** 2).sum(), COLLINEAR, 1e-3)
        dummies = np.maximum(np.bincount(features.owner, varies)[features.owner], 1)
        self._dimensions = varies * (1 - features.nominal / dummies)

    def points(self, values: Array) -> Array:
        return (self._features(values) - self._mean) / self._sd

    def spaces(self, recipients: Array, donors: Array) -> Iterator[tuple[Array, Searchable]]:
        filled, gaps = self._fill(donors), np.isnan(donors) * self._dimensions
        for rows, seen in _patterns(recipients):
            whiten = self._whitener(seen)
            # A guessed coordinate is off by one unit of variance, carried on an extra axis.
            # Without it, donors with gaps would look nearer than they are.
            near = np.column_stack([recipients[rows][:, seen] @ whiten[seen], np.zeros(len(rows))])
            yield rows, Space(near, np.column_stack([filled @ whiten, np.sqrt(gaps @ seen)]), 2)

    def whitened(self, values: Array) -> Array:
        """Return uncorrelated coordinates of variance 1, with gaps filled by regression."""
        return self._fill(self.points(values)) @ self._whole

    def _whitener(self, seen: Array) -> Array:
        return self._whole if seen.all() else self._whitener_of(seen)

    @cached_property
    def _whole(self) -> Array:
        """Every donation class needs it, and with many levels it is costly."""
        return self._whitener_of(np.ones(len(self._sd), bool))

    def _whitener_of(self, seen: Array) -> Array:
        variances, axes = np.linalg.eigh(self._correlation[np.ix_(seen, seen)])
        kept = variances > self._floor
        whiten = np.zeros((len(seen), kept.sum()))
        whiten[seen] = axes[:, kept] / np.sqrt(variances[kept])
        return whiten

    def _fill(self, points: Array) -> Array:
        """Replace gaps by their regression on the row's other coordinates."""
        filled = np.nan_to_num(points)
        for rows, seen in _patterns(points):
            if not seen.all():
                precision = self._precision[~seen]
                slopes = -np.linalg.solve(precision[:, ~seen], precision)
                filled[rows[:, None], ~seen] = filled[rows] @ slopes.T
        return filled


class Propensity:
    """Distance between the logits of being in file A, from a weighted logistic regression."""

    def __init__(self, columns: Sequence[Column], sample: Sample) -> None:
        from sklearn.linear_model import LogisticRegression

        self._whitened = Mahalanobis(columns, sample).whitened
        x = self._whitened(sample.values)
        self._slopes = np.zeros((0, 1))
        if x.shape[1]:
            model = LogisticRegression(C=LOGIT_PRIOR_VARIANCE, solver="newton-cholesky", tol=1e-8)
            self._slopes = model.fit(x, sample.source == A, sample.weights).coef_.T

    def points(self, values: Array) -> Array:
        return self._whitened(values) @ self._slopes

    def spaces(self, recipients: Array, donors: Array) -> Iterator[tuple[Array, Searchable]]:
        yield np.arange(len(recipients)), Space(recipients, donors, 1)


class Gower:
    """The mean, over the columns that both rows have, of |difference| / range or of mismatch."""

    def __init__(self, columns: Sequence[Column], sample: Sample) -> None:
        self._features = Features(columns, sample.values, most_dummies=TREE_DIMENSIONS)
        owner = self._features.owner
        self._leading = np.r_[True, owner[1:] != owner[:-1]]

    def points(self, values: Array) -> Array:
        # Two different levels differ on two dummies, and must count as one mismatch.
        return self._features(values) / (1 + self._features.nominal)

    def spaces(self, recipients: Array, donors: Array) -> Iterator[tuple[Array, Searchable]]:
        coded, rest = self._features.coded, []
        whole, fixed = ~np.isnan(donors).any(axis=0), np.ptp(donors, axis=0) == 0
        for rows, seen in _patterns(recipients):
            count, near = (seen & self._leading).sum(), recipients[rows]
            # Within a donation class, codes of levels are all equal and add nothing.
            plain = (whole & (~coded | fixed & (near == donors[0]).all(axis=0)))[seen].all()
            pays = len(rows) >= TREE_QUERIES and (seen & ~fixed).sum() <= TREE_DIMENSIONS
            if count and plain and pays:
                yield rows, Space(near[:, seen] / count, donors[:, seen] / count, 1)
            else:
                rest.append(rows)
        if rest:
            rows = np.concatenate(rest)
            yield rows, GowerSpace(recipients[rows], donors, self._leading, coded)


METRICS: dict[str, Callable[[Sequence[Column], Sample], Metric]] = {
    "mahalanobis": Mahalanobis,
    "propensity": Propensity,
    "gower": Gower,
}
