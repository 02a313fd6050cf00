"""A fit's draws as `Fit.impute` would give them, which keeps whole numbers whole."""

from __future__ import annotations

import numpy as np
import pandas as pd

from gpdcm_stan.fit import Parts
from gpdcm_stan.records import Array, Sample


def imputations(parts: Parts, sample: Sample, m: int, seed: int, *, fitted: bool) -> Array:
    """Return (m, rows, columns) values, for summaries that need no frames."""
    return _rounded(parts, parts.imputer.draw(sample, m, seed, fitted=fitted))


def completed(parts: Parts, drawn: Array) -> list[pd.DataFrame]:
    """Fill the rows of A and B once from each of the `drawn` tables."""
    return [parts.files.schema.fill(parts.files.frame, each) for each in _rounded(parts, drawn)]


def _rounded(parts: Parts, drawn: Array) -> Array:
    schema = parts.files.schema
    whole = [column.name in schema.whole for column in schema.columns]
    drawn[..., whole] = np.rint(drawn[..., whole]) + 0.0  # adding zero turns -0.0 into 0.0
    return drawn
