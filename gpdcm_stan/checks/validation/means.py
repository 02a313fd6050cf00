"""Test the fit's own imputations: are their means and spreads those that the donors imply?"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gpdcm_stan.checks.validation.scoring import Finding
from gpdcm_stan.fitting.drift import Drift, capped, drifts, stated_range
from gpdcm_stan.fitting.record import FitRecord

#: In SDs for a mean, and as a share of the donors' for a spread.
TOLERANCES = {"mean": 0.1, "spread": 0.25}

_DRAWS, _RECIPIENTS, _DONORS = 10, 3000, 10_000
_ERRORS = {"mean": 2.0, "spread": 3.0}


def mean_findings(record: FitRecord, seed: int) -> Iterator[Finding]:
    """Yield each column's tests "mean", "spread" and "selection".

    The first two allow for the accounts of selection that the fit weighed. The third does not,
    and so says whether the mean rests on them.
    """
    columns, donors = record.files.schema.columns, capped(record.sample, _DONORS, seed)
    recipients = capped(donors, _RECIPIENTS, seed)
    drawn = record.completer.draw(recipients, _DRAWS, seed, fitted=True)
    worst: dict[tuple[int, str], Finding] = {}
    for drift in drifts(columns, donors, recipients, drawn):
        gap, what = float(drift.gaps.mean()), drift.describe(columns[drift.column])
        low, high = stated_range(record.imputer, columns, drift)
        misses = {drift.statistic: max(gap - high, low - gap, 0)}
        if drift.statistic == "mean":
            misses["selection"] = abs(gap)
        for test, miss in misses.items():
            found = Finding(drift.column, test, {"fit": abs(gap)}, miss, _limit(drift), what)
            rival = worst.setdefault((drift.column, test), found)
            if found.miss / found.limit > rival.miss / rival.limit:
                worst[drift.column, test] = found
    yield from worst.values()


def _limit(drift: Drift) -> float:
    error = np.hypot(drift.error, drift.noise / np.sqrt(_DRAWS))
    return max(TOLERANCES[drift.statistic], _ERRORS[drift.statistic] * float(error))
