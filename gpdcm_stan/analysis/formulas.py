"""Regressions from a statsmodels formula, with or without survey weights."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np  # also what `np` means inside a formula
import pandas as pd

from gpdcm_stan.analysis.results import Result
from gpdcm_stan.data.messages import listing
from gpdcm_stan.errors import InputError
from gpdcm_stan.records import Array

FAMILIES = ("gaussian", "binomial", "poisson")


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

    model = _parsed(formula, frame, missing="raise")
    y = _outcome(formula, model, completed)
    x, sizes = _scaled_terms(formula, model)
    errors = "nonrobust" if weights is None else "HC0"
    if family == "gaussian":
        fitted = sm.WLS(y, x, 1.0 if weights is None else weights).fit(cov_type=errors)
    elif y.min() < 0 or (family == "binomial" and y.max() > 1):
        raise InputError(
            f"The outcome of {formula!r} runs from {y.min():g} to {y.max():g}, which does not "
            f"suit family={family!r}. Write a condition, as in I(y > 1), or change the family."
        )
    else:
        distribution = sm.families.Binomial() if family == "binomial" else sm.families.Poisson()
        fitted = sm.GLM(y, x, distribution, var_weights=weights).fit(cov_type=errors)
    return Result(fitted.params / sizes, (fitted.bse / sizes) ** 2, fitted.df_resid)


def _parsed(formula: str, frame: pd.DataFrame, *, missing: str) -> Any:
    """Return an unfitted model, for its ``endog`` and ``exog`` and their names."""
    import statsmodels.api as sm

    if "~" not in formula:
        raise InputError(f"The formula {formula!r} has no ~. Write 'y ~ x', or 'y ~ 1' for a mean.")
    try:
        return sm.GLM.from_formula(formula, frame.reset_index(drop=True), missing=missing)
    except Exception as error:  # statsmodels' two formula engines share no error class
        raise InputError(
            f"The formula {formula!r} cannot be used: {str(error).splitlines()[0].rstrip('.')}. "
            f"The columns are {listing(frame.columns, 20)}. Quote a name with dots or spaces, as "
            "in Q('net.income'). Use only terms that have a value in every row. Of an outcome "
            "with several levels choose one, as in I(y == 'yes')."
        ) from error


def _outcome(formula: str, model: Any, completed: Sequence[pd.DataFrame]) -> Array:
    """Return a number as it is, and of two levels the second's indicator, as R does."""
    y = model.endog.reshape(len(model.endog), -1)
    if y.shape[1] > 1 and (y.sum(axis=1) != 1).any():
        raise InputError(f"The formula {formula!r} has two outcomes. Pool them one at a time.")
    if (y == 1).all():
        # Text with one level in these rows is coded 1, whichever of its two levels that is.
        alone = f"{formula.partition('~')[0]}~ 1"
        levels = _parsed(alone, pd.concat(completed), missing="drop").endog_names
        if isinstance(levels, list) and model.endog_names == levels[0]:
            return np.zeros(len(y))
    _check_finite(formula, y[:, -1:], ["the outcome"])
    return y[:, -1]


def _scaled_terms(formula: str, model: Any) -> tuple[pd.DataFrame, Array]:
    """Return each term over its size, and the sizes. Least squares loses a small term otherwise."""
    if model.exog is None or not model.exog.size:
        raise InputError(f"The formula {formula!r} has no terms. For a mean, write 'y ~ 1'.")
    _check_finite(formula, model.exog, model.exog_names)
    sizes = 2.0 ** np.frexp(abs(model.exog).max(axis=0))[1]  # powers of 2 divide without rounding
    x = pd.DataFrame(model.exog / sizes, columns=model.exog_names)
    if np.linalg.matrix_rank(x) < x.shape[1]:
        raise InputError(
            f"The terms of {formula!r} are collinear in these rows: {listing(x.columns, 20)}. "
            "Drop a term, or a level that never occurs."
        )
    return x, sizes


def _check_finite(formula: str, values: Array, names: Sequence[str]) -> None:
    for name, count in zip(names, np.isinf(values).sum(axis=0), strict=True):
        if count:
            raise InputError(
                f"In {formula!r}, {name} is infinite in {count:,} of {len(values):,} rows. Look "
                "for a division by zero or a logarithm of zero, which np.log1p avoids."
            )
