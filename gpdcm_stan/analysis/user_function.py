"""An analyst's function of one completed file, and a variance for it where it gives none."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.perturbation import Slopes
from gpdcm_stan.analysis.population import Population
from gpdcm_stan.analysis.results import Result, estimates_of, read_result
from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.core.records import Array
from gpdcm_stan.data.messages import listing

# Only the mean of the within variances counts, so the imputations share the resamples.
_RESAMPLES = 400
_LEAST_EACH = 5
# A function may change its frame. From pandas 3 a shallow copy guards against that, at no cost.
_COPY_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3


@dataclass(frozen=True)
class Function:
    """The function `analysis`, on the rows of a completed file that stand for the `population`."""

    analysis: Callable[..., Any]
    frame: pd.DataFrame
    population: Population

    def result(self) -> Result:
        """Return what the function gives, unless it has ignored the weights."""
        result = self._run(self.frame.copy(), self.population.weights)
        aware = self._takes_weights or result.basis == "survey"
        if self.population.weighted and not aware:
            raise InputError(
                f"The rows are weighted ({self.population.name}), and the function would ignore "
                "that. Give it an argument named weights, as in "
                "lambda frame, weights: np.average(frame['y'], weights=weights), or use a formula."
            )
        return result

    def variance(
        self, estimate: pd.Series, i: int, m: int, seed: int, smooth: dict[str, bool]
    ) -> pd.Series:
        """Return the variances for imputation `i` of `m`.

        `smooth` records which terms can be linearised, so that all imputations treat a term alike.
        """
        rng, count = np.random.default_rng([seed, i]), max(_RESAMPLES // m, _LEAST_EACH)
        sampling, terms, values = self.population.sampling, estimate.index, estimate.to_numpy()
        if sampling is None:
            return _bootstrap(estimate, count, lambda: self._by_row(rng))

        def statistic(factors: Array) -> Array:
            frame = self.frame.copy(deep=not _COPY_ON_WRITE)
            return estimates_of(self._call(frame, self.population.weights * factors), terms)

        total, size = pd.Series(0.0, terms), len(self.frame)
        for file in sampling.replicated:
            total += (part := file.variance(statistic, values, size))
            _check_moved(terms[(part <= (1e-15 * values) ** 2) & (values != 0)])
        if not sampling.clustered:
            return total
        slopes = Slopes(statistic, values, size)
        if not smooth:
            smooth.update(zip(terms, slopes.smooth(sampling.clustered, rng), strict=True))
        linear = np.array([smooth.get(term, False) for term in terms])
        if linear.any():
            parts = [slopes.variance(file, i, m, seed) for file in sampling.clustered]
            total += np.where(linear, np.sum(parts, axis=0), 0)
        if not linear.all():
            total[~linear] += _bootstrap(estimate[~linear], count, lambda: self._by_cluster(rng))
        return total

    def _run(self, frame: pd.DataFrame, weights: Array) -> Result:
        return read_result(self._call(frame, weights))

    def _call(self, frame: pd.DataFrame, weights: Array) -> Any:
        if not self._takes_weights:
            return self.analysis(frame)
        aligned = pd.Series(weights, frame.index, name="weights", copy=True)
        return self.analysis(frame, weights=aligned)

    @cached_property
    def _takes_weights(self) -> bool:
        return takes_weights(self.analysis)

    def _by_row(self, rng: np.random.Generator) -> pd.Series:
        """Return the estimates from rows drawn with replacement, each from its own file."""
        source, rows = self.population.source, np.arange(len(self.frame))
        for file in np.unique(source):
            rows[source == file] = rng.choice(rows[source == file], (source == file).sum())
        # The old index keeps each row's file, and has no repeats to upset pandas' alignment.
        resample = self.frame.take(rows).set_axis(self.frame.index)
        weights = self.population.weights[rows]
        return self._run(resample, weights / weights.mean()).estimate

    def _by_cluster(self, rng: np.random.Generator) -> pd.Series:
        """Return the estimates from clusters drawn within strata. Replicated files stay whole."""
        sampling = self.population.sampling
        assert sampling is not None
        drawn = [file.resample(rng) for file in sampling.clustered]
        rows = np.sort(np.concatenate(drawn + [file.rows for file in sampling.replicated]))
        index = self.frame.index[rows].to_frame()
        if index.columns[-1] != "source":
            index.isetitem(-1, np.arange(len(rows)))
        labels = pd.MultiIndex.from_frame(index, names=self.frame.index.names)
        resample = self.frame.take(rows).set_axis(
            labels if labels.nlevels > 1 else labels.get_level_values(0)
        )
        return self._run(resample, self.population.weights[rows]).estimate


def _bootstrap(estimate: pd.Series, count: int, resampled: Callable[[], pd.Series]) -> pd.Series:
    terms = estimate.index
    values = np.array([resampled().reindex(terms) for _ in range(count)])
    replicates = pd.DataFrame(np.where(np.isfinite(values), values, np.nan), columns=terms)
    if lost := list(terms[replicates.isna().any() & np.isfinite(estimate)]):
        warn(
            f"Some bootstrap resamples gave no value for {listing(lost)} and were left out, so "
            "the standard error may be too small. The estimate rests on very few rows."
        )
    return replicates.var()


def _check_moved(fixed: pd.Index) -> None:
    if len(fixed):
        warn(
            f"A file's replicate weights all give the same {listing(fixed)}, so they add nothing "
            "to its standard error. Check that the function uses its weights for that term."
        )


def takes_weights(function: Callable[..., Any]) -> bool:
    try:
        return "weights" in inspect.signature(function).parameters
    except ValueError:  # some built-in functions have no signature
        return False


def check_signature(function: Callable[..., Any]) -> None:
    """Refuse a function that cannot be called with a completed file."""
    named = {"weights": None} if takes_weights(function) else {}
    try:
        inspect.signature(function, follow_wrapped=False).bind(None, **named)
    except ValueError:
        return
    except TypeError as error:
        raise InputError(
            f"The function cannot be called with one completed file ({error}). Write it as "
            "f(frame), or f(frame, weights) with that very name, and give the rest defaults."
        ) from None
