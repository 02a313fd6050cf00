"""Constrained matching of both files: what `max_uses` means when they differ in size."""

from __future__ import annotations

from math import ceil

import numpy as np

from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.core.records import A, Array, B, Sample
from gpdcm_stan.matching.assignment import Problem
from gpdcm_stan.matching.availability import available
from gpdcm_stan.matching.classes import FILES, Classes
from gpdcm_stan.matching.metrics import Metric


def match_constrained(
    metric: Metric, sample: Sample, classes: Classes, max_uses: int, seed: int
) -> tuple[Array, Array]:
    """Return each row's donor and distance, at the least weighted total distance."""
    blocks = {source: list(classes.blocks(sample, source)) for source in FILES}
    _check_limit(blocks, max_uses)
    rng = np.random.default_rng(seed)
    points = metric.points(sample.values)
    # A recipient of weight 0 yields to all others, but is not indifferent to its donor.
    weights = np.where(sample.row_weights > 0, sample.row_weights, 1e-6)
    donors, distances = np.empty(len(sample), dtype=np.intp), np.empty(len(sample))
    for source, pairs in blocks.items():
        bound, honoured = 0.0, True
        for pair in pairs:
            # The solver settles ties by position, so the positions must be random.
            rows, pool = map(rng.permutation, pair)
            uses = max(max_uses, ceil(len(rows) / len(pool)))
            if np.ptp(weights[pool]):
                drawn, proportional = available(weights[pool], ceil(len(rows) / uses), rng)
                pool, honoured = pool[drawn], honoured and proportional
            found = Problem(metric, points[rows], points[pool], weights[rows], uses).solve(rng)
            donors[rows], distances[rows] = pool[found.donors], found.distances
            bound += found.bound
        if not honoured:
            warn(
                f"max_uses={max_uses} counts rows, and makes file {FILES[source]} use donors of "
                "low weight more often than their weights allow, so its imputed values lean to "
                "those that were oversampled. Raise max_uses, or leave it out."
            )
        total = (weights * distances)[sample.source == source].sum()
        if not np.isclose(total, bound):
            warn(
                f"File {FILES[source]} is too large to match exactly under max_uses, and was "
                f"matched in blocks. The total distance is {total:.6g}, and the optimum is at "
                f"least {bound:.6g}. For an exact match, split the files with classes."
            )
    return donors, distances


def _check_limit(blocks: dict[int, list[tuple[Array, Array]]], max_uses: int) -> None:
    """Refuse a limit that neither direction can meet, and say so when only one can."""
    least = {
        source: max(ceil(len(rows) / len(pool)) for rows, pool in pairs)
        for source, pairs in blocks.items()
    }
    if max_uses < min(least.values()):
        raise InputError(
            f"max_uses={max_uses} leaves too few donors in both files. The least feasible value "
            f"is {least[A]} to complete file A and {least[B]} to complete file B. "
            "Raise max_uses, or name fewer columns in classes."
        )
    for source, other in ((A, B), (B, A)):
        if max_uses < least[source]:
            warn(
                f"max_uses={max_uses} holds for the donors in file {FILES[source]} only. File "
                f"{FILES[other]} has too few donors for that, so they are used up to "
                f"{least[source]} times, the least feasible value. Pass max_uses={least[source]} "
                "for a limit that holds in both directions."
            )
