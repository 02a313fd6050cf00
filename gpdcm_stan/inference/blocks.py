"""The E-step of variational EM, on one block of rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpdcm_stan.inference.regression import Sums
from gpdcm_stan.inference.selection import SelectionTable
from gpdcm_stan.inference.sites import Sites, fit_sites
from gpdcm_stan.model.covariates import score_matrix
from gpdcm_stan.model.nodes import Nodes, normalise
from gpdcm_stan.model.structure import Model, merge
from gpdcm_stan.records import A, Array, B, Sample

# The (rows, nodes) tables are the bulk of the work, and single precision is ample for them.
SINGLE = np.float32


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
        self._cells = merge(model.column_cells(sample))
        self._design = model.design(sample.values)
        self._weights = np.ones(len(sample)) if sample.weights is None else sample.weights
        self._side = (sample.source == A).astype(int) - (sample.source == B)
        scores = np.nan_to_num(score_matrix(model.families, sample.values))
        self._guess = np.pad(scores, ((0, 0), (0, int(model.spec.selection))))

    def first_sites(self, sigma: Array) -> Sites:
        """Return the sites of predictors that are known to equal the cells' own scores."""
        return fit_sites(self._cells, self._guess, np.zeros_like(self._guess), sigma)

    def place(self, z: Array, blur: float, sigma: Array) -> Sums:
        """Return the sums for rows that lie within about `blur` of `z`."""
        points = self._nodes.points
        location = ((z @ points.T - (points**2).sum(axis=1) / 2) / blur**2).astype(SINGLE)
        normalise(location)
        sites = self.first_sites(sigma)
        if self._model.spec.selection:  # the probit's slope and curvature at zero
            sites.shift[:, -1] = np.sqrt(2 / np.pi) * self._side
            sites.precision[:, -1] = 2 / np.pi * self._side**2
        return self._sums(location, sites, sites.shift, sites.precision)

    def expect(self, functions: Functions, sites: Sites) -> Expected:
        """Locate the rows under the `sites` of the last step."""
        offset, variance = self._direct_moments(functions)
        terms = np.hstack([sites.shift - sites.precision * offset, -sites.precision / 2])
        values = functions.values
        powers = np.vstack([values, values**2 + functions.variance], dtype=SINGLE)
        left, right = [terms, np.ones((len(terms), 1))], [powers, self._nodes.log_weights[None]]
        table = None
        if self._model.spec.selection:
            table = SelectionTable.of(self._side, offset[:, -1], values[-1], functions.variance[-1])
            left, right = [*left, table.rows], [*right, table.log_lik]
        location = np.hstack(left, dtype=SINGLE) @ np.vstack(right, dtype=SINGLE)
        evidence = normalise(location)

        expected = (location @ powers.T).astype(float)
        mean, square = expected[:, : len(values)], expected[:, len(values) :]
        variance += np.maximum(square - mean**2, 0)
        sites = fit_sites(self._cells, mean + offset, variance, functions.sigma)
        # The evidence holds the old sites' expectation, which the bound swaps for the true one.
        bound = evidence - (terms * expected).sum(axis=1) + sites.log_lik.sum(axis=1)
        if table is None:
            sums = self._sums(location, sites, sites.shift, sites.precision)
        else:
            sums = self._selection_sums(location, sites, table, values[-1], offset, mean)
        return Expected(sums, sites, float(self._weights @ bound), location.argmax(axis=1))

    def _direct_moments(self, functions: Functions) -> tuple[Array, Array]:
        """The mean and variance of the direct term: each (rows, functions)."""
        first, design = self._model.first_direct, self._design
        mean, variance = np.zeros((2, *self._guess.shape))
        mean[:, first:] = design @ functions.direct.T
        variance[:, first:] = np.einsum("frq,rq->rf", design @ functions.direct_covariance, design)
        return mean, variance

    def _selection_sums(
        self,
        location: Array,
        sites: Sites,
        table: SelectionTable,
        values: Array,
        offset: Array,
        mean: Array,
    ) -> Sums:
        """The sums with the probit's exact gradient, and each row's average curvature."""
        slope, curvature = table.by_row(location)
        shift, precision = sites.shift.copy(), sites.precision.copy()
        precision[:, -1] = curvature
        shift[:, -1] = slope + curvature * (mean[:, -1] + offset[:, -1])
        sums = self._sums(location, sites, shift, precision)
        shifted = (self._weights * curvature * offset[:, -1]).astype(SINGLE) @ location
        exact = table.slope_by_node(location, self._weights)
        sums.shift[-1] = exact + sums.precision[-1] * values + shifted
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
