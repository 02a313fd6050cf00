"""The E-step of variational EM, on one block of rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.inference.regression import Sums
from gpdcm_stan.inference.sites import Sites, fit_sites
from gpdcm_stan.inference.tables import (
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
from gpdcm_stan.records import A, Array, B, Sample


@dataclass(frozen=True)
class Functions:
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
class Expected:
    """An E-step's result: the sums, the new sites, its part of the bound, the likeliest nodes."""

    sums: Sums
    sites: Sites
    bound: float
    peaks: Array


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

    def first_sites(self, sigma: Array) -> Sites:
        """Return the sites of predictors that are known to equal the cells' own scores."""
        return fit_sites(self._cells, self._scores, np.zeros_like(self._scores), sigma)

    def place(self, z: Array, blur: float, sigma: Array) -> Sums:
        """Return the sums for rows that lie within about `blur` of `z`."""
        location = (self._nodes.closeness(z) / blur**2).astype(SINGLE)
        normalise(location)
        sites = self.first_sites(sigma)
        for own, _, _ in self._tabulated:  # a first guess: regress on the scores themselves
            sites.precision[:, own] = 0.5 * self._scores[:, own].any(axis=1, keepdims=True)
            sites.shift[:, own] = self._scores[:, own] * (0.8 if len(own) == 1 else 1.5)
        return self._sums(location, sites, sites.shift, sites.precision)

    def expect(self, functions: Functions, sites: Sites) -> Expected:
        """Locate the rows under the `sites` of the last step."""
        values, (offset, variance) = functions.values, self._direct_moments(functions)
        terms = np.hstack([sites.shift - sites.precision * offset, -sites.precision / 2])
        powers = np.vstack([values, values**2 + functions.variance], dtype=SINGLE)
        tables = [
            kind(observed, offset[:, own], values[own], functions.variance[own])
            for own, observed, kind in self._tabulated
        ]
        left = [terms, np.ones((len(terms), 1)), *(table.left for table in tables)]
        right = [powers, self._nodes.log_weights[None], *(table.right for table in tables)]
        location = np.hstack(left, dtype=SINGLE) @ np.vstack(right, dtype=SINGLE)
        for table in tables:
            table.add_rest(location)
        evidence = normalise(location)

        expected = (location @ powers.T).astype(float)
        mean, square = expected[:, : len(values)], expected[:, len(values) :]
        variance += np.maximum(square - mean**2, 0)
        sites = fit_sites(self._cells, mean + offset, variance, functions.sigma)
        # The evidence holds the old sites' expectation, which the bound swaps for the true one.
        bound = evidence - (terms * expected).sum(axis=1) + sites.log_lik.sum(axis=1)
        slopes = [table.slopes(location, self._weights) for table in tables]
        sums = self._tabulated_sums(location, sites, slopes, values, offset, mean)
        return Expected(sums, sites, float(self._weights @ bound), location.argmax(axis=1))

    def _direct_moments(self, functions: Functions) -> tuple[Array, Array]:
        """The mean and variance of the direct term: each (rows, functions)."""
        first, design = self._model.first_direct, self._design
        mean, variance = np.zeros((2, *self._scores.shape))
        mean[:, first:] = design @ functions.direct.T
        variance[:, first:] = np.einsum("frq,rq->rf", design @ functions.direct_covariance, design)
        return mean, variance

    def _tabulated_sums(
        self,
        location: Array,
        sites: Sites,
        slopes: list[Slopes],
        values: Array,
        offset: Array,
        mean: Array,
    ) -> Sums:
        """The sums, with the tables' exact gradients and each row's average curvature."""
        shift, precision = sites.shift.copy(), sites.precision.copy()
        pairs = [(own, found) for (own, _, _), found in zip(self._tabulated, slopes, strict=True)]
        for own, found in pairs:
            precision[:, own] = found.curvature
            shift[:, own] = found.slope + found.curvature * (mean[:, own] + offset[:, own])
        sums = self._sums(location, sites, shift, precision)
        for own, found in pairs:
            sums.shift[own] = found.node_slope + sums.precision[own] * values[own]
            if own[0] >= self._model.first_direct:
                pull = (found.curvature * offset[:, own]).T * self._weights
                sums.shift[own] += pull.astype(SINGLE) @ location
        return sums

    def _sums(self, location: Array, sites: Sites, shift: Array, precision: Array) -> Sums:
        weights, design, first = self._weights, self._design, self._model.first_direct
        shift, precision = shift.T * weights, precision.T * weights
        by_node = (np.vstack([shift, precision], dtype=SINGLE) @ location).astype(float)
        pulled = precision[first:, None, :] * design.T
        return Sums(
            shift=by_node[: len(shift)],
            precision=by_node[len(shift) :],
            direct_shift=shift[first:] @ design,
            direct_precision=pulled @ design,
            cross=pulled @ (location @ self._features).astype(float),
            noise_pull=weights @ sites.noise_pull,
            count=(precision > 0) @ weights,
        )
