"""`pool`: an analysis of every imputation, combined by Rubin's rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.estimator import Analysis, Estimator
from gpdcm_stan.analysis.population import Population, Survey, Target, fitted_population
from gpdcm_stan.completion import rows as completion
from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.core.errors import InputError, check_count, warn
from gpdcm_stan.core.randomness import resolve_seed
from gpdcm_stan.core.records import A, Array, B
from gpdcm_stan.data.messages import Log, listing
from gpdcm_stan.data.stacking import as_frame
from gpdcm_stan.data.survey_design import check_design, file_weights
from gpdcm_stan.data.weights import with_mean_one
from gpdcm_stan.fitting.record import FitRecord

IMPUTATIONS = 20

_TOO_NARROW = (
    "so the standard errors leave out most of the uncertainty of fusion and the intervals are too "
    "narrow. Fuse with a latent model such as method='gpdcm-nmar'."
)


def pool(
    fit: BaseFit | Sequence[Any],
    analysis: Analysis,
    *,
    m: int | None = None,
    seed: int | None = None,
    target: Target = "both",
    family: str = "gaussian",
    level: float = 0.95,
    weights: str | None = None,
    scale: str = "sample",
    strata: Any = None,
    cluster: Any = None,
    replicates: Any = None,
) -> pd.DataFrame:
    """Run an analysis on each imputation, and pool the results by Rubin's rules.

    Parameters
    ----------
    fit : Fit, or list of completed DataFrames
    analysis : str or function
        A statsmodels formula, or a function of one completed file. The function returns
        estimates (a number, dict, Series or DataFrame), whose variances then come from the
        survey design, or without one from a bootstrap of each file's rows; or
        ``{"estimate": ..., "variance": ...}``, with an optional
        ``"df"``; or a fitted statsmodels result. If the rows are weighted, it must have an
        argument named `weights`, which receives a Series.
    m : int, optional
        The number of imputations to draw from a fit: 20 by default.
    seed : int, optional
        For the imputations and the bootstrap. By default the fit's, or 0 for a list.
    target : "both", "a", "b" or float
        The population: that of the stacked files, of one file, or a mixture with this share of A.
    family : "gaussian", "binomial" or "poisson"
        The regression that a formula stands for.
    level : float
        The coverage of the intervals.
    weights : str, optional
        For a list: the column of survey weights in each of its files. A fit brings its own.
    scale : "sample" or "population"
        Whether each file's weights are rescaled to mean 1, or used as given, as totals need.
    strata, cluster, replicates : optional
        For a list: its survey design, as in `fuse`. A fit brings its own.

    Returns
    -------
    DataFrame
        A row per term: ``estimate``, ``std_error``, ``df``, ``lower``, ``upper``,
        ``p_value``, the fraction of missing information ``fmi``, the ``population`` and the
        ``scale``. Where the variances are a survey design's, ``design`` describes it.

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> files = [pd.DataFrame({"y": [1.0, 2.0, 3.0, last]}) for last in (2.0, 4.0, 6.0)]
    >>> gp.pool(files, "y ~ 1")[["estimate", "std_error", "fmi"]].round(2)
               estimate  std_error   fmi
    term
    Intercept       2.5       0.96  0.67
    """
    options = {"strata": strata, "cluster": cluster, "replicates": replicates}
    design = {name: value for name, value in options.items() if value is not None}
    if not isinstance(fit, BaseFit):
        if m is not None:
            raise InputError("m has no effect on a list of completed files. Leave it out.")
        frames = _checked_frames(fit)
        # Each file's own, since weights may have been calibrated on imputed columns.
        populations = [_population_of(frame, weights, design, target, scale) for frame in frames]
        seed = 0 if seed is None else resolve_seed(seed)
        return Estimator(analysis, populations[0], family, level, seed).pool(frames, populations)
    if named := ["weights"] * (weights is not None) + list(design):
        raise InputError(
            f"A fit brings its own weights and design. Give them to fuse({named[0]}=...) instead."
        )
    record = record_of(fit)
    estimator = estimator_for(record, analysis, target, family, level, seed, scale)
    m = IMPUTATIONS if m is None else check_count("m", m, least=2)
    drawn = record.completer.draw(record.sample, m, estimator.seed, fitted=True)
    if record.settings.is_matching:
        _check_variation(record, drawn, estimator.population.rows)
    return estimator.pool(completion.completed(record.files, record.files.frame, drawn))


def estimator_for(
    record: FitRecord,
    analysis: Analysis,
    target: Target,
    family: str,
    level: float,
    seed: int | None,
    scale: str = "sample",
) -> Estimator:
    """Return the estimator for a fit's rows, with its design and by default its seed."""
    population = fitted_population(record.files, target, scale)
    seed = record.seed if seed is None else resolve_seed(seed)
    return Estimator(analysis, population, family, level, seed, tuple(record.files.schema.codecs))


def _check_variation(record: FitRecord, drawn: Array, rows: Array) -> None:
    fixed = ((drawn == drawn[0]) | np.isnan(drawn)).all(axis=(0, 2))[rows].mean()
    if fixed > 0.5:
        warn(f"Matching gives {fixed:.0%} of rows the same values every time, {_TOO_NARROW}")
    elif record.sample.clusters is not None:
        warn(f"Matching takes no account of how the donors were clustered, {_TOO_NARROW}")
    elif record.sample.weights is not None and record.settings.k == 1:
        warn(f"Matching draws from the same few near donors every time, {_TOO_NARROW}")


def _checked_frames(given: object) -> list[pd.DataFrame]:
    if not isinstance(given, list | tuple) or len(given) < 2:
        raise InputError(
            "Pooling needs a fit, or a list of at least 2 completed files as from fit.impute(). "
            "One file cannot show how uncertain its imputed values are."
        )
    frames = [as_frame(frame, f"completed file {i}") for i, frame in enumerate(given, 1)]
    if frames[0].empty or not all(frame.index.equals(frames[0].index) for frame in frames):
        raise InputError(
            "The completed files must have the same rows in the same order, and at least one. To "
            "analyse a subgroup that depends on imputed values, select it inside the function."
        )
    if all(frame.equals(frames[0]) for frame in frames[1:]):
        warn(f"The completed files are all the same, {_TOO_NARROW}")
    return frames


def _population_of(
    frame: pd.DataFrame, column: str | None, design: dict[str, Any], target: Target, scale: str
) -> Population:
    source = _sources(frame)
    if source is None and target != "both":
        raise InputError(
            f"target={target!r} needs to know each row's file. Keep 'source' in the index or as a "
            "column, with the values 'a' and 'b'."
        )
    codes = np.full(len(frame), A) if source is None else source
    files = [file for file, code in (("a", A), ("b", B)) if code in codes]
    survey, weights = Survey(frame, codes, {}, {}), None
    if column is not None:
        if not isinstance(column, str) or column not in frame:
            raise InputError(
                f"weights must name a column of the completed files: {listing(frame.columns, 20)}."
            )
        survey, weights = (
            replace(survey, columns=dict.fromkeys(files, column)),
            np.empty(len(frame)),
        )
        for file in files:
            given = file_weights(survey.table(file), column, file)
            weights[codes == "ab".index(file)] = with_mean_one(given)
    if design:
        log, tables = Log(), {file: survey.table(file) for file in files}
        found = check_design(tables, survey.columns, lambda _: False, log, **design, guess=False)
        survey = replace(survey, designs=found.files)
        for message in log.warnings:
            warn(message)
    population = survey.population(weights, target, scale)
    if source is None:
        return replace(population, name=population.name.replace("A and B", "all rows"))
    return population


def _sources(frame: pd.DataFrame) -> Array | None:
    if "source" in frame.index.names:
        labels = frame.index.get_level_values("source")
    elif "source" in frame:
        labels = pd.Index(frame["source"])
    else:
        return None
    return np.where(labels == "a", A, B) if labels.isin(["a", "b"]).all() else None
