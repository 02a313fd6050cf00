"""A fit's imputations as arrays, for summaries that need no frames."""

from __future__ import annotations

import numpy as np

from gpdcm_stan.fit import Parts
from gpdcm_stan.records import Array, Sample


def imputations(parts: Parts, sample: Sample, m: int, seed: int, *, fitted: bool) -> Array:
    """Draw as `Fit.impute` does, which keeps whole numbers whole."""
    schema, drawn = parts.files.schema, parts.imputer.draw(sample, m, seed, fitted=fitted)
    whole = [column.name in schema.whole for column in schema.columns]
    return np.rint(drawn, out=drawn, where=whole)
