"""From the findings to a plain verdict on each column, with its reason and its remedy."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gpdcm_stan.checks.validation.scoring import Finding
from gpdcm_stan.checks.validation.trials import METHODS, is_repeatable
from gpdcm_stan.data.messages import listing
from gpdcm_stan.fitting.drift import is_donated, remedy
from gpdcm_stan.fitting.record import FitRecord
from gpdcm_stan.fitting.selecting import selection_table

#: From the worst to the best.
VERDICTS = ("doubtful", "assumed", "untested", "rough", "sound")

_ON_THE_FIT = ("mean", "spread", "selection")
# A correction is in doubt while the accounts that need none keep this probability.
_OPEN = 0.1
_GAPPED = 0.2
_SELECTION = (
    "If you know how the files were drawn, say so with selected_on=. Otherwise report the "
    "intervals of pool(), and compare with selected_on='common'."
)
_NOT_ASKED = "blank for those who were not asked, say who was with universe=."
_UNTESTED = "Too few rows have it, or it does not vary.", "Compare with an outside figure."


def column_table(record: FitRecord, findings: Sequence[Finding]) -> pd.DataFrame:
    """See `Validation.columns`."""
    schema, rows = record.files.schema, {}
    for j, column in enumerate(schema.columns):
        if column.role != "common":
            own = {found.test: found for found in findings if found.column == j}
            verdict, reason, advice = _judged(record, own)
            gap, error = (own[t].scores["fit"] if t in own else np.nan for t in ("mean", "cells"))
            label = schema.coding.label(column.name)
            rows[column.name] = [label, column.role, verdict, reason, advice, gap, error]
    fields = ["label", "file", "verdict", "reason", "remedy", "mean_gap", "cell_error"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="column"), fields)


def _judged(record: FitRecord, findings: dict[str, Finding]) -> tuple[str, str, str]:
    """Return the worst verdict. Of its reasons, the mean's comes first and then the clearest."""
    failed = [found for found in findings.values() if found.failed]
    if "mean" in findings and findings["mean"].failed:  # then selection does not explain it
        failed = [found for found in failed if found.test != "selection"]
    failed.sort(key=lambda found: (found.test != "mean", -found.miss / found.limit))
    judged = [_consequence(record, found) for found in failed]
    if not {"mean", "margins"} <= findings.keys():
        judged.append(("untested", *_UNTESTED))
    verdict, reason, advice = min(
        judged, key=lambda own: VERDICTS.index(own[0]), default=("sound", "", "")
    )
    means = [findings[test] for test in ("mean", "selection") if test in findings]
    if verdict == "doubtful" and means and not any(found.failed for found in means):
        reason += " Its mean passed."
    return verdict, reason, advice


def _consequence(record: FitRecord, found: Finding) -> tuple[str, str, str]:
    reason = f"On held-out rows, {found.what}."
    if found.test in _ON_THE_FIT:
        reason = f"{found.what[0].upper()}{found.what[1:]}."
    if found.test == "cells":
        return "rough", reason, "Use for totals and tables, and not for single rows."
    if found.test == "selection":
        reason += " The difference is a correction for selection"
        if record.settings.selected_on is not None:
            return "assumed", f"{reason}, as selected_on= says.", "Try shifts with sensitivity()."
        table = selection_table(record.imputer, record.files.schema, record.settings)
        if (needless := table.iloc[:2, 0].sum()) < _OPEN:
            return "assumed", f"{reason}, which the data favour but cannot prove.", _SELECTION
        return (
            "doubtful",
            f"{reason}, with a chance of {needless:.0%} that none is due.",
            _SELECTION,
        )
    return "doubtful", reason, _remedy(record, found)


def _remedy(record: FitRecord, found: Finding) -> str:
    if not is_repeatable(record):
        return "Fuse again with this version."
    settings, columns = record.settings, record.files.schema.columns
    donated = is_donated(record.imputer, found.column)
    # Where donors have failed too, the gaps of a column drawn before are the likeliest cause.
    gapped = _gapped(record, columns[found.column].role)
    if {found.column, found.partner} & set(gapped) or (gapped and donated):
        names = listing(columns[j].name for j in gapped)
        return f"If {names} {'is' if len(gapped) == 1 else 'are'} {_NOT_ASKED}"
    advice = remedy(settings, donated=donated)
    return advice + " State what is impossible with rules= or universe=." * (found.test == "rules")


def _gapped(record: FitRecord, role: str) -> list[int]:
    """Return the outcomes that their file leaves blank so often that a skip may be the cause."""
    schema, sample = record.files.schema, record.sample
    shares = np.isnan(sample.values[sample.source == "ab".index(role)]).mean(axis=0)
    own = (j for j, column in enumerate(schema.columns) if column.role == role)
    return [j for j in own if shares[j] > _GAPPED and j not in schema.logic.universes]


def findings_table(record: FitRecord, findings: Sequence[Finding]) -> pd.DataFrame:
    """See `Validation.tests`."""
    columns = record.files.schema.columns
    rows = [
        [
            columns[found.column].name,
            found.test,
            *(found.scores.get(method, np.nan) for method in METHODS),
            found.miss,
            found.limit,
            found.failed,
            found.what,
        ]
        for found in sorted(findings, key=lambda found: found.column)
    ]
    numbers = [*METHODS, "miss", "limit"]
    table = pd.DataFrame(rows, columns=["column", "test", *numbers, "failed", "worst"])
    return table.astype({**dict.fromkeys(numbers, float), "failed": bool})
