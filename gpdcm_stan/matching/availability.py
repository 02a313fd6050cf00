"""Donors' weights in matching: a donor is available with a chance in proportion to its weight.

The available donors are then a self-weighting sample, so taking the nearest of them undoes any
oversampling, even on an outcome. With equal weights all are available.
"""

from __future__ import annotations

import numpy as np

from gpdcm_stan.core.records import Array


def window(k: int) -> int:
    """Return how many near donors take part. The heaviest of them is always available."""
    return 40 + 10 * k


def chances_among_available(levels: Array, mass: Array, k: int) -> Array:
    """Return the chance of being drawn among the `k` nearest available donors.

    Parameters
    ----------
    levels : (rows, groups) the rank of each group's distance, from 0 and equal for ties.
    mass : (rows, groups) the expected number of available donors in each group.
    """
    rows, width = mass.shape
    each = np.arange(rows)[:, None]
    tied = np.bincount((each * width + levels).ravel(), mass.ravel(), mass.size).reshape(
        rows, width
    )
    # The chance that 0, 1, ..., k - 1 of the places are taken by nearer donors.
    taken, places = np.zeros((rows, k + 1)), np.arange(k)
    taken[:, 0], won = 1, np.zeros((rows, width))
    for level in range(levels.max() + 1):
        whole, part = np.divmod(tied[:, [level]], 1)
        after = np.zeros_like(taken)
        for count, chance in ((whole, 1 - part), (whole + 1, part)):
            won[:, level] += (taken[:, :k] * chance * np.minimum(count, k - places)).sum(axis=1)
            before = np.where(places >= count, places - count, k).astype(int)
            after[:, :k] += chance * taken[each, before]
        taken = after
        if not taken.any():
            break
    return mass * np.divide(won, tied, out=won, where=tied > 0)[each, levels]


def available(weights: Array, fewest: int, rng: np.random.Generator) -> tuple[Array, bool]:
    """Draw at least `fewest` donors once. Say too if their chances were in proportion to weight."""
    chances = weights / weights.max()
    proportional = chances.sum() > fewest - 1e-9
    while chances.sum() < fewest - 1e-9:
        free = chances < 1
        chances[free] *= (fewest - (~free).sum()) / chances[free].sum()
        chances = np.minimum(chances, 1)
    # Systematic sampling, whose size is within 1 of the sum of the chances.
    steps = np.floor(np.r_[0, chances.cumsum()] + rng.uniform(1e-6, 1 - 1e-6))
    return np.flatnonzero(np.diff(steps)), bool(proportional)
