"""The accounts of why the files differ, with their probabilities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import logsumexp

from gpdcm_stan.core.records import Array, B
from gpdcm_stan.selection.evidence import MOST_SLOPE, SLOPE_SD, Evidence, Trace
from gpdcm_stan.selection.factors import factor_traces

# The priors. Most pairs of files differ by chance or by design, and a correction that is not
# needed does harm, so an account that calls for one must earn it. The outcomes share theirs.
PRIORS = {"nothing": 0.3, "common": 0.45, "latent": 0.13, "outcomes": 0.12}
# Of selection on common columns: that it is on so many of them, on all, or on their main index.
_FEW, _ALL, _INDEX = (0, 0.25, 0.15, 0.1, 0.1, 0.05, 0.05), 0.26, 0.04
# Of selection on z or an outcome: that so many common columns act beside it.
_BESIDE = (0.8, 0.15, 0.05)
# A variable that follows one common column mimics selection on that column, which is far more
# usual: files tend to differ in just the columns that matter. It keeps this share of its prior.
_MIMIC = 0.1

#: The probability from which an account counts, since a 95% interval cannot leave it out.
LIKELY = 0.05


@dataclass(frozen=True)
class Cause:
    """`scale` times the variable at `position` in the `Donors.unexplained` of the file `source`."""

    source: int
    position: int
    scale: float
    trace: Trace


@dataclass(frozen=True)
class Account:
    """The log odds of file A rise with the `causes`, by slopes ``mean + root @ normal``."""

    name: str
    log_weight: float
    causes: Sequence[Cause] = ()
    mean: Array = field(default_factory=lambda: np.zeros(0))
    root: Array = field(default_factory=lambda: np.zeros((0, 0)))

    def slopes(self, normal: Array) -> Array:
        return np.clip(self.mean + self.root @ normal[: len(self.root.T)], -MOST_SLOPE, MOST_SLOPE)

    def tilt(self, source: int, variables: int, normal: Array) -> Array:
        """Return the slopes of the log odds of the other file, in the variables of `source`."""
        tilt = np.zeros(variables)
        for cause, slope in zip(self.causes, self.slopes(normal), strict=True):
            if cause.source == source:
                tilt[cause.position] = cause.scale * (slope if source == B else -slope)
        return tilt


def weighed(
    evidence: Evidence,
    latent: Sequence[Cause],
    dim: int,
    trusted: float,
    outcomes: dict[str, Cause],
) -> list[Account]:
    """Return every account, with its prior times its marginal likelihood as its weight.

    Selection on z, which has `dim` dimensions, means something only as far as z is `trusted`.
    """
    common = [evidence.with_common([], _FEW), evidence.on_all_common(), evidence.on_common_index()]
    on_common = logsumexp([own.log_evidence for own in common] + np.log([1, _ALL, _INDEX]))
    on_z = _on_latent(evidence, latent, dim, [cause.trace for cause in outcomes.values()])
    accounts = [
        Account("nothing", np.log(PRIORS["nothing"]) + evidence.support([]).log_evidence),
        Account("common", np.log(PRIORS["common"]) + on_common),
        _earned(on_z, PRIORS["latent"] * trusted),
    ]
    each = PRIORS["outcomes"] / max(len(outcomes), 1)
    on_outcomes = [on_variable(evidence, name, [cause]) for name, cause in outcomes.items()]
    return accounts + [_earned(account, each) for account in on_outcomes]


def on_variable(evidence: Evidence, name: str, causes: Sequence[Cause]) -> Account:
    """Return the account of one variable, as each file that has it shows it."""
    if not causes:
        return Account(name, -np.inf)
    supports = [evidence.with_common([cause.trace], _BESIDE) for cause in causes]
    log_evidence = np.mean([own.log_evidence for own in supports])
    mean, variance = np.reshape(
        [(own.mean[0], own.covariance[0, 0]) for own in supports], (-1, 2)
    ).T
    return Account(name, float(log_evidence), causes, mean, np.sqrt(variance)[:, None])


def _on_latent(
    evidence: Evidence, causes: Sequence[Cause], dim: int, outcomes: Sequence[Trace]
) -> Account:
    """Return the account of z, with no more evidence than the best `factor_traces` have."""
    account = on_variable(evidence, "latent", causes)
    if not causes:
        return account
    length = float(np.mean([np.linalg.norm(cause.trace.gap) for cause in causes]))
    candidates = factor_traces(evidence.axes, outcomes, dim, length)
    best = max(evidence.with_common(traces, _BESIDE).log_evidence for traces in candidates)
    return replace(account, log_weight=min(account.log_weight, best))


def _earned(account: Account, prior: float) -> Account:
    """Weigh an account under a moment prior, for which a slope near 0 is no selection at all.

    Under a plain normal prior it would survive any data by claiming next to nothing (Johnson and
    Rossell 2010). If X does not predict the variable, the gap cannot speak for it.
    """
    causes = account.causes
    if not (causes and prior) or not all(cause.trace.visible for cause in causes):
        return replace(account, log_weight=-np.inf)
    if not all(cause.trace.distinct for cause in causes):
        prior *= _MIMIC
    mean, variance = account.mean, account.root[:, 0] ** 2
    moment = mean**2 + variance
    log_weight = account.log_weight + np.log(prior * moment.mean() / SLOPE_SD**2)
    return replace(account, log_weight=log_weight, mean=mean * (1 + 2 * variance / moment))


def declared(
    evidence: Evidence,
    accounts: Sequence[Account],
    selected_on: str | Sequence[int],
    terms: list[int],
) -> list[Account]:
    """Give all weight to a word, or to the accounts at these positions with the common `terms`."""
    kept = [replace(account, log_weight=-np.inf) for account in accounts]
    if isinstance(selected_on, str):
        k = [account.name for account in accounts].index(selected_on)
        kept[k] = replace(on_variable(evidence, selected_on, accounts[k].causes), log_weight=0.0)
        return kept
    causes = [cause for k in selected_on for cause in accounts[k].causes]
    support = evidence.support([cause.trace for cause in causes], evidence.loadings(terms))
    for k in selected_on:
        root = np.linalg.cholesky(support.covariance)
        kept[k] = Account(accounts[k].name, 0.0, causes, support.mean, root)
    return kept
