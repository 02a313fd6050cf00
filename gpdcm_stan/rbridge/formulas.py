"""An R formula as an analysis. R computes its variables, and statsmodels fits them.

NumPy would give R's expressions other values: integers overflow, ``+`` of truths is "or", and the
level "4" differs from 4. So statsmodels sees only stand-in names, which no column can hide either.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from gpdcm_stan.analysis.formulas import FAMILIES, regress
from gpdcm_stan.analysis.population import survey_weights
from gpdcm_stan.analysis.results import Result
from gpdcm_stan.completion.base_fit import record_of
from gpdcm_stan.core.errors import InputError, check_choice
from gpdcm_stan.data.messages import listing
from gpdcm_stan.fit import Fit

_STAND_IN = re.compile(r"gpdcm_\d+_")


@dataclass(frozen=True)
class Variable:
    """An expression, under the name that statsmodels gives it. A `bare` one is just a column."""

    label: str
    reads: list[str]
    bare: bool
    as_factor: bool


@dataclass(frozen=True)
class Regression:
    """A function of one completed file. The `template` names the `variables`, outcome first."""

    text: str
    template: str
    variables: dict[str, Variable]
    constants: list[str]
    compute: Callable[..., pd.DataFrame]
    family: str
    weighted: bool
    fit: Fit | list[pd.DataFrame]

    @classmethod
    def of(
        cls, formula: dict[str, Any], compute: Callable[..., Any], arguments: dict[str, Any]
    ) -> Regression:
        """Return the analysis for a call with these arguments, from which it takes the family."""
        family, fit = arguments.pop("family", "gaussian"), arguments["fit"]
        check_choice("family", family, FAMILIES)
        weights = arguments.get("weights")
        if isinstance(fit, Fit):
            weights = survey_weights(record_of(fit).files)
        weighted = weights is not None or not isinstance(arguments.get("target", "both"), str)
        variables = {name: Variable(**own) for name, own in formula.pop("variables").items()}
        return cls(
            **formula,
            variables=variables,
            compute=compute,
            family=family,
            weighted=weighted,
            fit=fit,
        )

    @property
    def reads(self) -> list[str]:
        """The names in the formula."""
        return list(dict.fromkeys(name for own in self.variables.values() for name in own.reads))

    def __call__(self, frame: pd.DataFrame, weights: pd.Series) -> Result:
        values = self._values(self._columns(frame))
        self._settle_outcome(values)
        own = weights.to_numpy() if self.weighted else None
        with warnings.catch_warnings(record=True) as caught:
            try:
                result = regress(self.template, self.family, values, own, [self._outcomes, values])
            except InputError as error:
                raise InputError(self._named(str(error))) from error
        for warning in caught:
            warnings.warn(self._named(str(warning.message)), warning.category, stacklevel=1)
        assert result.variance is not None
        estimate, variance = (own.rename(self._named) for own in (result.estimate, result.variance))
        levels = {
            self._named(name): tuple(self._named(v) if isinstance(v, str) else v for v in own)
            for name, own in result.levels.items()
        }
        return replace(result, estimate=estimate, variance=variance, levels=levels)

    def _named(self, text: str) -> str:
        text = text.replace(repr(self.template), repr(self.text))
        return _STAND_IN.sub(lambda found: self.variables[found[0]].label, text)

    def _columns(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the columns that the formula reads. In R, a row's file is one."""
        if "source" in frame.index.names and "source" not in frame:
            frame = frame.reset_index("source")
        names = self.reads
        if absent := [name for name in names if name not in (*frame, *self.constants)]:
            raise InputError(
                f"The formula {self.text!r} names {listing(absent)}, which is neither a column nor "
                f"a single value. The columns are {listing(frame.columns, 20)}."
            )
        return frame[[name for name in names if name in frame]].reset_index(drop=True)

    def _values(self, columns: pd.DataFrame) -> pd.DataFrame:
        whole = {name for name in columns if columns[name].dtype.kind in "iu"}
        # R's integers overflow at 2**31.
        values = self.compute(frame=columns.astype(dict.fromkeys(whole, float)))
        values = values.reset_index(drop=True)
        for name, variable in self.variables.items():
            if gaps := values[name].isna().sum():
                raise InputError(
                    f"In {self.text!r}, {variable.label} is NA or NaN in {gaps:,} of "
                    f"{len(values):,} rows. Use only terms that have a value in every row."
                )
            own = columns.get(variable.reads[0]) if variable.bare else None
            if own is not None and (variable.as_factor or own.dtype.kind not in "mM"):
                values[name] = own
            elif variable.as_factor and whole >= set(variable.reads):
                values[name] = _as_whole(values[name])
        return values

    @cached_property
    def _outcomes(self) -> pd.DataFrame:
        """The outcome in every row and imputation, if it is a column: these settle its levels."""
        name, outcome = next(iter(self.variables.items()))
        frames = [record_of(self.fit).files.frame] if isinstance(self.fit, Fit) else self.fit
        if not outcome.bare or outcome.reads[0] not in frames[0]:
            return pd.DataFrame()
        cells = pd.concat([frame[outcome.reads[0]] for frame in frames], ignore_index=True)
        return cells.dropna().drop_duplicates().to_frame(name)

    def _settle_outcome(self, values: pd.DataFrame) -> None:
        """Drop its unused levels, as `glm` does, but the same ones in every imputation."""
        name, outcome = next(iter(self.variables.items()))
        y = values[name]
        if not outcome.as_factor and y.dtype.kind != "O":
            return
        seen = self._outcomes.get(name, y).unique().tolist()
        if len(seen) > 2:
            raise InputError(
                f"The outcome of {self.text!r} has the levels {listing(seen)}. Choose one, as in "
                "I(y == 'yes'), or give the analysis as a function."
            )
        if len(seen) == 2 and isinstance(y.dtype, pd.CategoricalDtype):
            values[name] = y.cat.set_categories([own for own in y.cat.categories if own in seen])


def _as_whole(values: pd.Series) -> pd.Series:
    """Return integers where they are, so that a level is called 2 and not 2.0."""
    return (
        values.astype("int64") if values.dtype.kind == "f" and (values % 1 == 0).all() else values
    )
