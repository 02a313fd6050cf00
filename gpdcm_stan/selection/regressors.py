"""The common columns as regressors that both files share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpdcm_stan.core.randomness import Noise
from gpdcm_stan.core.records import Array
from gpdcm_stan.donors.filler import Filler
from gpdcm_stan.donors.scoring import Scoring

_MOST_LOG_ODDS = 4.0
_RULE_ROWS = 5000  # of a file, from which its gaps are predicted
_FLAT = 1e-3  # a direction with less of the standardised regressors' variance is dropped


@dataclass(frozen=True)
class Rows:
    """A file's whitened regressors `x`, with the weights and clusters of its design."""

    x: Array
    weights: Array
    clusters: Array

    def take(self, rows: Array) -> Rows:
        """Return the `rows` that are marked."""
        if rows.all():
            return self
        return Rows(self.x[rows], self.weights[rows], self.clusters[rows])

    @cached_property
    def share(self) -> Array:
        return self.weights / self.weights.sum()

    @cached_property
    def mean(self) -> Array:
        return self.share @ self.x

    @cached_property
    def size(self) -> float:
        """How many independent rows would give the regressors' means the same precision."""
        terms = (self.x - self.mean) * self.share[:, None]
        clusters = np.unique(self.clusters, return_inverse=True)[1]
        variance = sum((np.bincount(clusters, own) ** 2).sum() for own in terms.T)
        count, spread = clusters.max() + 1, (self.share @ (self.x - self.mean) ** 2).sum()
        by_weights = 1 / (self.share @ self.share)
        if count < 2 or not variance:
            return float(by_weights)
        return float(min(spread / variance * (count - 1) / count, by_weights))

    def regress(self, y: Array) -> tuple[Array, Array]:
        """Return the ridge slopes of the columns of `y`, and their residuals: 0 for a gap."""
        slopes, residuals = np.zeros((self.x.shape[1], y.shape[1])), np.zeros(y.shape)
        patterns, pattern_of = np.unique(np.isnan(y), axis=1, return_inverse=True)
        for k, gaps in enumerate(patterns.T):
            if not gaps.all():
                rows, own = self.take(~gaps), np.flatnonzero(pattern_of.ravel() == k)
                x, known = rows.x - rows.mean, y[np.ix_(~gaps, own)]
                known, weighted = known - rows.share @ known, x.T * rows.share
                gram = weighted @ x + np.eye(x.shape[1]) / len(x)
                slopes[:, own] = np.linalg.solve(gram, weighted @ known)
                residuals[np.ix_(~gaps, own)] = known - x @ slopes[:, own]
        return slopes, residuals


@dataclass(frozen=True)
class Regressors:
    """Each ordered column's score and its square, and an unordered one's indicators.

    Attributes
    ----------
    files : their values in A and B, whitened within the files.
    loadings : (whitened, regressors) the covariances of the whitened with the standardised ones.
    terms : the regressors of each term, of which a column has one or two.
    columns, squared : each term's column, and whether it is the square.
    """

    files: tuple[Rows, Rows]
    loadings: Array
    terms: list[Array]
    columns: Array
    squared: Array

    @classmethod
    def of(cls, scoring: Scoring, n_common: int, files: Sequence[Rows]) -> Regressors:
        """`files` hold the features of `scoring`, in random order."""
        terms = []  # (column, its features, their power)
        for j, scale in enumerate(scoring.scales[:n_common]):
            features = np.r_[scoring.span(j)]
            terms.append((j, features[scale.nominal :], 1))
            if not scale.nominal and len(scale.values) > 2:
                terms.append((j, features, 2))
        raw = [np.hstack([own.x[:, at] ** power for _, at, power in terms]) for own in files]
        raw = _expected(raw)
        centred = [x - own.share @ x for x, own in zip(raw, files, strict=True)]
        within = sum((x.T * own.share) @ x for x, own in zip(centred, files, strict=True)) / 2
        spread = np.sqrt(np.diagonal(within) + 1e-9)
        strength, axes = np.linalg.eigh(within / np.outer(spread, spread))
        kept = strength > _FLAT
        root, axes = np.sqrt(strength[kept]), axes[:, kept]
        first, second = (
            Rows(x / spread @ axes / root, own.weights, own.clusters)
            for x, own in zip(raw, files, strict=True)
        )
        ends = np.cumsum([len(at) for _, at, _ in terms])
        columns, powers = np.array([(j, power) for j, _, power in terms]).T
        spans = np.split(np.arange(ends[-1]), ends[:-1])
        return cls((first, second), (axes * root).T, spans, columns, powers == 2)

    @property
    def linear(self) -> Array:
        """The loadings of the terms that are not squares."""
        terms = [
            term for term, squared in zip(self.terms, self.squared, strict=True) if not squared
        ]
        return self.loadings[:, np.concatenate(terms)]

    def shares(self, slopes: Array) -> Array:
        """Return (common columns, outcomes): each one's share of the variance that X explains."""
        parts = (np.linalg.pinv(self.loadings) @ slopes) * (self.loadings.T @ slopes)
        by_column = np.zeros((self.columns.max() + 1, slopes.shape[1]))
        np.add.at(by_column, self.columns.repeat([len(term) for term in self.terms]), parts)
        return abs(by_column) / (abs(by_column).sum(axis=0) + 1e-300)

    def odds(self, own: Sequence[Array]) -> list[Array]:
        """Return each row's odds of the other file, by a logistic regression on the rows `own`."""
        from sklearn.linear_model import LogisticRegression

        rows = [file.take(chosen) for file, chosen in zip(self.files, own, strict=True)]
        x, weights = np.vstack([r.x for r in rows]), np.concatenate([r.weights for r in rows])
        in_b, slopes = np.repeat([0, 1], [len(r.x) for r in rows]), np.zeros(x.shape[1])
        if x.shape[1]:
            fitted = LogisticRegression(C=1 / x.shape[1]).fit(x - x.mean(axis=0), in_b, weights)
            slopes = fitted.coef_[0]
        logs = [sign * (f.x - f.mean) @ slopes for sign, f in zip((1, -1), self.files, strict=True)]
        return [np.exp(np.clip(own, -_MOST_LOG_ODDS, _MOST_LOG_ODDS)) for own in logs]


def _expected(files: list[Array]) -> list[Array]:
    """Put each gap's expectation in its place, by one rule for both files.

    Values drawn within each file would set the files apart by more than chance does, and the
    accounts of selection would have to explain that.
    """
    if not any(np.isnan(own).any() for own in files):
        return files
    some = np.vstack([own[:_RULE_ROWS] for own in files])
    some[:, np.isnan(some).all(axis=0)] = 0
    rule = Filler.of(some, np.arange(some.shape[1]), Noise(np.arange(len(some)), 0)).predictor
    return [rule(own) + rule.mean for own in files]
