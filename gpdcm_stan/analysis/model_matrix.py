"""From a formula and a frame to the numbers of a regression."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np  # also what `np` means inside a formula
import pandas as pd

from gpdcm_stan.analysis.aliases import with_aliases, without_aliases
from gpdcm_stan.analysis.arithmetic_dtypes import with_floats, with_numpy_dtypes, with_wide_integers
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array
from gpdcm_stan.data.messages import listing

#: {a factor of a formula: its levels, from which its terms take their meaning}.
Levels = dict[str, tuple[Any, ...]]

NO_TERMS = "The formula {!r} has no terms. For a mean, write 'y ~ 1'."


@dataclass(frozen=True)
class ModelMatrix:
    """The outcome `y` and the terms `x`, with a name for each column of either."""

    y: Array
    x: Array
    outcomes: list[str]
    terms: list[str]
    levels: Levels


def model_matrix(formula: str, frame: pd.DataFrame, *, missing: str = "raise") -> ModelMatrix:
    """Evaluate the formula: in floats, which do not wrap around, but with integers' names."""
    if not formula.partition("~")[0].strip() or "~" not in formula:
        lacks = "outcome" if "~" in formula else "~"
        raise InputError(
            f"The formula {formula!r} has no {lacks}. Write 'y ~ x', or 'y ~ 1' for a mean."
        )
    if re.search(r"~\s*(0|-\s*1)\s*$", formula):  # statsmodels 0.14 fails on it obscurely
        raise InputError(NO_TERMS.format(formula))
    frame = with_numpy_dtypes(with_wide_integers(frame.reset_index(drop=True)))
    in_floats = _in_floats(formula, frame, missing)
    try:
        matrix = _evaluated(formula, frame, missing)
    except InputError:
        if in_floats is None:
            raise
        return in_floats
    if in_floats and (in_floats.y.shape, in_floats.x.shape) == (matrix.y.shape, matrix.x.shape):
        return replace(matrix, y=in_floats.y, x=in_floats.x)
    return matrix


def _in_floats(formula: str, frame: pd.DataFrame, missing: str) -> ModelMatrix | None:
    """Return None if the formula has no integers, or needs them, as k & 1 and k.astype(str) do."""
    integers = any(str(name) in formula for name in frame.select_dtypes("integer"))
    if integers and not re.search(r"\bstr(ing)?\b", formula):
        with suppress(InputError):
            return _evaluated(formula, with_floats(frame), missing)
    return None


def _evaluated(formula: str, frame: pd.DataFrame, missing: str) -> ModelMatrix:
    import statsmodels.api as sm

    try:
        with np.errstate(all="ignore"):  # a term that is not finite is refused by its name
            model = sm.GLM.from_formula(formula, frame, missing=missing)
    except Exception as error:  # statsmodels' two formula engines share no error class
        if aliased := with_aliases(formula, frame):
            return _evaluated(*aliased, missing)
        message = (
            f"The formula {formula!r} cannot be used: {str(error).splitlines()[0].rstrip('.')}. "
            f"The columns are {listing(frame.columns, 20)}. Quote a name with dots or spaces, as "
            "in Q('net.income'). Use only terms that have a value in every row. Of an outcome "
            "with several levels choose one, as in I(y == 'yes')."
        )
        raise InputError(without_aliases(message)) from error
    y, names = model.endog.reshape(len(model.endog), -1), model.endog_names
    x = np.empty((len(y), 0)) if model.exog is None else model.exog
    outcomes, terms = (
        list(map(without_aliases, own))
        for own in (names if isinstance(names, list) else [names], model.exog_names or ())
    )
    levels = {without_aliases(name): own for name, own in factor_levels(model).items()}
    return ModelMatrix(y, x, outcomes, terms, levels)


def factor_levels(model: Any) -> Levels:
    """Return the levels of the predictors, if `model` is statsmodels' and has a formula."""
    data = getattr(model, "data", None)
    spec: Any = getattr(data, "model_spec", None) or getattr(data, "design_info", None)
    if hasattr(spec, "factor_infos"):  # patsy
        found = {key.name(): info.categories for key, info in spec.factor_infos.items()}
    else:  # formulaic
        found = {str(key): of.levels for key, of in getattr(spec, "factor_contrasts", {}).items()}
    # Bands cut at each imputation's own quantiles mean the same, though their ends differ.
    return {
        name: tuple(levels)
        for name, levels in found.items()
        if levels is not None and not isinstance(levels[0], pd.Interval)
    }
