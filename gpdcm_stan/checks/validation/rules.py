"""Rules that imputed rows must keep: those declared, and those that every donor keeps."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import permutations

import numpy as np

from gpdcm_stan.checks.validation.features import Features, answered, bins
from gpdcm_stan.checks.validation.scoring import Finding
from gpdcm_stan.checks.validation.statistics import Pairs
from gpdcm_stan.checks.validation.trials import Trial
from gpdcm_stan.core.records import Array, Column, Sample
from gpdcm_stan.logic.questionnaire import Logic

TOLERANCE = 0.02  # the share of rows that may break a rule
_LEAST_BREACHES = 5  # in one imputation of the held-out rows
# What no donor does is a rule if so many would do it, were the two columns unrelated.
_EXPECTED = 30


@dataclass(frozen=True)
class Rule:
    """`breaks` marks the rows of (rows, columns) values that do `what`."""

    columns: Sequence[int]
    what: str
    breaks: Callable[[Array], Array]


def rule_findings(
    trial: Trial, outcomes: list[int], donors: Sample, logic: Logic
) -> Iterator[Finding]:
    """Yield, for each outcome that is in a rule, the one that is broken most."""
    columns, truth = trial.columns, trial.truth
    chosen = [j for j, column in enumerate(columns) if column.role == "common"] + outcomes
    rules = [*_declared(logic), *_orders(columns, chosen, donors), *_voids(columns, chosen, donors)]
    rules = [rule for rule in rules if set(rule.columns) & set(outcomes)]
    share = truth.row_weights / truth.row_weights.sum()

    def broken(rule: Rule, drawn: Array) -> float:
        fair = ~rule.breaks(truth.values)
        return float(np.mean([share @ (rule.breaks(table) & fair) for table in drawn]))

    found = {m: np.array([broken(rule, own) for rule in rules]) for m, own in trial.drawn.items()}
    limit = max(TOLERANCE, _LEAST_BREACHES * float(share @ share))
    for j in outcomes:
        if own := [k for k, rule in enumerate(rules) if j in rule.columns]:
            worst = own[int(found["fit"][own].argmax())]
            scores = {method: float(shares[own].max()) for method, shares in found.items()}
            what = f"in {scores['fit']:.0%} of the imputed rows {rules[worst].what}"
            partner = next((int(k) for k in rules[worst].columns if k != j), -1)
            yield Finding(j, "rules", scores, scores["fit"], limit, what, partner)


def _declared(logic: Logic) -> Iterator[Rule]:
    def breaks(k: int, values: Array) -> Array:
        return logic.rules[k].fails(logic.cells(values))

    for k, rule in enumerate(logic.rules):
        yield Rule(rule.columns, f"the rule {rule.text!r} is broken", partial(breaks, k))


def _orders(columns: Sequence[Column], chosen: list[int], donors: Sample) -> Iterator[Rule]:
    """One amount never exceeds another, as a balance never exceeds the loan."""

    def exceeds(j: int, k: int, values: Array) -> Array:
        return values[:, j] > values[:, k]

    for j, k in permutations([j for j in chosen if not columns[j].levels], 2):
        if exceeds(j, k, donors.values).any():
            continue
        low, high = donors.values[~np.isnan(donors.values[:, [j, k]]).any(axis=1)][:, [j, k]].T
        if np.searchsorted(np.sort(high), low).sum() >= _EXPECTED * max(len(low), 1):
            what = f"{columns[j].name!r} exceeds {columns[k].name!r}, as in no donor"
            yield Rule((j, k), what, partial(exceeds, j, k))


def _voids(columns: Sequence[Column], chosen: list[int], donors: Sample) -> Iterator[Rule]:
    """Two levels or ranges never meet, as no job never meets 40 hours of work, or any answer."""
    levels = Features.of(bins, columns, chosen, donors)
    gapped = [
        j for j in chosen if columns[j].role != "common" and np.isnan(donors.values[:, j]).any()
    ]

    def meet(first: Features, p: int, q: int, values: Array) -> Array:
        return first.one(p, values) * levels.one(q, values) == 1

    for first in (levels, Features.of(answered, columns, gapped, donors)):
        if not first.words:
            continue
        tables = first(donors.values), levels(donors.values)
        pairs, together = Pairs(*tables), np.nan_to_num(tables[0]).T @ np.nan_to_num(tables[1])
        expected = pairs.members() * Pairs(*tables[::-1]).members().T / pairs.counts().clip(1)
        others = (np.less if first is levels else np.not_equal).outer(first.owners, levels.owners)
        for p, q in np.argwhere((together == 0) & (expected >= _EXPECTED) & others):
            what = f"{first.words[p]} and {levels.words[q]}, as in no donor"
            yield Rule((first.owners[p], levels.owners[q]), what, partial(meet, first, p, q))
