"""One analysis, run on each completed file for one population, and pooled."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.columns import with_wide_integers
from gpdcm_stan.analysis.formulas import FAMILIES, regress
from gpdcm_stan.analysis.population import Population
from gpdcm_stan.analysis.results import Result, read_result
from gpdcm_stan.analysis.rubin import combine
from gpdcm_stan.data.messages import listing
from gpdcm_stan.errors import InputError, check_choice, warn
from gpdcm_stan.records import Array

Analysis = str | Callable[..., Any]

# Only the mean of the within variances counts, so the imputations share the resamples.
_RESAMPLES = 400
_LEAST_EACH = 5


@dataclass(frozen=True)
class Estimator:
    """The arguments of `pool` that do not concern imputation, checked at once."""

    analysis: Analysis
    population: Population
    family: str
    level: float
    seed: int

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
        if self.population.weighted and not _takes_weights(self.analysis):
            raise InputError(
                f"The rows are weighted ({self.population.name}), and the function would ignore "
                "that. Give it an argument named weights, as in "
                "lambda frame, weights: np.average(frame['y'], weights=weights), or use a formula."
            )
        _check_signature(self.analysis)

    def pool(
        self, completed: Sequence[pd.DataFrame], populations: Sequence[Population] = ()
    ) -> pd.DataFrame:
        """Return the pooled table, a row per term. Each file may bring its own population."""
        own = [replace(self, population=each) for each in populations] or [self] * len(completed)
        results = [estimator._result(completed, i) for i, estimator in enumerate(own)]
        _check_levels(results)
        estimates = _table([result.estimate for result in results], "estimate")
        variances = _table([result.variance for result in results], "variance")[estimates.columns]
        df = results[0].df or max(len(self.population.rows) - 1, 1)
        pooled = combine(estimates.to_numpy(), variances.to_numpy(), df, self.level)
        table = pd.DataFrame(pooled, estimates.columns.rename("term"))
        return table.assign(population=self.population.name)

    def _result(self, completed: Sequence[pd.DataFrame], i: int) -> Result:
        frame = completed[i].take(self.population.rows)
        if not isinstance(self.analysis, str):
            return self._analyse(with_wide_integers(frame), i, len(completed))
        weights = self.population.weights if self.population.weighted else None
        return regress(self.analysis, self.family, frame, weights, completed)

    def _run(self, frame: pd.DataFrame, weights: Array) -> Result:
        assert callable(self.analysis)
        if _takes_weights(self.analysis):
            aligned = pd.Series(weights, frame.index, name="weights", copy=True)
            return read_result(self.analysis(frame, weights=aligned))
        return read_result(self.analysis(frame))

    def _analyse(self, frame: pd.DataFrame, i: int, m: int) -> Result:
        """Run the function on imputation `i` of `m`, with a bootstrap if it gives no variance."""
        # A copy, because a function may change its frame, which the bootstrap still needs.
        result = self._run(frame.copy(), self.population.weights)
        if result.variance is not None:
            return result
        rng, count = np.random.default_rng([self.seed, i]), max(_RESAMPLES // m, _LEAST_EACH)
        terms = result.estimate.index
        values = np.array([self._resampled(frame, rng).reindex(terms) for _ in range(count)])
        replicates = pd.DataFrame(np.where(np.isfinite(values), values, np.nan), columns=terms)
        if lost := list(terms[replicates.isna().any() & np.isfinite(result.estimate)]):
            warn(
                f"Some bootstrap resamples gave no value for {listing(lost)} and were left out, so "
                "the standard error may be too small. The estimate rests on very few rows."
            )
        return Result(result.estimate, replicates.var())

    def _resampled(self, frame: pd.DataFrame, rng: np.random.Generator) -> pd.Series:
        """Return the estimates from rows drawn with replacement, each from its own file."""
        source, rows = self.population.source, np.arange(len(frame))
        for file in np.unique(source):
            rows[source == file] = rng.choice(rows[source == file], (source == file).sum())
        # The old index keeps each row's file, and has no repeats to upset pandas' alignment.
        resample = frame.take(rows).set_axis(frame.index)
        weights = self.population.weights[rows]
        return self._run(resample, weights / weights.mean()).estimate


def _takes_weights(function: Callable[..., Any]) -> bool:
    try:
        return "weights" in inspect.signature(function).parameters
    except ValueError:  # some built-in functions have no signature
        return False


def _check_signature(function: Callable[..., Any]) -> None:
    named = {"weights": None} if _takes_weights(function) else {}
    try:
        inspect.signature(function, follow_wrapped=False).bind(None, **named)
    except ValueError:
        return
    except TypeError as error:
        raise InputError(
            f"The function cannot be called with one completed file ({error}). Write it as "
            "f(frame), or f(frame, weights) with that very name, and give the rest defaults."
        ) from None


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
