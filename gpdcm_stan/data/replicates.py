"""Replicate weights: how they were made, and so what turns their spread into a variance.

A replicate multiplies each row's weight by a factor f. Under every method the variance is the sum
of ``scale * (replicate's estimate - centre)**2``, and must be ``w**2`` for a total of one row. So
the sum of ``scale * (f - 1)**2`` is 1 in every row, which both checks a method and reveals it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpdcm_stan.core.errors import InputError, check_choice, check_count, check_number
from gpdcm_stan.core.records import Array
from gpdcm_stan.data.messages import FILES, Log, listing, place
from gpdcm_stan.data.replicate_names import named_columns, says_successive_difference
from gpdcm_stan.data.stacking import Table
from gpdcm_stan.data.weights import read_weights

METHODS = {
    "jackknife": "jackknife",
    "jk1": "jackknife",
    "jk2": "jackknife",
    "jkn": "jackknife",
    "brr": "BRR",
    "fay": "Fay",
    "sdr": "successive-difference",
    "bootstrap": "bootstrap",
    "other": "other",
}
_ALIASES = {"successive-difference": "sdr", "acs": "sdr", "jk": "jackknife"}
_KEYS = ("columns", "method", "rho", "scale", "mse", "df")
#: Factors this close are equal but for the rounding of published weights.
_ROUNDING = 0.01


@dataclass(frozen=True)
class Replicates:
    """One file's replicates. With `mse` the centre is the full estimate, and else their mean."""

    columns: list[str]
    method: str
    scales: list[float]
    mse: bool
    df: int

    def describe(self) -> str:
        return f"{len(self.columns)} {METHODS[self.method]} replicates".replace(" other", "")


def read_factors(table: Table, columns: list[str], weights: Array, file: str) -> Array:
    """Return (rows, replicates) factors, from whole weights or from factors. 1 at weight 0."""
    counted = weights > 0
    # A row of weight 0 may have no replicate weights.
    own = {
        c: table[c] if counted.all() else table[c].astype(object).where(counted, 0) for c in columns
    }
    cells = [read_weights(own[c], place(c, [file]), signed=True) for c in columns]
    given = np.column_stack(cells)[counted]
    for base in (weights[counted, None], 1.0):
        if np.median(abs((given / base).mean(axis=1) - 1)) < 0.25:
            factors = np.ones((len(weights), len(columns)))
            factors[counted] = given / base
            return factors
    raise InputError(
        f"The replicate weights {listing(columns, 2)} of {FILES[file]} average neither to its "
        "weights nor to 1. Name in weights= the full-sample weight that they replicate, on their "
        "scale."
    )


def spread(factors: Array) -> Array:
    """Return each row's sum of (f - 1)**2."""
    return ((factors - 1) ** 2).sum(axis=1)


def sampled_together(factors: Array) -> Array:
    """Return equal numbers for rows that the replicates raise and lower together."""
    change = factors - 1
    large = abs(change) > 0.6 * abs(change).max(axis=1, keepdims=True)
    return np.unique((np.sign(change) * large).astype(np.int8), axis=0, return_inverse=True)[1]


def check_replicates(
    given: Any, table: Table, weights: Array, strata: Array | None, file: str, log: Log
) -> Replicates:
    """Return the replicates that one file's value of ``replicates=`` describes."""
    options = _options(given)
    columns = named_columns(options.get("columns"), table, FILES[file])
    factors = read_factors(table, columns, weights, file)[weights > 0]
    where = f"The replicate weights {listing(columns, 2)} of {FILES[file]}"
    # Rows that were certain to be sampled are the same in every replicate.
    varied = spread(factors) > _ROUNDING
    if not varied.any():
        raise InputError(f"{where} all equal its weights, so they can show no variance.")
    rank = np.linalg.matrix_rank(factors.T @ factors, rtol=1e-10, hermitian=True)
    df = check_count("df", options.get("df", max(int(rank) - 1, 1)))
    factors, strata = factors[varied], None if strata is None else strata[weights > 0][varied]
    method = options.get("method") or _recognised(factors, columns, where, log)
    scales = _scales(method, factors, strata, options)
    if not 0.6 < (ratio := np.median((factors - 1) ** 2 @ scales)) < 1.7:
        log.warnings.append(
            f"{where} vary {ratio:.2g} times as much as the method {method!r} implies, so "
            "variances may be wrong by that factor. Check the method in the survey's manual."
        )
    mse = options.get("mse", method == "sdr")
    check_choice("mse", mse, (True, False))
    return Replicates(columns, method, scales.tolist(), bool(mse), df)


def _options(given: Any) -> dict[str, Any]:
    """Read columns alone, a mapping, or text such as 'repwt:fay:0.3' or 'repwt:other:0.05'."""
    if isinstance(given, str) and ":" in given:
        columns, method, *number = given.split(":", 2)
        given = {"columns": columns, "method": method}
        try:
            given |= {"rho" if method.lower() == "fay" else "scale": float(x) for x in number}
        except ValueError:
            raise InputError(f"In replicates=, {number[0]!r} must be a number.") from None
    options = dict(given) if isinstance(given, Mapping) else {"columns": given}
    if unknown := [key for key in options if key not in _KEYS]:
        raise InputError(
            f"The keys of replicates must be files, or {listing(_KEYS)}, not {unknown[0]!r}."
        )
    implied = "fay" if "rho" in options else "other" if "scale" in options else None
    if (stated := options.get("method", implied)) is not None:
        options["method"] = _ALIASES.get(str(stated).lower(), str(stated).lower())
        check_choice("The method of replicates", options["method"], METHODS)
    if "rho" in options and (implied != options["method"] or "scale" in options):
        raise InputError("In replicates=, rho is for the method 'fay', and in place of scale.")
    return options


def _recognised(factors: Array, columns: list[str], where: str, log: Log) -> str:
    """Return the method that the weights show, with a warning unless they show it exactly."""
    if says_successive_difference(columns):
        return "sdr"
    change, typical = abs(factors - 1), np.median(spread(factors))
    size = np.sqrt(typical / len(columns))
    if ((factors == 0).sum(axis=1) <= 1).all() and (factors == 0).any() and typical < 3:
        method, exact = "jackknife", _is_unadjusted_jackknife(factors)
    elif np.quantile(change, 0.25) > size / 2:
        method = "brr" if (factors == 0).mean() > 0.4 else "fay"
        exact = np.quantile(abs(change - size), 0.9) < _ROUNDING
    elif 0.45 < size < 0.6:
        method = "sdr"
        exact = np.quantile(np.minimum(change, abs(change - 0.5**0.5)), 0.9) < _ROUNDING
    else:
        method, exact = "bootstrap" if 0.8 < size < 1.2 else "other", False
    if not exact:
        log.warnings.append(
            f"{where} do not show for certain how they were made. They are taken as {method!r}. "
            "State the method from the survey's manual, as in replicates='STEM:fay:0.5'. The "
            f"methods are {listing(METHODS, 9)}."
        )
    return method


def _is_unadjusted_jackknife(factors: Array) -> bool:
    """Say whether each replicate drops some rows, raises some alike, and leaves the rest."""
    gaps = np.minimum.reduce([abs(factors - level) for level in (0, 1, factors.max(axis=0))])
    return bool(gaps.max() < _ROUNDING)


def _scales(method: str, factors: Array, strata: Array | None, options: Mapping[str, Any]) -> Array:
    count, typical = factors.shape[1], np.median(spread(factors))
    if "scale" in options:
        given = [check_number("scale", x, positive=True) for x in np.ravel(options["scale"])]
        if len(given) not in (1, count):
            raise InputError(f"The scale of replicates must be one number, or {count} numbers.")
        return np.resize(given, count)
    if method in ("jackknife", "jkn"):
        return _jackknife_scales(factors, strata)
    rho = check_number("rho", options.get("rho", max(round(1 - (typical / count) ** 0.5, 2), 0)))
    if "rho" in options and not 0 <= rho < 1:
        raise InputError(f"Fay's rho must be at least 0 and below 1, not {rho:g}.")
    divisors = {
        "jk1": count / (count - 1),
        "jk2": 1,
        "brr": count,
        "fay": count * (1 - rho) ** 2,
        "sdr": count / 4,
        "bootstrap": count - 1,
        "other": typical,
    }
    return np.full(count, 1 / divisors[method])


def _jackknife_scales(factors: Array, strata: Array | None) -> Array:
    """Return (n - 1) / n for each of a stratum's n replicates, or 1 where it has just one."""
    dropped, spreads = factors.T == 0, spread(factors)
    # A replicate's own rows show n, unless the replicates were calibrated afterwards.
    shown = np.array([np.median(spreads[rows] if rows.any() else spreads) for rows in dropped])
    if _is_unadjusted_jackknife(factors):
        return 1 / shown
    if strata is not None and all(len(set(strata[rows])) == 1 for rows in dropped):
        own = strata[dropped.argmax(axis=1)]
        n = np.bincount(own)[own]
        return np.where(n > 1, (n - 1) / n, 1.0)
    return 1 / shown if np.median(shown) > 1.25 else np.full(len(shown), 1 - 1 / len(shown))
