"""Quadrature nodes over which a unit's latent position z is integrated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from gpdcm_stan.core.records import Array

# Nodes are spread wider than N(0, I) and weighted back, so that outlying units have some nearby.
_SPREAD = 1.5
_REACH = 3.5


@dataclass(frozen=True)
class Nodes:
    """Points (nodes, dim) and the logarithms of weights that make them N(0, I)."""

    points: Array
    log_weights: Array

    @classmethod
    def lattice(cls, dim: int, count: int) -> Nodes:
        """Return about `count` evenly spread nodes, from a generalised golden-ratio lattice."""
        index = np.arange(count) + 0.5
        ratio = 2.0
        for _ in range(40):  # solves ratio**dim = ratio + 1
            ratio = (1 + ratio) ** (1 / max(dim, 2))
        unit = np.column_stack([index / count, np.outer(index, ratio ** -np.arange(1, dim)) % 1])
        tail = ndtr(-_REACH / _SPREAD)
        points = _SPREAD * ndtri(tail + (1 - 2 * tail) * unit)
        points = points[(points**2).sum(axis=1) < _REACH**2 + dim - 1]
        log_weights = -0.5 * (points**2).sum(axis=1) * (1 - _SPREAD**-2)
        return cls(points, log_weights - logsumexp(log_weights))

    def __len__(self) -> int:
        return len(self.points)

    def closeness(self, z: Array) -> Array:
        """Minus half the squared distance from each z to each node, up to a term per row."""
        return z @ self.points.T - (self.points**2).sum(axis=1) / 2


def normalise(logits: Array) -> Array:
    """Turn each row of logits into probabilities in place, and return its log normaliser."""
    peak = logits.max(axis=1, keepdims=True)
    logits -= peak
    # Subnormal numbers slow every later matrix product many times over.
    np.maximum(logits, -40, out=logits)
    np.exp(logits, out=logits)
    total = logits.sum(axis=1, keepdims=True)
    logits /= total
    return (peak + np.log(total))[:, 0]
