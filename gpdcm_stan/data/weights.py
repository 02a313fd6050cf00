"""Survey weights."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array, Column, Sample
from gpdcm_stan.data.doubts import FEW_ROWS
from gpdcm_stan.data.messages import FILES, Log, listing, place
from gpdcm_stan.data.spellings import to_numbers
from gpdcm_stan.data.stacking import Table


def stacked_weights(
    tables: Mapping[str, Table], rows: Mapping[str, int], columns: Mapping[str, str], log: Log
) -> Array | None:
    """Return every row's weight, or None if no file has weights.

    Those above 0 have mean 1 in each file, so that rows of weight 0 change nothing for the rest.
    """
    if not columns:
        return None
    pieces = []
    for file, count in rows.items():
        if file in columns:
            where = place(columns[file], [file])
            pieces.append(with_mean_one(read_weights(tables[file][columns[file]], where)))
            _check_spread(pieces[-1], where, log)
        else:
            log.notes.append(f"No weights were named for {FILES[file]}; its rows count equally.")
            pieces.append(np.ones(count))
    return np.concatenate(pieces)


def check_counted(columns: Sequence[Column], sample: Sample) -> None:
    """Refuse a column of which nothing can be learnt, since only rows of weight 0 have it."""
    lost = np.isnan(sample.counted().values).all(axis=0) & ~np.isnan(sample.values).all(axis=0)
    if lost.any():
        name = columns[int(lost.argmax())].name
        raise InputError(
            f"Column {name!r} has values only in rows of weight 0, which "
            "teach nothing. Name the weights that go with it, or list it in ignore=."
        )


def effective_size(weights: Array) -> float:
    """Return the number of unweighted rows that would give a mean the same precision (Kish)."""
    return float(weights.sum() ** 2 / (weights**2).sum())


def _check_spread(weights: Array, where: str, log: Log) -> None:
    """Report weights under which a few rows stand for the file, as when one is a missing code."""
    effective, rows = effective_size(weights), np.count_nonzero(weights)
    if rows < len(weights):
        log.notes.append(
            f"{where} is 0 in {len(weights) - rows:,} rows. They are completed, and teach nothing."
        )
    if effective < min(FEW_ROWS, rows / 4):
        log.warnings.append(
            f"{where} has weights so uneven that its {rows:,} rows count as "
            f"{effective:.1f}. Row {weights.argmax() + 1:,} holds "
            f"{weights.max() / rows:.0%} of the weight. Correct or trim the largest."
        )


def read_weights(column: pd.Series, where: str, *, signed: bool = False) -> Array:
    """Return the weights as they are given. Only `signed` ones, as replicates, may be negative."""
    weights, strays = to_numbers(column)
    if strays:
        raise InputError(f"{where} holds {listing(strays, 3)}, but weights must be numbers.")
    faults = {
        "missing": np.isnan(weights),
        "infinite": np.isinf(weights),
        "negative": (weights < 0) & (not signed),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(
                f"{where} has {fault} weights ({rows.sum():,} of {len(rows):,}, the first in row "
                f"{rows.argmax() + 1:,}). Correct those rows, or give them the weight 0."
            )
    if not weights.any():
        raise InputError(f"{where} has zero weights only, so no row counts. Name another column.")
    return weights


def with_mean_one(weights: Array) -> Array:
    """Return the weights on the scale where those above 0 have mean 1."""
    weights = weights / weights.max()  # so that the sum cannot overflow
    return weights / weights[weights > 0].mean()
