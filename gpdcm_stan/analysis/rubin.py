"""Rubin's rules, with the degrees of freedom of Barnard and Rubin (1999)."""

from __future__ import annotations

import numpy as np
from scipy.special import stdtr, stdtrit

from gpdcm_stan.records import Array

# The floor that mice puts on lambda, which keeps the degrees of freedom finite.
_LEAST_SHARE = 1e-4


def combine(
    estimates: Array, variances: Array, complete_df: float, level: float
) -> dict[str, Array]:
    """Pool (imputations, terms) estimates and their within-imputation variances."""
    m = len(estimates)
    estimate = estimates.mean(axis=0)
    # Equal estimates can differ from their mean by rounding, which is no missing information.
    between = (1 + 1 / m) * (estimates - estimates[0]).var(axis=0, ddof=1)
    total = variances.mean(axis=0) + between
    share = np.divide(between, total, out=np.zeros_like(total), where=total > 0)
    floored = np.clip(share, _LEAST_SHARE, None)
    df = (m - 1) / floored**2
    if np.isfinite(complete_df):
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
