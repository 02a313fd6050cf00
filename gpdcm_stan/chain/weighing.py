"""A donor's weight in one scenario: survey weight, Bayesian bootstrap and odds of selection."""

from __future__ import annotations

import numpy as np

from gpdcm_stan.chain.steps import Donors
from gpdcm_stan.core.randomness import BLOCK, Noise
from gpdcm_stan.core.records import Array


def resampled(donors: Donors, seed: int, scenario: int) -> Array:
    """Return the survey weights times a Bayesian bootstrap of the clusters."""
    point = np.full(len(donors.clusters), scenario % BLOCK)
    noise = Noise(donors.clusters, seed, (2**31, scenario // BLOCK), point, BLOCK)
    return donors.weights * -np.log(noise())


def tilted(donors: Donors, tilt: Array, *, balanced: bool) -> Array:
    """Return the odds of the other file, truncated as importance weights are (Ionides 2008)."""
    log_odds = donors.unexplained @ tilt + (np.log(donors.odds) if balanced else 0)
    odds = np.exp(log_odds - log_odds.max())
    return np.clip(odds / odds.mean(), 1e-6, np.sqrt(len(odds)))
