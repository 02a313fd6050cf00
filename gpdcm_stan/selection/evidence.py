"""How well a set of causes explains the files' gap in the means of X.

If the log odds of file A are ``theta * s`` for some variable s, the gap is near ``theta`` times
Cov(X, s), plus sampling noise. That is a linear model with normal priors, so each set of causes
has a marginal likelihood in closed form, which charges it for every gap that it could also have
explained.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import lgamma

import numpy as np
from scipy.linalg import orth
from scipy.special import logsumexp

from gpdcm_stan.core.records import Array
from gpdcm_stan.selection.regressors import Regressors, Rows

SLOPE_SD = 0.8  # the prior SD of the log odds, for one SD of a cause
MOST_SLOPE = 3.0
_MISFIT = 0.1  # the share of the gap that even the right account may miss, since it is linear
_SQUARE_ODDS = 0.1  # of a column's square being a cause, against the column
_BEAM = 4  # the sets of each size from which larger ones are searched
_VISIBLE = 3.0  # the SEs by which X must predict a variable, for the gap to say anything of it


@dataclass(frozen=True)
class Trace:
    """The gap that one unit of selection on a variable leaves, and its noise in each direction.

    It is `visible` if X predicts the variable, and `distinct` if no one column of X does so alone.
    """

    gap: Array
    noise: float
    visible: bool
    distinct: bool


@dataclass(frozen=True)
class Support:
    """A log marginal likelihood, and the normal posterior of the variables' slopes."""

    log_evidence: float
    mean: Array
    covariance: Array

    @classmethod
    def mixed(cls, parts: Sequence[Support], log_priors: Sequence[float]) -> Support:
        joint = np.array([part.log_evidence for part in parts]) + log_priors
        share = np.exp(joint - logsumexp(joint))
        means = np.array([part.mean for part in parts])
        mean = share @ means
        covariance = np.tensordot(share, np.array([part.covariance for part in parts]), 1)
        return cls(logsumexp(joint), mean, covariance + ((means - mean).T * share) @ (means - mean))


class Evidence:
    def __init__(self, regressors: Regressors, files: Sequence[Rows]) -> None:
        """`files` are the regressors' rows of A and of B, without a third file's."""
        self.gap = files[0].mean - files[1].mean
        self.axes = np.linalg.svd(regressors.linear, full_matrices=False)[0]
        self._index = self.axes[:, 0]
        misfit = _MISFIT**2 * (self.gap @ self.gap) / max(len(self.gap), 1)
        self._noise = sum(1 / rows.size for rows in files) + misfit
        self._terms = [regressors.loadings[:, term] * SLOPE_SD for term in regressors.terms]
        of_column = regressors.columns.repeat([len(term) for term in regressors.terms])
        self._columns = [orth(regressors.loadings[:, of_column == j]) for j in set(of_column)]
        odds = np.where(regressors.squared, _SQUARE_ODDS, 1)
        self._log_shares = np.log(odds / odds.sum())

    def trace(self, rows: Rows, variable: Array, source: int) -> Trace:
        """Return the trace of a standardised variable, from the rows of the file that has it.

        The covariance that counts is that of a population halfway between the files.
        """
        seen, slope = ~np.isnan(variable), 0.0
        rows, variable = rows.take(seen), variable[seen]
        design = rows.size * (rows.share @ rows.share)
        for _ in range(3):
            share = rows.share * np.exp((source - 0.5) * slope * variable)
            share /= share.sum()
            terms = (rows.x - share @ rows.x) * (variable - share @ variable)[:, None]
            gap = share @ terms
            noise = float((share**2 @ (terms - gap) ** 2).sum() / max(len(gap), 1) / design)
            # Part of an estimate's length is noise, and would make the slope too small.
            signal = 1 - len(gap) * noise / max(gap @ gap, 1e-12)
            if not slope:
                visible = signal * (gap @ gap) > _VISIBLE * np.sqrt(2 * len(gap)) * noise
                distinct = self._distinct(gap, noise)
            gap, noise = self._along_index(gap, noise) or (gap * max(signal, 0), noise)
            trace = Trace(gap, noise, bool(visible), distinct)
            slope = float(np.clip(self.support([trace]).mean[0], -MOST_SLOPE, MOST_SLOPE))
        return trace

    def _distinct(self, gap: Array, noise: float) -> bool:
        for basis in self._columns:
            free = len(gap) - basis.shape[1]
            rest = gap @ gap - ((gap @ basis) ** 2).sum() - free * noise
            if rest <= np.sqrt(2 * free) * noise + _MISFIT**2 * (gap @ gap):
                return False
        return True

    def _along_index(self, gap: Array, noise: float) -> tuple[Array, float] | None:
        """Return a trace as a multiple of the common columns' main index, if it is likelier one.

        X alone shows that direction, and far more exactly. Otherwise selection on the index would
        win merely by making the sharper prediction, where both make the same.
        """
        if not noise:  # a file of one row
            return None
        along, free = self._index * (self._index @ gap), noise + gap @ gap / len(gap)
        rest = ((gap - along) ** 2).sum()
        likelier = rest * (1 / noise - 1 / free) < (len(gap) - 1) * np.log(free / noise)
        return (along, 0.0) if likelier else None

    def support(self, traces: Sequence[Trace], common: Array | None = None) -> Support:
        """Return the support for selection on the traces' variables and the `common` loadings."""
        gap, count = self.gap, len(traces)
        own = np.reshape([SLOPE_SD * trace.gap for trace in traces], (count, len(gap))).T
        design = own if common is None else np.hstack([own, common])
        gram, pull, noise = design.T @ design, design.T @ gap, self._noise
        for last in (False, True)[not count :]:
            covariance = np.linalg.inv(gram / noise + np.eye(len(gram)))
            mean = covariance @ pull / noise
            if not last:
                noise += (SLOPE_SD * mean[:count]) ** 2 @ [trace.noise for trace in traces]
        misfit = (gap @ gap - pull @ mean) / noise + len(gap) * np.log(noise)
        log_evidence = (np.linalg.slogdet(covariance)[1] - misfit) / 2
        slopes = SLOPE_SD * mean[:count], SLOPE_SD**2 * covariance[:count, :count]
        return Support(float(log_evidence), *slopes)

    def loadings(self, terms: Sequence[int]) -> Array | None:
        return np.hstack([self._terms[term] for term in terms]) if len(terms) else None

    def with_common(self, traces: Sequence[Trace], sizes: Sequence[float]) -> Support:
        """Average over sets of common terms, where k of them have the prior ``sizes[k]``."""
        found = list(self._search(traces, len(sizes) - 1))
        found = [(terms, support) for terms, support in found if sizes[len(terms)]]
        priors = [np.log(sizes[len(terms)]) + self._log_prior(terms) for terms, _ in found]
        return Support.mixed([support for _, support in found], priors)

    def _log_prior(self, terms: tuple[int, ...]) -> float:
        return lgamma(len(terms) + 1) + self._log_shares[list(terms)].sum()

    def _search(
        self, traces: Sequence[Trace], most: int
    ) -> Iterator[tuple[tuple[int, ...], Support]]:
        every = range(len(self._terms))
        sets: list[tuple[int, ...]] = [()]
        for _ in range(most + 1):
            found = {terms: self.support(traces, self.loadings(terms)) for terms in sets}
            yield from found.items()
            best = sorted(found, key=lambda t: -found[t].log_evidence - self._log_prior(t))[:_BEAM]
            sets = sorted({tuple(sorted((*t, new))) for t in best for new in every if new not in t})

    def on_all_common(self) -> Support:
        """Selection on every common column a little."""
        odds = np.exp(self._log_shares / 2)
        return self.support([], np.hstack([t * o for t, o in zip(self._terms, odds, strict=True)]))

    def on_common_index(self) -> Support:
        """Selection on what the common columns share, which looks just like selection on z."""
        return self.support([], SLOPE_SD * self._index[:, None])
