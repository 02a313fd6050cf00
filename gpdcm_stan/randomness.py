"""Random numbers that belong to a row, whatever chunk or worker the row is handled in."""

from __future__ import annotations

import secrets

import numpy as np

from gpdcm_stan.errors import check_count
from gpdcm_stan.records import Array


def resolve_seed(seed: int | None) -> int:
    """Return the checked seed, or a fresh one that R's integers can hold too."""
    return secrets.randbelow(2**31 - 1) if seed is None else check_count("seed", seed, least=0)


def row_uniforms(keys: Array, seed: int, *stream: int) -> Array:
    """Return one uniform in (0, 1) per key: a function of the key, `seed` and `stream` alone.

    NumPy's generators cannot jump to many positions in one vectorised call, so this evaluates
    the SplitMix64 sequence (Steele, Lea and Flood 2014) at each key.
    """
    start = np.random.SeedSequence(seed, spawn_key=stream).generate_state(1, np.uint64)
    bits = start + keys.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    bits ^= bits >> np.uint64(31)
    return ((bits >> np.uint64(12)) + 0.5) / 2.0**52
