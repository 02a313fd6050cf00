"""Score the held-out rows of one file: cells, margins, correlations, joint shares and subgroups."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import stdtrit

from gpdcm_stan.checks.validation.features import Features, amounts, bins, ranked
from gpdcm_stan.checks.validation.statistics import Pairs
from gpdcm_stan.checks.validation.trials import Trial
from gpdcm_stan.core.records import Array
from gpdcm_stan.fitting.baseline import LEAST_ROWS, is_unordered, ranks, units_of

#: The miss that does not matter, by test: in shares, in correlation, in SDs, and for cells as a
#: share of the error of drawing blindly.
TOLERANCES = {"margins": 0.1, "correlations": 0.15, "joint": 0.05, "subgroups": 0.3, "cells": 0.1}

_REPLICATES = 40
_FALSE_ALARMS = 0.01  # the chance that one test fails any column of a file by chance
# The rows that were fitted have sampling error too, and there are twice as many of them.
_BOTH_SAMPLES = 1.5**0.5


@dataclass(frozen=True)
class Finding:
    """One test of one column.

    `scores` has each method's mean miss. `miss` is the fit's worst, which fails if it exceeds
    `limit`, and `what` describes it. It may involve a `partner` column.
    """

    column: int
    test: str
    scores: dict[str, float]
    miss: float
    limit: float
    what: str
    partner: int = -1

    @property
    def failed(self) -> bool:
        return self.miss > self.limit


def replicate_weights(trial: Trial, seed: int) -> Array:
    """Return (replicates, rows) weights of a Bayesian bootstrap over the sampled units."""
    units, rng = units_of(trial.truth), np.random.default_rng([seed, 25])
    if units.max() < LEAST_ROWS:
        units = np.arange(len(units))
    return trial.truth.row_weights * rng.exponential(size=(_REPLICATES, units.max() + 1))[:, units]


def scored(trial: Trial, outcomes: list[int], seed: int) -> Iterator[Finding]:
    """Yield the findings on `outcomes`, for a trial that holds rows of their file alone."""
    common = [j for j, column in enumerate(trial.columns) if column.role == "common"]
    every, replicates = [*common, *outcomes], replicate_weights(trial, seed)

    def features(kind: Callable, chosen: list[int]) -> Features:
        return Features.of(kind, trial.columns, chosen, trial.truth)

    anyone = Features({0: lambda values: np.ones((*values.shape, 1))}, np.array([-1]), [""])
    tests = [
        _Test("margins", Pairs.shares, features(bins, outcomes), anyone),
        _Test(
            "correlations", Pairs.correlations, *(features(ranked, c) for c in (outcomes, every))
        ),
        _Test("joint", Pairs.shares, features(bins, outcomes), features(bins, every)),
        _Test(
            "subgroups", Pairs.subgroup_means, features(amounts, outcomes), features(bins, common)
        ),
    ]
    yield from (found for j in outcomes if (found := _cells(trial, j, replicates)))
    for test in tests:
        if test.first.words and test.second.words:
            with np.errstate(divide="ignore", invalid="ignore"):
                findings = list(test.findings(trial, replicates))
            yield from findings


@dataclass(frozen=True)
class _Test:
    """A `statistic` of each of the `first` features with each `second` one of another column."""

    name: str
    statistic: Callable[[Pairs, Array], Array]
    first: Features
    second: Features

    def findings(self, trial: Trial, replicates: Array) -> Iterator[Finding]:
        weights, statistic = trial.truth.row_weights, self.statistic
        true, fit = self._pairs(trial.truth.values), self._pairs(trial.drawn["fit"])
        truth = statistic(true, weights)
        guesses = {m: statistic(self._pairs(own), weights) for m, own in trial.drawn.items()}
        misses = {method: abs(own - truth) for method, own in guesses.items()}
        error = np.std([statistic(fit, w) - statistic(true, w) for w in replicates], 0, ddof=1)
        # A cell that chance left empty has no error in the bootstrap. So the truth is granted at
        # least that of one draw, which it would have if the fit were right.
        one = self._pairs(trial.drawn["fit"][0])
        error = np.maximum(error, np.std([statistic(one, w) for w in replicates], 0, ddof=1))
        rows = true.members() if self.name == "subgroups" else true.counts()
        valid = (rows >= LEAST_ROWS) & (self.first.owners[:, None] != self.second.owners)
        valid &= np.isfinite(sum(misses.values()) + error)
        limits = np.maximum(TOLERANCES[self.name], _critical(valid.sum()) * error)
        excess = np.where(valid, misses["fit"] / limits, -1)
        for j in self.first.makers:
            if (own := valid & (self.first.owners == j)[:, None]).any():
                at = np.unravel_index(np.where(own, excess, -1).argmax(), own.shape)
                scores = {method: float(miss[own].mean()) for method, miss in misses.items()}
                words = self.first.words[at[0]], self.second.words[at[1]]
                what = _WORDS[self.name].format(*words, guesses["fit"][at], truth[at])
                partner = int(self.second.owners[at[1]])
                yield Finding(j, self.name, scores, misses["fit"][at], limits[at], what, partner)

    def _pairs(self, values: Array) -> Pairs:
        return Pairs(self.first(values), self.second(values))


_WORDS = {
    "margins": "{0} in {2:.0%} of the imputed rows, and in truth in {3:.0%}",
    "correlations": "{0} correlates with {1} at {2:+.2f} when imputed, and in truth at {3:+.2f}",
    "joint": "{0} and {1} in {2:.0%} of the imputed rows, and in truth in {3:.0%}",
    "subgroups": "where {1}, {0} is imputed {2:+.2f} SD from the mean, and in truth {3:+.2f}",
}


def _critical(count: int) -> float:
    """Return the standard errors that the worst of so many misses exceeds only rarely."""
    return _BOTH_SAMPLES * float(stdtrit(_REPLICATES - 1, 1 - _FALSE_ALARMS / 2 / max(count, 1)))


def _cells(trial: Trial, j: int, replicates: Array) -> Finding | None:
    """The fair CRPS of the ranks, or the Brier score, over that of drawing blindly."""
    truth, weights = trial.truth.values[:, j], trial.truth.row_weights
    unordered = is_unordered(trial.columns[j])

    def losses(drawn: Array) -> Array:
        true, drawn = (v if unordered else ranks(v, truth) for v in (truth, drawn))
        most = 1 if unordered else np.inf  # two levels are the same or they are not
        apart = [abs(p - q).clip(max=most) for p, q in combinations(drawn, 2)]
        return _mean(abs(drawn - true).clip(max=most)) - _mean(np.array(apart)) / 2

    found = {method: losses(own[..., j]) for method, own in trial.drawn.items()}
    rows = np.isfinite(sum(found.values()))
    if rows.sum() < LEAST_ROWS or not np.ptp(truth[rows]):
        return None
    values, codes = np.unique(truth[rows], return_inverse=True)
    share = weights[rows] / weights[rows].sum()
    masses = np.bincount(codes, share)
    below = masses.cumsum()[:-1]
    blind = (1 - masses @ masses) / 2
    if not unordered:
        blind = (below * (1 - below)) @ np.diff(ranks(values, truth))
    scores = {method: float(share @ own[rows] / blind) for method, own in found.items()}
    behind = (found["fit"] - found["regression"])[rows] / blind
    error = np.std(replicates[:, rows] @ behind / replicates[:, rows].sum(axis=1), ddof=1)
    what = (
        f"the draws for single rows have {scores['fit']:.0%} of the error of a blind guess, and a "
        f"plain regression's have {scores['regression']:.0%}"
    )
    limit = max(TOLERANCES["cells"], _critical(1) * float(error))
    return Finding(j, "cells", scores, float(share @ behind), limit, what)


def _mean(table: Array) -> Array:
    """The mean over the first axis without NaN, and NaN where there is nothing else."""
    seen = (~np.isnan(table)).sum(axis=0)
    return np.where(seen, np.nansum(table, axis=0) / np.maximum(seen, 1), np.nan)
