"""Integrate over a unit's latent position, given one posterior draw of the functions.

A cell's log likelihood is a smooth function of one number, its function's value at the node. A
polynomial through a few such values therefore splits the (rows, nodes) table of log likelihoods
into a matrix product, whatever the family and however the direct term shifts each row.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from gpdcm_stan.core.records import Array
from gpdcm_stan.model import likelihoods
from gpdcm_stan.model.families import Nominal
from gpdcm_stan.model.nodes import Nodes, normalise
from gpdcm_stan.model.structure import Cells, Model

_MAX_DEGREE = 40


@cache
def _chebyshev(degree: int) -> tuple[Array, Array]:
    """Return points in [-1, 1], and the matrix from values there to Chebyshev coefficients."""
    points = chebyshev.chebpts1(degree + 1)
    return points, np.linalg.inv(chebyshev.chebvander(points, degree))


def interpolant(values: Array, degree: int) -> tuple[Array, Array]:
    """Return points t and weights W such that g(values) is near W @ g(t) for any smooth g."""
    centre, radius = (values.max() + values.min()) / 2, np.ptp(values) / 2 + 1e-9
    points, to_coefficients = _chebyshev(degree)
    weights = chebyshev.chebvander((values - centre) / radius, degree) @ to_coefficients
    return centre + radius * points, weights


def _below_zero(offsets: Array) -> Array:
    """Shift each row's logits, which run into the thousands where X decides the level."""
    return offsets - offsets.max(axis=1, keepdims=True)


@dataclass(frozen=True)
class Rows:
    """Rows prepared once for all draws: their observed cells and their regressors."""

    cells: Sequence[Cells]
    design: Array

    def __len__(self) -> int:
        return len(self.design)


class Surface:
    """One draw of the functions, evaluated at the nodes: `values` is (functions, nodes)."""

    def __init__(
        self, model: Model, nodes: Nodes, values: Array, direct: Array, sigma: Array
    ) -> None:
        self.model, self.nodes, self.values, self.sigma = model, nodes, values, sigma
        self.direct = np.pad(direct, ((model.first_direct, 0), (0, 0)))
        self._interpolant: Callable[[int, bool], tuple[Array, Array]] = cache(self._interpolate)

    def _interpolate(self, function: int, quadratic: bool) -> tuple[Array, Array]:
        values = self.values[function]
        degree = min(int(4 + 1.2 * np.ptp(values) / self.sigma[function]), _MAX_DEGREE)
        return interpolant(values, 2 if quadratic else degree)

    def offsets(self, rows: Rows) -> Array:
        """The direct term: (rows, functions)."""
        return rows.design @ self.direct.T

    def locate(self, rows: Rows) -> tuple[Array, Array]:
        """Return each row's probabilities over the nodes, and its marginal log likelihood."""
        offsets = self.offsets(rows)
        left, right = [np.ones((len(rows), 1))], [self.nodes.log_weights[None, :]]
        nominal = []
        for cells in rows.cells:
            if cells.likelihood is likelihoods.SOFTMAX:
                nominal.append(cells)
                continue
            function = int(cells.functions[0])
            points, weights = self._interpolant(function, cells.likelihood is likelihoods.NORMAL)
            left.append(np.zeros((len(rows), len(points))))
            left[-1][cells.rows] = self._at_points(cells, points, offsets[cells.rows, function])
            right.append(weights.T)
        logits = np.hstack(left) @ np.vstack(right)
        for cells in nominal:
            logits[cells.rows[:, 0]] += self._nominal(cells, offsets[cells.rows, cells.functions])
        return logits, normalise(logits)

    def _at_points(self, cells: Cells, points: Array, offset: Array) -> Array:
        function, y, same = cells.functions[0], cells.y, np.arange(len(offset))
        if cells.likelihood is likelihoods.INTERVAL and function < self.model.first_direct:
            _, first, same = np.unique(y[:, 0], return_index=True, return_inverse=True)
            y, offset = y[first], offset[first]
        return cells.likelihood.log_lik(y, points[:, None] + offset, self.sigma[function]).T[same]

    def _nominal(self, cells: Cells, offset: Array) -> Array:
        values = self.values[cells.functions[0]]
        if cells.functions[0, 0] < self.model.first_direct:
            return cells.y @ (values - np.log(np.exp(values).sum(axis=0)))
        offset = _below_zero(offset)
        chosen = cells.y @ values + (cells.y * offset).sum(axis=1, keepdims=True)
        return chosen - np.log(np.exp(offset) @ np.exp(values))

    def expect(self, column: int, location: Array, offsets: Array) -> Array:
        """Return a column's means (rows, 1) or level probabilities (rows, levels)."""
        family, functions = self.model.families[column], self.model.functions_of(column)
        if isinstance(family, Nominal):
            by_row = np.exp(_below_zero(offsets[:, functions]))
            by_node = np.exp(self.values[functions])
            return family.by_level(by_row * ((location / (by_row @ by_node)) @ by_node.T))
        function = int(functions[0])
        points, weights = self._interpolant(function, False)
        table = family.expect(offsets[:, functions] + points, self.sigma[function])
        return np.einsum("rk,rkl->rl", location @ weights, table)

    def predictors(self, nodes: Array, offsets: Array) -> Array:
        """Return (rows, functions) predictors for rows placed at `nodes`."""
        return self.values.T[nodes] + offsets
