"""The selection probit in variational EM, tabulated at the nodes.

Other cells get quadratic sites. For selection these would reward a step-shaped function that
splits the latent space between the files, and undo the very correction that it is there for.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpdcm_stan.model import likelihoods
from gpdcm_stan.model.integrate import interpolant
from gpdcm_stan.model.margins import OPEN_END
from gpdcm_stan.records import Array

_DEGREE = 4


@dataclass(frozen=True)
class SelectionTable:
    """The probit's log likelihood at (row, node) is ``rows @ log_lik``, and so for its slopes."""

    rows: Array
    log_lik: Array
    slope: Array
    curvature: Array

    @classmethod
    def of(cls, side: Array, offset: Array, values: Array, variance: Array) -> SelectionTable:
        """`side` is 1 in A, -1 in B and 0 elsewhere; `values` and `variance` are per node."""
        points, weights = interpolant(offset, _DEGREE)
        rows = np.hstack([weights * (side == sign)[:, None] for sign in (1, -1)])
        eta = np.vstack([points[:, None] + values, -points[:, None] - values])
        above = np.full((1, 2), OPEN_END / 2)
        log_lik, slope, curvature = likelihoods.INTERVAL.slopes(above, eta, np.ones(1))
        slope[len(points) :] *= -1
        parts = (rows, log_lik - curvature * variance / 2, slope, curvature)
        return cls(*(part.astype(np.float32) for part in parts))

    def by_row(self, location: Array) -> tuple[Array, Array]:
        """Return each row's expected slope and curvature."""
        expected = location @ np.vstack([self.slope, self.curvature]).T
        slope, curvature = np.einsum(
            "rtk,rk->tr", expected.reshape(len(location), 2, -1), self.rows
        )
        return slope, np.maximum(curvature, 0)

    def slope_by_node(self, location: Array, weights: Array) -> Array:
        mass = (self.rows * weights[:, None].astype(np.float32)).T @ location
        return (mass * self.slope).sum(axis=0)
