"""Where each cell of the fused file came from."""

from __future__ import annotations

import numpy as np
import pandas as pd

from gpdcm_stan.completion.base_fit import BaseFit, record_of

HEADINGS = {
    "observed": "Observed",
    "across": "Imputed from the other file",
    "gaps": "Own gaps filled",
    "blank": "Left blank",
}


def cell_counts(fit: BaseFit) -> pd.DataFrame:
    """Return, for each modelled column, its number of cells of each kind in `HEADINGS`."""
    record, marks, rows = record_of(fit), fit.imputed(), {}
    columns = record.files.schema.columns
    for column, foreign in zip(columns, record.sample.foreign(columns).T, strict=True):
        if column.name in marks:
            imputed = marks[column.name].to_numpy()
            across = np.sum(imputed & foreign)
            observed = record.files.frame[column.name].count()
            blank = len(marks) - observed - imputed.sum()
            rows[column.name] = [observed, across, imputed.sum() - across, blank]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="column"), list(HEADINGS))
