"""Recognise a number that single precision has rounded, as it does 0.1 to 0.100000001."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from gpdcm_stan.data.dtypes import is_categorical, is_single, number_column, widened
from gpdcm_stan.data.spellings import to_numbers


def unrounded(column: pd.Series, others: Iterable[pd.Series]) -> pd.Series:
    """Return the column with each such cell as one of the `others` holds it; itself if none."""
    if not is_single(column.dtype):
        return column
    finer = [to_numbers(other)[0] for other in others if not is_single(other.dtype)]
    doubles = np.unique(np.concatenate([[], *finer]))
    with np.errstate(over="ignore"):
        singles = doubles.astype(np.float32).astype(float)
    # A cell that equals one of them as it is has not been rounded.
    origins = pd.Series(doubles, singles)[~np.isin(singles, doubles) & np.isfinite(singles)]
    categorical = is_categorical(column.dtype)
    cells = pd.Series(to_numbers(column.cat.categories.to_series() if categorical else column)[0])
    found = cells.map(origins[~origins.index.duplicated()])
    if found.isna().all():
        return column
    numbers = found.fillna(cells).to_numpy()
    if categorical:
        return column.cat.rename_categories(numbers)
    return number_column(numbers, widened(column.dtype))
