"""Random numbers that belong to a row, whatever chunk or worker the row is handled in."""

from __future__ import annotations

import secrets
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from gpdcm_stan.core.errors import check_count
from gpdcm_stan.core.records import Array

#: Scenarios come in blocks of this size, each a Latin hypercube of all that is unknown. So a
#: block's mean carries little simulation error, while each scenario is a fair draw.
BLOCK = 10

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def resolve_seed(seed: int | None) -> int:
    """Return the checked seed, or a fresh one that R's integers can hold too."""
    return secrets.randbelow(2**31 - 1) if seed is None else check_count("seed", seed, least=0)


def row_uniforms(keys: Array, seed: int, *stream: int) -> Array:
    """Return one uniform in (0, 1) per key: a function of the key, `seed` and `stream` alone.

    NumPy's generators cannot jump to many positions in one vectorised call, so this evaluates
    the SplitMix64 sequence (Steele, Lea and Flood 2014) at each key.
    """
    bits = _mixed(_start(seed, stream) + keys.astype(np.uint64) * _GOLDEN)
    return ((bits >> np.uint64(12)) + 0.5) / 2.0**52


def cell_keys(values: Array) -> Array:
    """Return a key for each row that depends on its cells alone."""
    cells = np.where(np.isnan(values), np.inf, values + 0.0).view(np.uint64)
    keys = np.zeros(len(values), np.uint64)
    for column in cells.T:
        keys = _mixed((keys + _GOLDEN) ^ column)
    return keys


def stratified(rng: np.random.Generator, scenarios: int, *shape: int) -> Array:
    """Return (scenarios, *shape) uniforms that are evenly spread in each block, and over all."""
    blocks = scenarios // BLOCK
    coarse, fine, _ = np.broadcast_arrays(
        np.arange(BLOCK)[:, None], np.arange(blocks)[:, None, None], np.empty(int(np.prod(shape)))
    )
    within = (rng.permuted(fine, axis=0) + rng.random(fine.shape)) / blocks
    return rng.permuted((coarse + within) / BLOCK, axis=1).reshape(scenarios, *shape)


@dataclass(frozen=True)
class Noise:
    """Uniform numbers for rows, independent between streams.

    With `points`, the rows that share a key are points of one Latin hypercube of `size`.
    """

    keys: Array
    seed: int
    stream: tuple[int, ...] = ()
    points: Array | None = None
    size: int = 1

    def __call__(self, *stream: int) -> Array:
        uniform = row_uniforms(self.keys, self.seed, *self.stream, *stream)
        if self.points is None:
            return uniform
        strata = _shuffled(self.size, self.stream + stream)[self.points]
        return np.clip((uniform + strata / self.size) % 1, 1e-12, 1 - 1e-12)

    def take(self, rows: Array) -> Noise:
        points = None if self.points is None else self.points[rows]
        return Noise(self.keys[rows], self.seed, self.stream, points, self.size)

    def within(self, *stream: int) -> Noise:
        """Return noise whose streams are all different from this one's others."""
        return replace(self, stream=(*self.stream, *stream))


@lru_cache(4096)
def _start(seed: int, stream: tuple[int, ...]) -> Array:
    return np.random.SeedSequence(seed, spawn_key=stream).generate_state(1, np.uint64)


@lru_cache(4096)
def _shuffled(size: int, stream: tuple[int, ...]) -> Array:
    return row_uniforms(np.arange(size), 1, *stream).argsort()


def _mixed(bits: Array) -> Array:
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))
