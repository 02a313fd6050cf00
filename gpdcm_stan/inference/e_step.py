"""The E-step of variational EM, on one block of rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import A, Array, B, Sample
from gpdcm_stan.inference.quadratics import Quadratics, fit_quadratics
from gpdcm_stan.inference.regression import Statistics
from gpdcm_stan.inference.tabulated import (
    SINGLE,
    LevelTable,
    SelectionTable,
    ShiftedLevelTable,
    Slopes,
    Table,
)
from gpdcm_stan.model.covariates import score_matrix
from gpdcm_stan.model.nodes import Nodes, normalise
from gpdcm_stan.model.structure import Model, merge


@dataclass(frozen=True)
class FunctionMoments:
    """What the E-step needs of the functions.

    `values` and `variance` are (functions, nodes). `direct` and `direct_covariance` describe the
    direct coefficients, given the others.
    """

    values: Array
    variance: Array
    direct: Array
    direct_covariance: Array
    sigma: Array


@dataclass(frozen=True)
class EStep:
    """An E-step's result. `elbo` is the rows' part of it, and `likeliest` each row's best node."""

    statistics: Statistics
    quadratics: Quadratics
    elbo: float
    likeliest: Array


class Block:
    """Rows that are handled together. `features` are the nodes', in single precision."""

    def __init__(self, model: Model, sample: Sample, nodes: Nodes, features: Array) -> None:
        self._model, self._nodes, self._features = model, nodes, features
        self._cells = [cells for cells in merge(model.column_cells(sample)) if cells.rows.ndim == 1]
        self._design = model.design(sample.values)
        self._weights = sample.row_weights
        scores = np.nan_to_num(score_matrix(model.families, sample.values))
        # Each tabulated column's functions, observations and kind of table.
        self._tabulated: list[tuple[Array, Array, Callable[..., Table]]] = []
        for j, family in enumerate(model.families):
            if family.width > 1:
                own = model.functions_of(j)
                kind = ShiftedLevelTable if own[0] >= model.first_direct else LevelTable
                self._tabulated.append((own, scores[:, own], kind))
        if model.spec.selection:
            side = (sample.source == A).astype(int) - (sample.source == B)
            self._tabulated.append((np.array([model.n_functions - 1]), side, SelectionTable))
            scores = np.column_stack([scores, side])
        self._scores = scores

    def initial_quadratics(self, sigma: Array) -> Quadratics:
        """Return the quadratics of predictors that are known to equal the cells' own scores."""
        return fit_quadratics(self._cells, self._scores, np.zeros_like(self._scores), sigma)

    def initial_statistics(self, z: Array, z_sd: float, sigma: Array) -> Statistics:
        """Return the statistics for rows that lie within about `z_sd` of `z`."""
        responsibility = (self._nodes.closeness(z) / z_sd**2).astype(SINGLE)
        normalise(responsibility)
        quadratics = self.initial_quadratics(sigma)
        for own, _, _ in self._tabulated:  # a first guess: regress on the scores themselves
            quadratics.precision[:, own] = 0.5 * self._scores[:, own].any(axis=1, keepdims=True)
            quadratics.shift[:, own] = self._scores[:, own] * (0.8 if len(own) == 1 else 1.5)
        return self._statistics(responsibility, quadratics, quadratics.shift, quadratics.precision)

    def e_step(self, functions: FunctionMoments, quadratics: Quadratics) -> EStep:
        """Find the rows' responsibilities q(z) under the `quadratics` of the last step."""
        values, (offset, variance) = functions.values, self._direct_moments(functions)
        terms = np.hstack(
            [quadratics.shift - quadratics.precision * offset, -quadratics.precision / 2]
        )
        # A normal cell is then exact. Under the last step's noise, a chain's would vary too little.
        terms *= np.tile((quadratics.sigma / functions.sigma) ** 2, 2)
        powers = np.vstack([values, values**2 + functions.variance], dtype=SINGLE)
        tables = [
            kind(observed, offset[:, own], values[own], functions.variance[own])
            for own, observed, kind in self._tabulated
        ]
        left = [terms, np.ones((len(terms), 1)), *(table.left for table in tables)]
        right = [powers, self._nodes.log_weights[None], *(table.right for table in tables)]
        responsibility = np.hstack(left, dtype=SINGLE) @ np.vstack(right, dtype=SINGLE)
        for table in tables:
            table.add_rest(responsibility)
        evidence = normalise(responsibility)

        expected = (responsibility @ powers.T).astype(float)
        mean, square = expected[:, : len(values)], expected[:, len(values) :]
        variance += np.maximum(square - mean**2, 0)
        quadratics = fit_quadratics(self._cells, mean + offset, variance, functions.sigma)
        # The evidence holds the old quadratics' expectation; the ELBO swaps it for the true one.
        elbo = evidence - (terms * expected).sum(axis=1) + quadratics.log_lik.sum(axis=1)
        slopes = [table.slopes(responsibility, self._weights) for table in tables]
        statistics = self._tabulated_statistics(
            responsibility, quadratics, slopes, values, offset, mean
        )
        return EStep(
            statistics, quadratics, float(self._weights @ elbo), responsibility.argmax(axis=1)
        )

    def _direct_moments(self, functions: FunctionMoments) -> tuple[Array, Array]:
        """The mean and variance of the direct term: each (rows, functions)."""
        first, design = self._model.first_direct, self._design
        mean, variance = np.zeros((2, *self._scores.shape))
        mean[:, first:] = design @ functions.direct.T
        variance[:, first:] = np.einsum("frq,rq->rf", design @ functions.direct_covariance, design)
        return mean, variance

    def _tabulated_statistics(
        self,
        responsibility: Array,
        quadratics: Quadratics,
        slopes: list[Slopes],
        values: Array,
        offset: Array,
        mean: Array,
    ) -> Statistics:
        """The statistics, with the tables' exact gradients and each row's average curvature."""
        shift, precision = quadratics.shift.copy(), quadratics.precision.copy()
        pairs = [(own, found) for (own, _, _), found in zip(self._tabulated, slopes, strict=True)]
        for own, found in pairs:
            precision[:, own] = found.curvature
            shift[:, own] = found.slope + found.curvature * (mean[:, own] + offset[:, own])
        statistics = self._statistics(responsibility, quadratics, shift, precision)
        for own, found in pairs:
            statistics.shift[own] = found.node_slope + statistics.precision[own] * values[own]
            if own[0] >= self._model.first_direct:
                pull = (found.curvature * offset[:, own]).T * self._weights
                statistics.shift[own] += pull.astype(SINGLE) @ responsibility
        return statistics

    def _statistics(
        self, responsibility: Array, quadratics: Quadratics, shift: Array, precision: Array
    ) -> Statistics:
        weights, design, first = self._weights, self._design, self._model.first_direct
        shift, precision = shift.T * weights, precision.T * weights
        by_node = (np.vstack([shift, precision], dtype=SINGLE) @ responsibility).astype(float)
        pulled = precision[first:, None, :] * design.T
        return Statistics(
            shift=by_node[: len(shift)],
            precision=by_node[len(shift) :],
            direct_shift=shift[first:] @ design,
            direct_precision=pulled @ design,
            cross=pulled @ (responsibility @ self._features).astype(float),
            noise_score=weights @ quadratics.noise_score,
            count=(precision > 0) @ weights,
        )
