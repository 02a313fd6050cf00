"""Regressions from a statsmodels formula, with or without survey weights."""

from __future__ import annotations

from typing import Any

import numpy as np  # also what `np` means inside a formula
import pandas as pd

from gpdcm_stan.data.messages import listing
from gpdcm_stan.errors import InputError
from gpdcm_stan.records import Array

FAMILIES = ("gaussian", "binomial", "poisson")


def regress(formula: str, family: str, frame: pd.DataFrame, weights: Array | None) -> Any:
    """Return the fitted regression. Weights bring sandwich errors, so their scale is immaterial."""
    import statsmodels.api as sm

    y, x = _design(formula, frame)
    errors = "nonrobust" if weights is None else "HC0"
    if family == "gaussian":
        return sm.WLS(y, x, 1.0 if weights is None else weights).fit(cov_type=errors)
    if y.min() < 0 or (family == "binomial" and y.max() > 1):
        raise InputError(
            f"The outcome of {formula!r} runs from {y.min():g} to {y.max():g}, which does not "
            f"suit family={family!r}. Write a condition, as in I(y > 1), or change the family."
        )
    distribution = sm.families.Binomial() if family == "binomial" else sm.families.Poisson()
    return sm.GLM(y, x, distribution, var_weights=weights).fit(cov_type=errors)


def _design(formula: str, frame: pd.DataFrame) -> tuple[Array, pd.DataFrame]:
    import statsmodels.api as sm

    try:
        model = sm.GLM.from_formula(formula, frame.reset_index(drop=True), missing="raise")
    except Exception as error:  # statsmodels' two formula engines share no error class
        raise InputError(
            f"The formula {formula!r} cannot be used: {str(error).splitlines()[0].rstrip('.')}. "
            f"The columns are {listing(frame.columns, 20)}. Quote a name with dots or spaces, as "
            "in Q('net.income'). Use only terms that have a value in every row. Of an outcome "
            "with several levels choose one, as in I(y == 'yes')."
        ) from error
    y = model.endog.reshape(len(frame), -1)
    if y.shape[1] > 1 and (y.sum(axis=1) != 1).any():
        raise InputError(f"The formula {formula!r} has two outcomes. Pool them one at a time.")
    x = pd.DataFrame(model.exog, columns=model.exog_names)
    if (
        np.linalg.matrix_rank(model.exog / np.maximum(abs(model.exog).max(axis=0), 1e-300))
        < x.shape[1]
    ):
        raise InputError(
            f"The terms of {formula!r} are collinear in these rows: {listing(x.columns, 20)}. "
            "Drop a term, or a level that never occurs."
        )
    # Of two levels the second is modelled, as in R. statsmodels alone would take the first.
    return y[:, -1], x
