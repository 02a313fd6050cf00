"""Score a pretended fusion: the correlations between outcomes that it never saw together."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from gpdcm_stan.checks.validation.features import Features, ranked
from gpdcm_stan.checks.validation.statistics import Pairs
from gpdcm_stan.checks.validation.trials import METHODS, Trial
from gpdcm_stan.fitting.baseline import LEAST_ROWS

FIELDS = ["first", "second", "rows", "truth", *METHODS, "lower", "upper"]

#: By how much the fit's mean miss may exceed that of a regression, which invents no link.
TOLERANCE = 0.1


def link_table(trial: Trial) -> pd.DataFrame:
    """Return a row for each pair. Of unordered levels, the commonest stands for the column."""
    columns, truth, weights = trial.columns, trial.truth, trial.truth.row_weights
    first, second = (
        Features.of(ranked, columns, [j for j, c in enumerate(columns) if c.role == role], truth)
        for role in "ab"
    )
    if not first.words or not second.words:
        return pd.DataFrame(columns=FIELDS)
    true = Pairs(first(truth.values), second(truth.values))
    with np.errstate(divide="ignore", invalid="ignore"):
        found = {
            method: np.array([Pairs(first(v), second(v)).correlations(weights) for v in drawn])
            for method, drawn in trial.drawn.items()
        }
        figures = [true.counts().astype(int), true.correlations(weights)]
    m, centre = len(found["fit"]), found["fit"].mean(axis=0)
    reach = stdtrit(m - 1, 0.975) * found["fit"].std(axis=0, ddof=1) * np.sqrt(1 + 1 / m)
    figures += [*(found[method].mean(axis=0) for method in METHODS), centre - reach, centre + reach]
    rows = [
        [columns[j].name, columns[k].name, *(own[p, q] for own in figures)]
        for j, p in zip(*np.unique(first.owners, return_index=True), strict=True)
        for k, q in zip(*np.unique(second.owners, return_index=True), strict=True)
    ]
    table = pd.DataFrame(rows, columns=FIELDS)
    return table[table["rows"] >= LEAST_ROWS]


def mean_misses(table: pd.DataFrame) -> pd.Series:
    return table[list(METHODS)].sub(table["truth"], axis=0).abs().mean()


def is_invented(table: pd.DataFrame) -> bool:
    """Whether the fit's link is clearly worse than none."""
    if table.empty:
        return False
    misses, chance = mean_misses(table), 2 / np.sqrt(table["rows"].min())
    return bool(misses["fit"] - misses["regression"] > max(TOLERANCE, chance))
