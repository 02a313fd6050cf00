"""One latent model laid over the columns of a fusion problem.

Column j has the predictor ``intercept + trend'z + f_j(z) + direct'x``. A nominal column has one
such *function* per level, and under NMAR a last function drives the selection probit.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpdcm_stan.core.records import BOTH, A, Array, Column, Sample
from gpdcm_stan.model import likelihoods
from gpdcm_stan.model.basis import DEFAULT_SIZE, Basis
from gpdcm_stan.model.covariates import Covariates, score_matrix
from gpdcm_stan.model.families import Count, Family, Numeric, choose_family
from gpdcm_stan.model.likelihoods import Likelihood
from gpdcm_stan.model.margins import OPEN_END


@dataclass(frozen=True)
class Spec:
    """Which model to fit. The paper's literal model has none of the last four additions.

    A nominal column has at most `most_levels` functions.
    """

    gp: bool = True
    selection: bool = True
    dim: int = 2
    exact: bool = False
    basis_size: int | None = None
    transform: bool = True
    trend: bool = True
    direct: bool = True
    most_levels: int | None = None


@dataclass(frozen=True)
class Cells:
    """Observed cells that share a likelihood: their rows, their functions and their values.

    For a nominal column `functions` is (cells, levels) and `rows` is (cells, 1).
    """

    likelihood: Likelihood
    rows: Array
    functions: Array
    y: Array


@dataclass(frozen=True)
class Model:
    """The fixed parts of a model. The first `n_common` families are the common columns'."""

    spec: Spec
    families: tuple[Family, ...]
    n_common: int
    basis: Basis
    covariates: Covariates
    intercept_mean: Array

    @classmethod
    def build(cls, spec: Spec, columns: Sequence[Column], sample: Sample) -> Model:
        """Choose the families and scales from the sample. Common columns must come first."""
        weights = sample.row_weights
        families, centres = [], []
        for column, values in zip(columns, sample.values.T, strict=True):
            seen = ~np.isnan(values)
            family = choose_family(
                column,
                values[seen],
                weights[seen],
                transform=spec.transform,
                most_levels=spec.most_levels,
            )
            families.append(family)
            # Counts are the one family that is not on a standard scale.
            centre = np.log(values[seen].mean() + 0.01) if isinstance(family, Count) else 0.0
            centres += [centre] * family.width
        n_common = sum(column.role == "common" for column in columns)
        covariates = Covariates.of(score_matrix(families[:n_common], sample.values[:, :n_common]))
        intercepts = np.array(centres + [0.0] * spec.selection)
        # The exact GP starts from a basis and predicts through one, so it gets a finer one.
        size = spec.basis_size or DEFAULT_SIZE[spec.dim] * (2 if spec.exact else 1)
        basis = Basis.lowest(spec.dim, size * spec.gp)
        return cls(spec, tuple(families), n_common, basis, covariates, intercepts)

    @cached_property
    def kernel_of(self) -> Array:
        """Each function's column, whose kernel it takes. Selection counts as a last column."""
        widths = [family.width for family in self.families] + [1] * self.spec.selection
        return np.repeat(np.arange(len(widths)), widths)

    @property
    def n_functions(self) -> int:
        return len(self.kernel_of)

    @property
    def n_kernels(self) -> int:
        return len(self.families) + self.spec.selection

    @property
    def has_trend(self) -> bool:
        return self.spec.trend or not self.spec.gp

    @cached_property
    def noisy(self) -> Array:
        """The functions that have a noise SD to estimate. The others' is fixed at 1."""
        numeric = [j for j, family in enumerate(self.families) if isinstance(family, Numeric)]
        return np.flatnonzero(np.isin(self.kernel_of, numeric))

    @property
    def n_direct(self) -> int:
        """How many functions, counted from the last, have a direct term in X."""
        return int((self.kernel_of >= self.n_common).sum()) if self.spec.direct else 0

    @property
    def first_direct(self) -> int:
        return self.n_functions - self.n_direct

    def functions_of(self, column: int) -> Array:
        return np.flatnonzero(self.kernel_of == column)

    def design(self, values: Array) -> Array:
        """Return the regressors of the direct term: (rows, regressors)."""
        common = slice(self.n_common)
        return self.covariates(score_matrix(self.families[common], values[:, common]))

    def column_cells(self, sample: Sample) -> list[Cells]:
        """Return the observed cells, a group for each column and likelihood."""
        groups = []
        for j, (family, values) in enumerate(zip(self.families, sample.values.T, strict=True)):
            seen = np.flatnonzero(~np.isnan(values))
            for likelihood, mask, y in family.observe(values[seen]):
                rows, functions = seen[mask], np.tile(self.functions_of(j), (len(y), 1))
                if family.width > 1:
                    groups.append(Cells(likelihood, rows[:, None], functions, y))
                else:
                    groups.append(Cells(likelihood, rows, functions[:, 0], y))
        return [group for group in groups if len(group.rows)]

    def selection_cells(self, sample: Sample) -> Cells:
        """Return which file each row is in, as a latent score above or below zero."""
        rows = np.flatnonzero(sample.source != BOTH)
        side = np.where(sample.source[rows] == A, 1, -1)
        y = np.column_stack([side, np.abs(side)]) * (OPEN_END / 2)
        return Cells(likelihoods.INTERVAL, rows, np.full(len(rows), self.n_functions - 1), y)

    def cells(self, sample: Sample) -> list[Cells]:
        """Return everything that the model observes."""
        selects = self.spec.selection and (sample.source != BOTH).any()
        return self.column_cells(sample) + ([self.selection_cells(sample)] if selects else [])


def merge(groups: Sequence[Cells]) -> list[Cells]:
    """Join the groups of each scalar likelihood, so that one vectorised call serves them."""
    merged = [group for group in groups if group.likelihood is likelihoods.SOFTMAX]
    for likelihood in dict.fromkeys(g.likelihood for g in groups if g.rows.ndim == 1):
        same = [(g.rows, g.functions, g.y) for g in groups if g.likelihood is likelihood]
        merged.append(Cells(likelihood, *map(np.concatenate, zip(*same, strict=True))))
    return merged
