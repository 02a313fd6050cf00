"""Logistic and Poisson regressions that stay right where some rows are all but certain."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.core.records import Array


def fit_glm(
    formula: str, family: str, y: Array, x: pd.DataFrame, weights: Array | None
) -> tuple[pd.Series, pd.Series]:
    """Return the coefficients and their standard errors: with weights, the sandwich's (HC0)."""
    import statsmodels.api as sm
    from statsmodels.tools.sm_exceptions import PerfectSeparationWarning

    if y.min() < 0 or (y.max() > 1 if family == "binomial" else y.max() == 0):
        raise InputError(
            f"The outcome of {formula!r} runs from {y.min():g} to {y.max():g}, which does not "
            f"suit family={family!r}. Write a condition, as in I(y > 1), or change the family."
        )
    distribution = sm.families.Binomial() if family == "binomial" else _poisson()
    with warnings.catch_warnings(), np.errstate(over="ignore"):
        warnings.simplefilter("ignore", PerfectSeparationWarning)  # it misses an empty cell
        fitted = sm.GLM(y, x, distribution, var_weights=weights).fit()
        variance = distribution.variance(fitted.mu)
    # Each row's pull on the coefficients. statsmodels' sandwich falls to 0 beside a far outlier.
    root = np.sqrt(fitted.model.var_weights * variance)
    influence = np.linalg.pinv(x.to_numpy() * root[:, None]) * root * (y - fitted.mu) / variance
    # The pulls add up to a Newton step: 0 at a maximum, and about 1 on the way to infinity.
    if abs(x @ influence.sum(axis=1)).max() > 0.1 or variance.max() < 1e-8:
        warn(
            f"In some imputations the regression {formula!r} does not converge, so some pooled "
            "figures mean nothing. Usually its terms predict the outcome perfectly for some rows, "
            "which makes a coefficient infinite. Merge rare levels, or drop the term."
        )
    sandwich = pd.Series(np.linalg.norm(influence, axis=1), x.columns)
    return fitted.params, fitted.bse if weights is None else sandwich


def _poisson() -> Any:
    """statsmodels floors the mean in its link only, so a far outlier would get a huge weight."""
    from statsmodels.genmod.families import Poisson, varfuncs

    class Floored(varfuncs.Power):
        def __call__(self, mean: Array) -> Array:
            return np.maximum(mean, np.finfo(float).eps)

    family = Poisson()
    family.variance = Floored()
    return family
