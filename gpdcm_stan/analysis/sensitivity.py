"""`sensitivity`: how a pooled estimate moves when the fit's assumptions are wrong."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.departures import ChainDepartures, Departures, Direction, LatentDepartures
from gpdcm_stan.analysis.estimator import Analysis
from gpdcm_stan.analysis.outcomes import find_pair
from gpdcm_stan.analysis.pooling import IMPUTATIONS, estimator_for
from gpdcm_stan.analysis.population import Target
from gpdcm_stan.analysis.tipping import tipping_table
from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.completion import rows as completion
from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.core.errors import InputError, check_count, check_number, warn
from gpdcm_stan.core.records import Imputer
from gpdcm_stan.data.messages import listing
from gpdcm_stan.fitting.methods import refit_chains
from gpdcm_stan.fitting.record import FitRecord
from gpdcm_stan.fitting.rounding import completer_of

DEPENDENCE = "dependence"


@dataclass(frozen=True, repr=False)
class Sensitivity:
    """What `sensitivity` returns.

    Attributes
    ----------
    table : a row per ``departure`` and ``value``, with the columns of `pool`.
    tipping : per departure, the value nearest 0 at which the ``estimate``, and at which an end of
        its ``interval``, reaches the threshold. NaN if that does not happen in the range tried.
    term, threshold : the estimate that was followed, and what it was compared with.
    """

    table: pd.DataFrame
    tipping: pd.DataFrame
    term: str
    threshold: float

    def __repr__(self) -> str:
        fitted = self.table[self.table["value"] == 0].iloc[0]
        return (
            f"{self.term} = {fitted['estimate']:.4g} ({fitted['lower']:.4g} to "
            f"{fitted['upper']:.4g}) as fitted, for {fitted['population']}\n"
            f"Smallest departure at which it reaches {self.threshold:g}:\n"
            + self.tipping.to_string(float_format="{:.2f}".format, na_rep="not in range")
        )


def sensitivity(
    fit: BaseFit,
    analysis: Analysis,
    y1: str | None = None,
    y2: str | None = None,
    *,
    term: str | None = None,
    threshold: float = 0.0,
    dependence: Sequence[float] = (-0.9, -0.6, -0.3, 0.3, 0.6, 0.9),
    shift: Sequence[float] = (-1.0, -0.5, -0.25, 0.25, 0.5, 1.0),
    levels: Mapping[str, Any] | None = None,
    m: int = IMPUTATIONS,
    seed: int | None = None,
    target: Target = "both",
    family: str = "gaussian",
    level: float = 0.95,
) -> Sensitivity:
    """Pool an analysis under departures from a latent model's assumptions, one at a time.

    Parameters
    ----------
    fit : Fit
    analysis : str or function
        As in `pool`, and so are `m`, `seed`, `target`, `family` and `level`.
    y1, y2 : str, optional
        An outcome of each file. A file's only outcome need not be named.
    term : str, optional
        The estimate to follow, where the analysis gives several besides an intercept.
    threshold : float
        The value of the estimate at which the conclusion changes.
    dependence : list of float
        The share of the way, from the fitted one to -1 or to 1, by which the Gaussian-copula
        correlation of `y1` and `y2` is moved. From independence, that is the correlation itself.
    shift : list of float
        Amounts added to the unobserved `y1`, and then to the unobserved `y2`, on the model's
        scale: SDs of a number's or an ordinal's normal score, or the log odds of a level.
    levels : dict, optional
        {column: level} that counts as "more" of an unordered outcome. Of two, the second.

    Returns
    -------
    Sensitivity
        With the ``table`` of pooled results and the ``tipping`` points. See `plot_sensitivity`.

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> z, *noise = np.random.default_rng(1).normal(size=(4, 200))
    >>> units = pd.DataFrame({"x": z + noise[0] / 2, "y1": z + noise[1], "y2": z + noise[2]})
    >>> a, b = units[["x", "y1"]][:100], units[["x", "y2"]][100:]
    >>> fit = gp.fuse(a, b, method="lvm-mar", inference="fast", starts=1, seed=1)
    >>> result = gp.sensitivity(fit, "y1 ~ y2", dependence=[-0.5, 0.5], shift=[], m=3)
    >>> result.table["value"].tolist()
    [-0.5, 0.0, 0.5]
    """
    record = record_of(fit)
    record.latent("sensitivity()")
    columns = record.files.schema.columns
    estimator = estimator_for(record, analysis, target, family, level, seed)
    pair = find_pair(columns, y1, y2)
    levels = _checked_levels(levels, [columns[j].name for j in pair])
    first, second = (Direction.of(columns[j], j, levels) for j in pair)
    correlations, shifts = _grid("dependence", dependence, 1), _grid("shift", shift, np.inf)
    if not correlations and not shifts:
        raise InputError("Give dependence or shift a value other than 0.")
    threshold = check_number("threshold", threshold)
    m = check_count("m", m, least=2)
    departures = _departures(record, (first, second), m, estimator.seed)

    def pooled(imputer: Imputer) -> pd.DataFrame:
        completer = completer_of(record.files, imputer, record.seed)
        drawn = completer.draw(record.sample, m, estimator.seed, fitted=True)
        return estimator.pool(completion.completed(record.files, record.files.frame, drawn))

    fitted = pooled(departures.shifted(first, 0))
    term = _chosen_term(fitted.index, term)
    curves: list[tuple[str, Callable[[float], Imputer], list[float]]] = [
        (DEPENDENCE, partial(departures.dependent, first, second), correlations),
        *((f"shift in {y.label}", partial(departures.shifted, y), shifts) for y in (first, second)),
    ]
    records = []
    for name, draw, values in curves:
        for value in values:
            result = (
                _under(f"{name} at {value:g}", fitted, pooled, draw(value)) if value else fitted
            )
            records.append({"departure": name, "value": value, **result.reindex([term]).iloc[0]})
    table = pd.DataFrame(records)
    return Sensitivity(table, tipping_table(table, threshold), term, threshold)


def _departures(record: FitRecord, pair: Sequence[Direction], m: int, seed: int) -> Departures:
    imputer, sample = record.imputer, record.sample
    if not isinstance(imputer, ChainImputer):
        return LatentDepartures(record.latent("sensitivity()"), sample, m, seed)
    if last := {y.column: y.level for y in pair if y.level is not None and not y.binary}:
        imputer = refit_chains(imputer, record.files, record.settings, last_levels=last)[0]
    levelled = any(outcome.level is not None for outcome in pair)
    return ChainDepartures(imputer, sample, imputer.expect(sample) if levelled else None)


def _under(
    departure: str,
    fitted: pd.DataFrame,
    pooled: Callable[[Imputer], pd.DataFrame],
    imputer: Imputer,
) -> pd.DataFrame:
    """Pool under a departure, which can be large enough to empty a level."""
    try:
        result = pooled(imputer)
    except InputError as error:
        raise InputError(f"Under the {departure}: {error} Or try smaller departures.") from error
    for change, terms, others in (("gives no", fitted, result), ("also gives", result, fitted)):
        if changed := list(terms.index.difference(others.index)):
            warn(
                f"Under the {departure}, the analysis {change} {listing(changed)}. If a level has "
                "vanished or appeared, the other terms may have changed their meaning. Try smaller "
                "departures."
            )
    return result


def _checked_levels(levels: object, names: list[str]) -> Mapping[str, Any]:
    if levels is None:
        return {}
    if not isinstance(levels, Mapping) or not set(levels) <= set(names):
        raise InputError(f"levels must be {{column: level}} for {listing(names)}, not {levels!r}.")
    return levels


def _grid(name: str, given: Sequence[float], limit: float) -> list[float]:
    """Return the sorted values with 0 among them, or none if there is no departure."""
    try:
        values = np.union1d(np.asarray(given, dtype=float), [0.0])
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if not (np.isfinite(values) & (abs(values) <= limit)).all():
        within = f" from -{limit} to {limit}" if np.isfinite(limit) else ""
        raise InputError(
            f"{name} must be a list of numbers{within}, or [] for none, not {given!r}."
        )
    return values.tolist() if len(values) > 1 else []


def _chosen_term(terms: pd.Index, term: str | None) -> str:
    fitting = [name for name in terms if term is None or name == str(term)]
    if len(fitting) > 1 and "Intercept" in fitting:
        fitting.remove("Intercept")
    if len(fitting) != 1:
        raise InputError(f"Say which estimate to follow with term=, one of {listing(terms, 20)}.")
    return fitting[0]
