"""Regressions from a statsmodels formula, with or without survey weights."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.arithmetic_dtypes import without_empty_levels
from gpdcm_stan.analysis.fitted_model import FittedModel
from gpdcm_stan.analysis.glm import fit_glm
from gpdcm_stan.analysis.model_matrix import NO_TERMS, ModelMatrix, model_matrix
from gpdcm_stan.analysis.results import Result
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array
from gpdcm_stan.data.messages import listing

FAMILIES = ("gaussian", "binomial", "poisson")

_NAME = re.compile(
    r"""\bQ\(\s*(['"])(?P<quoted>.*?)\1\s*\)|"[^"]*"|'[^']*'|(?<![\w.])(?P<bare>\w+)\b(?!\()"""
)
_BLANKS_AFTER = re.compile(r"\.(fillna|isna|isnull|notna|notnull)\(")
_BLANKS_BEFORE = re.compile(r"(isna|isnull|notna|notnull|isnan|nan_to_num)\(\s*$")


def regress(
    formula: str,
    family: str,
    frame: pd.DataFrame,
    weights: Array | None,
    completed: Sequence[pd.DataFrame],
) -> Result:
    """Fit the regression to `frame`, which holds rows of one of the `completed` files.

    Weights bring sandwich errors, so their scale is immaterial.
    """
    import statsmodels.api as sm

    matrix, x, sizes = _usable_matrix(formula, frame)
    y = _outcome(formula, matrix, completed)
    weights = None if weights is None else weights / weights.mean()
    if family == "gaussian":
        squares = sm.WLS(y, x, 1.0 if weights is None else weights)
        fitted = squares.fit(cov_type="nonrobust" if weights is None else "HC0")
        slopes, errors = fitted.params, fitted.bse
    else:
        slopes, errors = fit_glm(formula, family, y, x, weights)
    levels = matrix.levels
    if len(matrix.outcomes) > 1 and "Interval(" not in matrix.outcomes[-1]:
        levels = levels | {"the outcome": (matrix.outcomes[-1],)}
    each = np.ones(len(y)) if weights is None else weights
    model = FittedModel(family, y, x.to_numpy(), sizes, each, slopes.to_numpy())
    variances, df = (errors / sizes) ** 2, len(x) - x.shape[1]
    return Result(slopes / sizes, variances, df, levels, basis="model", model=model)


def needs_values(analysis: object, column: str) -> bool:
    """Say whether a formula reads the column, and does not itself deal with its blanks.

    >>> [needs_values("y ~ Q('a b') + c.fillna(0) + I(d == 'e')", name) for name in ("a b", *"cde")]
    [True, False, True, False]
    """
    if not isinstance(analysis, str):  # a formula from R says what it reads
        return column in getattr(analysis, "reads", ())
    return any(
        column in (found["quoted"], found["bare"])
        and not _BLANKS_AFTER.match(analysis, found.end())
        and not _BLANKS_BEFORE.search(analysis, 0, found.start())
        for found in _NAME.finditer(analysis)
    )


def _usable_matrix(formula: str, frame: pd.DataFrame) -> tuple[ModelMatrix, pd.DataFrame, Array]:
    """As in R, a level without rows gets no term. It stays if it can: a condition may name it."""
    with suppress(InputError):
        matrix = model_matrix(formula, frame)
        return matrix, *_scaled_terms(formula, matrix)
    matrix = model_matrix(formula, without_empty_levels(frame))
    return matrix, *_scaled_terms(formula, matrix)


def _outcome(formula: str, matrix: ModelMatrix, completed: Sequence[pd.DataFrame]) -> Array:
    """Return a number as it is, and of two levels the second's indicator, as R does."""
    y = matrix.y
    if y.shape[1] > 1 and (y.sum(axis=1) != 1).any():
        raise InputError(f"The formula {formula!r} has two outcomes. Pool them one at a time.")
    if (y == 1).all():
        # Text with one level in these rows is coded 1, whichever of its two levels that is.
        alone = f"{formula.partition('~')[0]}~ 1"
        levels = model_matrix(alone, pd.concat(completed), missing="drop").outcomes
        if len(levels) > 1 and matrix.outcomes == levels[:1]:
            return np.zeros(len(y))
    _check_finite(formula, y[:, -1:], ["the outcome"])
    return y[:, -1]


def _scaled_terms(formula: str, matrix: ModelMatrix) -> tuple[pd.DataFrame, Array]:
    """Return each term over its size, and the sizes. Least squares loses a small term otherwise."""
    if not matrix.x.size:
        raise InputError(NO_TERMS.format(formula))
    _check_finite(formula, matrix.x, matrix.terms)
    sizes = 2.0 ** np.frexp(abs(matrix.x).max(axis=0))[1]  # powers of 2 divide without rounding
    x = pd.DataFrame(matrix.x / sizes, columns=matrix.terms)
    if np.linalg.matrix_rank(x) < x.shape[1]:
        raise InputError(
            f"The terms of {formula!r} are collinear in these rows: {listing(x.columns, 20)}. "
            "Drop a term, or merge levels whose combination never occurs."
        )
    return x, sizes


def _check_finite(formula: str, values: Array, names: Sequence[str]) -> None:
    for name, count in zip(names, np.isinf(values).sum(axis=0), strict=True):
        if count:
            raise InputError(
                f"In {formula!r}, {name} is infinite in {count:,} of {len(values):,} rows. Look "
                "for a division by zero or a logarithm of zero, which np.log1p avoids."
            )
