"""An imputer's values as users see them: rounded, and held to the questionnaire's logic."""

from __future__ import annotations

from functools import partial

import numpy as np

from gpdcm_stan.core.records import Array, Imputer
from gpdcm_stan.data import Assembled
from gpdcm_stan.logic.completer import Completer


def completer_of(
    files: Assembled, imputer: Imputer, seed: int, *, observed_only: bool = False
) -> Completer:
    """Return the imputer's values as users see them. `seed` is the fit's."""
    rounding = partial(rounded, files, observed_only=observed_only)
    return Completer(imputer, files.schema.logic, files.schema.columns, rounding, seed)


def rounded(files: Assembled, drawn: Array, *, observed_only: bool = False) -> Array:
    """Round in place: to whole numbers in a column of those, or to the values observed."""
    schema = files.schema
    for j, column in enumerate(schema.columns):
        if observed_only and not column.levels:
            drawn[..., j] = _nearest(files.sample.counted().values[:, j], drawn[..., j])
        elif column.name in schema.whole:
            drawn[..., j] = np.rint(drawn[..., j]) + 0.0  # adding zero turns -0.0 into 0.0
    return drawn


def _nearest(pool: Array, values: Array) -> Array:
    pool = np.unique(pool[~np.isnan(pool)])
    return pool[np.searchsorted((pool[1:] + pool[:-1]) / 2, values)]
