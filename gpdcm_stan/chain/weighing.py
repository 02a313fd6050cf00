"""A donor's weight in one scenario: survey weight, Bayesian bootstrap and odds of selection."""

from __future__ import annotations

import numpy as np

from gpdcm_stan.chain.steps import Donors
from gpdcm_stan.randomness import Noise
from gpdcm_stan.records import Array

#: Scenarios come in blocks of this size, each a Latin hypercube of all that is unknown. So a
#: block's mean carries little simulation error, while each scenario is a fair draw.
BLOCK = 10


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


def stratified(rng: np.random.Generator, scenarios: int, *shape: int) -> Array:
    """Return (scenarios, *shape) uniforms that are evenly spread in each block, and over all."""
    blocks = scenarios // BLOCK
    coarse, fine, _ = np.broadcast_arrays(
        np.arange(BLOCK)[:, None], np.arange(blocks)[:, None, None], np.empty(int(np.prod(shape)))
    )
    within = (rng.permuted(fine, axis=0) + rng.random(fine.shape)) / blocks
    return rng.permuted((coarse + within) / BLOCK, axis=1).reshape(scenarios, *shape)
