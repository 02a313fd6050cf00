"""Likelihoods that variational EM tabulates at the nodes, in place of quadratics.

A quadratic would reward step-shaped functions that split the latent space between the levels. For
selection that undoes the very correction that it is there for.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import softmax

from gpdcm_stan.core.records import Array
from gpdcm_stan.model import likelihoods
from gpdcm_stan.model.integrate import interpolant
from gpdcm_stan.model.margins import OPEN_END

#: The (rows, nodes) tables are the bulk of the work, and single precision is ample for them.
SINGLE = np.float32

_DEGREE = 4  # of the polynomial in the direct term; log Phi is nearly quadratic
_LEAST_LOGIT = -15.0  # below the highest level's; keeps products within single precision


@dataclass(frozen=True)
class Slopes:
    """The expected slope and curvature per (row, function), and slope per (function, node)."""

    slope: Array
    curvature: Array
    node_slope: Array


class Table(Protocol):
    """The log likelihood at (row, node) is ``left @ right + rest``, up to a term per row."""

    left: Array
    right: Array

    def add_rest(self, logits: Array) -> None: ...

    def slopes(self, responsibility: Array, weights: Array) -> Slopes: ...


class SelectionTable:
    """The probit. `side` is 1 in A, -1 in B and 0 elsewhere.

    As in `LevelTable`, `offset` is (rows, functions), and `values` and `variance` are
    (functions, nodes).
    """

    def __init__(self, side: Array, offset: Array, values: Array, variance: Array) -> None:
        points, weights = interpolant(offset[:, 0], _DEGREE)
        self.left = np.hstack([weights * (side == sign)[:, None] for sign in (1, -1)], dtype=SINGLE)
        eta = np.vstack([points[:, None] + values, -points[:, None] - values])
        above = np.full((1, 2), OPEN_END / 2)
        log_lik, slope, curvature = likelihoods.INTERVAL.slopes(above, eta, np.ones(1))
        slope[len(points) :] *= -1
        self.right = log_lik - curvature * variance / 2
        self._slopes = np.vstack([slope, curvature], dtype=SINGLE)

    def add_rest(self, logits: Array) -> None:
        """There is none."""

    def slopes(self, responsibility: Array, weights: Array) -> Slopes:
        expected = (responsibility @ self._slopes.T).reshape(len(responsibility), 2, -1)
        slope, curvature = np.einsum("rtk,rk->tr", expected, self.left)[..., None]
        mass = (self.left.T * weights.astype(SINGLE)) @ responsibility
        node_slope = (mass * self._slopes[: len(mass)]).sum(axis=0, keepdims=True)
        return Slopes(slope, np.maximum(curvature, 0), node_slope)


class LevelTable:
    """A nominal column without a direct term. `chosen` is (rows, levels), all 0 where missing."""

    def __init__(self, chosen: Array, offset: Array, values: Array, variance: Array) -> None:
        self._chosen, self._seen = chosen.astype(SINGLE), chosen.any(axis=1, keepdims=True)
        self._p = np.maximum(softmax(values, axis=0), np.exp(_LEAST_LOGIT)).astype(SINGLE)
        self._curvature = self._p * (1 - self._p)
        self.left = self._chosen
        self.right = np.log(self._p) - (self._curvature * variance).sum(axis=0) / 2

    def add_rest(self, logits: Array) -> None:
        """There is none."""

    def slopes(self, responsibility: Array, weights: Array) -> Slopes:
        mass = (self._chosen.T * weights.astype(SINGLE)) @ responsibility
        slope = (self._chosen - responsibility @ self._p.T) * self._seen
        curvature = (responsibility @ self._curvature.T) * self._seen
        return Slopes(slope, curvature, mass - mass.sum(axis=0) * self._p)


class ShiftedLevelTable(LevelTable):
    """A nominal outcome: level k's probability is proportional to ``odds[row, k] * p[k, node]``."""

    def __init__(self, chosen: Array, offset: Array, values: Array, variance: Array) -> None:
        super().__init__(chosen, offset, values, variance)
        offset = np.maximum(offset - offset.max(axis=1, keepdims=True), _LEAST_LOGIT)
        self._odds = np.exp(offset, dtype=SINGLE)
        self._rows = np.flatnonzero(self._seen)
        self._own = (chosen * offset).sum(axis=1, keepdims=True)[self._rows].astype(SINGLE)
        self._total = self._odds[self._rows] @ self._p

    def add_rest(self, logits: Array) -> None:
        logits[self._rows] += self._own - np.log(self._total)

    def slopes(self, responsibility: Array, weights: Array) -> Slopes:
        rows, p, weights = self._rows, self._p, weights.astype(SINGLE)
        odds, scaled = self._odds[rows], responsibility[rows] / self._total
        mean, square = np.zeros((2, *self._chosen.shape))
        mean[rows] = odds * (scaled @ p.T)
        square[rows] = odds**2 * ((scaled / self._total) @ (p**2).T)
        node_slope = (self._chosen.T * weights) @ responsibility - p * (
            (odds.T * weights[rows]) @ scaled
        )
        return Slopes(self._chosen - mean, np.maximum(mean - square, 0), node_slope)
