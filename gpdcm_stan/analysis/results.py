"""Read whatever an analysis of one completed file returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.fitted_model import FittedModel
from gpdcm_stan.analysis.model_matrix import Levels, factor_levels
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array

Basis = Literal["given", "model", "survey"]

#: The keys by which R marks what a variance came from.
_MARKS: dict[str, Basis] = {".model": "model", ".survey": "survey"}
_FORMS = (
    "Return a number, a dict or Series of numbers, {'estimate': ..., 'variance': ...}, or a "
    "fitted statsmodels result."
)


@dataclass(frozen=True)
class Result:
    """Estimates by term, with their variances and degrees of freedom where those were given.

    The `basis` of a variance is a "model" that knows of no design, a "survey" design of the
    analyst's own, or unknown: the analyst has "given" it. A formula's result has its `model`.
    """

    estimate: pd.Series
    variance: pd.Series | None = None
    df: float | None = None
    levels: Levels = field(default_factory=dict)
    basis: Basis = "given"
    model: FittedModel | None = None


def read_result(value: Any) -> Result:
    """Return the estimates in `value`, which is in one of the forms that `pool` documents."""
    if isinstance(value, Result):
        return value
    if hasattr(value, "params") and hasattr(value, "bse"):
        df, levels = getattr(value, "df_resid", None), factor_levels(getattr(value, "model", None))
        return Result(_terms(value.params), _terms(value.bse) ** 2, df, levels, "model")
    labelled = isinstance(value, Mapping | pd.Series | pd.DataFrame)
    if labelled and "estimate" in value and "variance" in value:
        estimate = _terms(value["estimate"])
        df = float(_terms(value["df"]).min()) if "df" in value else None
        if df is not None and not df > 0:
            raise InputError(f"The analysis returned df={df:g}. It must be positive, or left out.")
        marked = [basis for key, basis in _MARKS.items() if key in value]
        basis: Basis = marked[0] if marked else "given"
        return Result(estimate, _variances(value["variance"], estimate.index), df, basis=basis)
    return Result(_terms(value))


def estimates_of(value: Any, terms: pd.Index) -> Array:
    """Return the estimates of `terms`, NaN where one is lacking. Plain numbers skip pandas."""
    named = {"estimate": value} if isinstance(value, float) else value
    plain = type(named) is dict and all(isinstance(own, float) for own in named.values())
    if plain and list(named) == terms.tolist():
        return np.array(list(named.values()))
    return read_result(value).estimate.reindex(terms).to_numpy()


def _variances(value: Any, terms: pd.Index) -> pd.Series:
    variance = _terms(value)
    if not isinstance(value, Mapping | pd.Series) and len(variance) == len(terms):
        variance.index = terms
    if set(variance.index) != set(terms) or (variance < 0).any():
        raise InputError(
            "The analysis must return one variance, not below 0, for each estimate and under the "
            "same name. Of a covariance matrix, give the diagonal."
        )
    return variance


def _terms(value: Any) -> pd.Series:
    """Return numbers as a Series of floats with a different name for each."""
    # A pair could be two estimates, or one with its variance, its standard error or its p-value.
    if value is None or isinstance(value, tuple | str):
        raise InputError(f"The analysis returned a {type(value).__name__}. {_FORMS}")
    try:
        if isinstance(value, pd.DataFrame):
            cells = pd.MultiIndex.from_product([_names(value.index), _names(value.columns)])
            value = pd.Series(value.to_numpy().ravel(), cells)
        elif not isinstance(value, Mapping | pd.Series):
            numbers = np.asarray(value, dtype=float)
            value = pd.Series(numbers.ravel(), None if numbers.ndim else ["estimate"])
        series = pd.Series(value)
        terms = pd.Series(series.to_numpy(float, na_value=np.nan), _names(series.index))
    except (TypeError, ValueError) as error:
        raise InputError(f"The analysis returned more than numbers ({error}). {_FORMS}") from error
    if terms.empty or terms.index.has_duplicates:
        raise InputError(f"The analysis returned no estimates, or two with one name. {_FORMS}")
    return terms


def _names(index: pd.Index) -> list[str]:
    return [", ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in index]
