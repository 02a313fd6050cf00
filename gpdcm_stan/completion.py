"""From a method's arrays back to frames in the user's units and labels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gpdcm_stan.data import Assembled, Schema
from gpdcm_stan.errors import InputError
from gpdcm_stan.records import Array, Sample


def best_guess(schema: Schema, frame: pd.DataFrame, expected: Sequence[Array]) -> pd.DataFrame:
    """Fill `frame` with means and most probable levels."""
    values = np.column_stack([e.argmax(axis=1) if e.ndim == 2 else e for e in expected])
    return schema.fill(frame, values.astype(float), means=True)


def levelled_column(schema: Schema, name: str) -> int:
    """Return the position of the column `name`, which must have levels."""
    levelled = {column.name: j for j, column in enumerate(schema.columns) if column.levels}
    if name not in levelled:
        raise InputError(
            f"Column {name!r} has no modelled levels. Those that do: "
            f"{', '.join(map(repr, levelled)) or 'none'}. Use predict() for numbers, or give the "
            "column a type with types=."
        )
    return levelled[name]


def probabilities(
    schema: Schema, j: int, frame: pd.DataFrame, sample: Sample, expected: Array
) -> pd.DataFrame:
    """Return a column per level. A declared level that no file has gets probability 0."""
    column, codes = schema.columns[j], sample.values[:, [j]]
    observed = codes == np.arange(len(column.levels))
    table = pd.DataFrame(np.where(np.isnan(codes), expected, observed), frame.index, column.levels)
    dtype = frame[column.name].dtype
    if isinstance(dtype, pd.CategoricalDtype) and set(column.levels) < set(dtype.categories):
        return table.reindex(columns=list(dtype.categories), fill_value=0.0)
    return table


def completed(
    files: Assembled, frame: pd.DataFrame, drawn: Array, *, observed_only: bool = False
) -> list[pd.DataFrame]:
    """Fill `frame` once from each of the `drawn` tables, which are rounded in place."""
    schema = files.schema
    for j, column in enumerate(schema.columns):
        if observed_only and not column.levels:
            drawn[..., j] = _nearest(files.sample.values[:, j], drawn[..., j])
        elif column.name in schema.whole:
            drawn[..., j] = np.rint(drawn[..., j]) + 0.0  # adding zero turns -0.0 into 0.0
    return [schema.fill(frame, values) for values in drawn]


def _nearest(pool: Array, values: Array) -> Array:
    pool = np.unique(pool[~np.isnan(pool)])
    return pool[np.searchsorted((pool[1:] + pool[:-1]) / 2, values)]
