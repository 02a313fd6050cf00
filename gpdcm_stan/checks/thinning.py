"""Random samples of large files, which keep the checks and the report quick."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpdcm_stan.core.records import Column, Sample

_CELLS, _LEAST_ROWS, _MOST_ROWS = 30_000, 500, 2_000


def replicated_rows(columns: Sequence[Column]) -> int:
    """Return how many rows of each file to replicate. A nominal column costs one per level."""
    width = sum(len(column.levels) if column.kind == "categorical" else 1 for column in columns)
    return int(np.clip(_CELLS // width, _LEAST_ROWS, _MOST_ROWS))


def imputed_rows(columns: Sequence[Column]) -> int:
    """Return how many rows of each file to impute a few times, which costs less."""
    return 5 * replicated_rows(columns)


def thinned(sample: Sample, most: int, seed: int) -> Sample:
    """Return a simple random sample of at most `most` rows of each file, in their order.

    It has no row of weight 0. As in every sample, each file's weights have mean 1.
    """
    sample, rng = sample.counted(), np.random.default_rng(seed)
    files = (np.flatnonzero(sample.source == source) for source in np.unique(sample.source))
    kept = sample.take(np.sort(np.concatenate([rng.permutation(rows)[:most] for rows in files])))
    if kept.weights is None or len(kept) == len(sample):
        return kept
    totals, rows = np.bincount(kept.source, kept.weights), np.bincount(kept.source)
    return replace(kept, weights=kept.weights * rows[kept.source] / totals[kept.source])
