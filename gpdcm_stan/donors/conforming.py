"""Draw a column given that it stays within what the donors' patterns allow."""

from __future__ import annotations

import numpy as np

from gpdcm_stan.core.randomness import Noise
from gpdcm_stan.core.records import Array
from gpdcm_stan.donors.forest import Proposal
from gpdcm_stan.donors.patterns import Limits
from gpdcm_stan.donors.scoring import Scale

_TRIES = 6


def conforming(limits: Limits, scale: Scale, propose: Proposal, rank: Array, noise: Noise) -> Array:
    """Draw again where a value is ruled out. If that fails, take the nearest that is allowed."""
    rows = np.arange(len(rank))
    drawn = propose(rows, rank, noise)
    for attempt in range(1, _TRIES + 2):
        rows = rows[~limits.allows(rows, drawn[rows])]
        if not len(rows):
            return drawn
        if attempt <= _TRIES:
            again = noise.take(rows).within(attempt)
            drawn[rows] = propose(rows, again(1), again)
    far = abs(scale.scores - scale.score(drawn[rows])[:, None])
    far[~limits.allows(rows[:, None], scale.values)] = np.inf
    found = np.isfinite(far).any(axis=1)
    drawn[rows[found]] = scale.values[far[found].argmin(axis=1)]
    return drawn
