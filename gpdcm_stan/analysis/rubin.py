"""Rubin's rules, with the degrees of freedom of Barnard and Rubin (1999) or of Satterthwaite."""

from __future__ import annotations

import numpy as np
from scipy.special import stdtr, stdtrit

from gpdcm_stan.core.records import Array

# The floor that mice puts on lambda, which keeps the degrees of freedom finite.
_LEAST_SHARE = 1e-4


def combine(
    estimates: Array, variances: Array, complete_df: float, level: float, *, by_design: bool = False
) -> dict[str, Array]:
    """Pool (imputations, terms) estimates and their within-imputation variances.

    `by_design`, the degrees of freedom are Satterthwaite's for the sum of the two variances.
    Barnard and Rubin's fall far below 1 where a design has few, and a whole column is imputed.
    """
    m = len(estimates)
    estimate = estimates.mean(axis=0)
    # Equal estimates can differ from their mean by rounding, which is no missing information.
    between = (1 + 1 / m) * (estimates - estimates[0]).var(axis=0, ddof=1)
    total = variances.mean(axis=0) + between
    share = np.divide(between, total, out=np.zeros_like(total), where=total > 0)
    floored = np.clip(share, _LEAST_SHARE, None)
    df = (m - 1) / floored**2
    if by_design:
        # The donors are a sample of clusters too, so imputing cannot add degrees of freedom.
        df = 1 / np.maximum(1 / df + (1 - share) ** 2 / complete_df, 1 / complete_df)
    elif np.isfinite(complete_df):
        observed = (complete_df + 1) / (complete_df + 3) * complete_df * (1 - floored)
        # With no variance within imputations, as in a census, the correction has nothing to do.
        df = np.where(observed > 0, df * observed / (df + observed), df)
    std_error = np.sqrt(total)
    margin = stdtrit(df, (1 + level) / 2) * std_error
    with np.errstate(divide="ignore", invalid="ignore"):
        p_value = 2 * stdtr(df, -np.abs(estimate) / std_error)
    return {
        "estimate": estimate,
        "std_error": std_error,
        "df": df,
        "lower": estimate - margin,
        "upper": estimate + margin,
        "p_value": p_value,
        "fmi": share + (1 - share) * 2 / (df + 3),
    }
