"""One analysis, run on each completed file for one population, and pooled."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.arithmetic_dtypes import with_wide_integers
from gpdcm_stan.analysis.design_variance import Sampling
from gpdcm_stan.analysis.fitted_model import FittedModel
from gpdcm_stan.analysis.formulas import FAMILIES, needs_values, regress
from gpdcm_stan.analysis.population import Population
from gpdcm_stan.analysis.results import Result
from gpdcm_stan.analysis.rubin import combine
from gpdcm_stan.analysis.user_function import Function, check_signature
from gpdcm_stan.core.errors import InputError, check_choice, warn
from gpdcm_stan.core.records import Array
from gpdcm_stan.data.messages import listing

Analysis = str | Callable[..., Any]


@dataclass(frozen=True)
class Estimator:
    """The arguments of `pool` that do not concern imputation, checked at once.

    A formula runs on the rows that have its `modelled` columns, which a fit may leave blank.
    """

    analysis: Analysis
    population: Population
    family: str
    level: float
    seed: int
    modelled: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_choice("family", self.family, FAMILIES)
        if not isinstance(self.level, Real) or not 0 < self.level < 1:
            raise InputError(f"level must lie between 0 and 1, such as 0.95, not {self.level!r}.")
        if isinstance(self.analysis, str):
            return
        if not callable(self.analysis):
            raise InputError(
                "analysis must be a function of a completed file or a formula such as 'y ~ x', "
                f"not {type(self.analysis).__name__}."
            )
        if self.family != "gaussian":
            raise InputError("family has no effect on a function. Leave it out, or give a formula.")
        check_signature(self.analysis)

    def pool(
        self, completed: Sequence[pd.DataFrame], populations: Sequence[Population] = ()
    ) -> pd.DataFrame:
        """Return the pooled table, a row per term. Each file may bring its own population."""
        own = [replace(self, population=each) for each in populations] or [self] * len(completed)
        name, smooth = self.population.name, dict[str, bool]()
        needed = [c for c in self.modelled if needs_values(self.analysis, c)]
        if blank := [
            c for c in needed if any(_gaps(f[[c]], self.population).any() for f in completed)
        ]:
            name += f", with a value of {' and '.join(blank)}"
            own = [self._within(frame[blank]) for frame in completed]
        results = [estimator._result(completed, i, smooth) for i, estimator in enumerate(own)]
        _check_levels(results)
        estimates = _table([result.estimate for result in results], "estimate")
        variances = _table([result.variance for result in results], "variance")[estimates.columns]
        df = results[0].df or self.population.df
        sampling = self.population.sampling
        pooled = combine(
            estimates.to_numpy(), variances.to_numpy(), df, self.level, by_design=bool(sampling)
        )
        table = pd.DataFrame(pooled, estimates.columns.rename("term"))
        table = table.assign(population=name, scale=self.population.scale)
        if sampling:
            table["design"] = sampling.name if results[0].basis == "model" else "the analysis's own"
        return table

    def _within(self, columns: pd.DataFrame) -> Estimator:
        kept = ~_gaps(columns, self.population)
        if not kept.any():
            raise InputError(
                f"No row of {self.population.name} has a value in all of {listing(columns)}. "
                "Drop a term, or choose another target."
            )
        return replace(self, population=self.population.within(kept))

    def _result(self, completed: Sequence[pd.DataFrame], i: int, smooth: dict[str, bool]) -> Result:
        frame, population = completed[i].take(self.population.rows), self.population
        if isinstance(self.analysis, str):
            weights = population.weights if population.weighted else None
            result = regress(self.analysis, self.family, frame, weights, completed)
        else:
            function = Function(self.analysis, with_wide_integers(frame), population)
            result = function.result()
            ignores_design = population.sampling and result.basis == "model" and not result.model
            if result.variance is None or ignores_design:
                variance = function.variance(result.estimate, i, len(completed), self.seed, smooth)
                return replace(result, variance=variance, df=None, basis="model")
        if result.model and population.sampling:
            result = _by_design(result, result.model, population.sampling)
        return replace(result, model=None)


def _gaps(columns: pd.DataFrame, population: Population) -> Array:
    return columns.isna().any(axis=1).to_numpy()[population.rows]


def _by_design(result: Result, model: FittedModel, sampling: Sampling) -> Result:
    """Return a regression's result with the variances and degrees of freedom of `svyglm`."""
    estimate, influence = result.estimate, model.influence()
    parts = [file.variance(influence) for file in sampling.clustered]
    parts += [
        f.variance(model.refit, estimate.to_numpy(), len(model.y)) for f in sampling.replicated
    ]
    df = sampling.df + 1 - len(estimate)
    if df < 1:
        warn(
            f"The regression has {len(estimate):,} terms, and the design only {sampling.df:,} "
            "degrees of freedom. The intervals use 1, and are very wide. Drop some terms."
        )
    return replace(result, variance=pd.Series(sum(parts), estimate.index), df=max(df, 1))


def _check_levels(results: Sequence[Result]) -> None:
    """Terms of one name are different things if, say, their reference level differs."""
    first: dict[str, tuple[Any, ...]] = {}
    for result in results:
        for name, levels in result.levels.items():
            if set(levels) != set(first.setdefault(name, levels)):
                raise InputError(
                    f"The levels of {name} are {listing(first[name], 20)} in one imputation and "
                    f"{listing(levels, 20)} in another, so the terms do not mean the same in all. "
                    "Merge a rare level with another, or choose one, as in I(y == 'yes')."
                )
            if levels != first[name]:
                warn(
                    f"The levels of {name} are not in the same order in every imputation. Give "
                    "them one order if a term depends on it, as a polynomial contrast does."
                )


def _table(rows: list[Any], what: str) -> pd.DataFrame:
    """Return (imputations, terms) values, all of which must be there."""
    table = pd.concat(rows, axis=1, sort=False).T
    if lost := list(table.columns[~np.isfinite(table).all()]):
        raise InputError(
            f"The analysis gave no finite {what} for {listing(lost)} in some imputations. Look "
            "for a division by zero, or for a level so rare that it should be merged with another."
        )
    return table
