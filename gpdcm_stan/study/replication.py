"""`simulation_study`: the paper's comparison, over many simulated data sets."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError, SamplerError, as_list, check_count, warn
from gpdcm_stan.core.notices import collected_warnings
from gpdcm_stan.core.progress import gathered
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.data import assemble
from gpdcm_stan.data.names import find_name
from gpdcm_stan.study import scoring
from gpdcm_stan.study.cache import Result, Task, run_cached
from gpdcm_stan.study.simulator import TYPES, Design
from gpdcm_stan.study.targets import truth_targets

_OUTCOMES = ("y1", "y2")


def simulation_study(
    replicates: int | Iterable[int] = 300,
    *,
    methods: str | Sequence[str] = scoring.PAPER_METHODS,
    inference: str = "fast",
    n: int = 200,
    latent_dim: int = 2,
    sigma: float | Sequence[float] = 0.3,
    tau: Sequence[float] = (1, 1),
    selection: float = 1.0,
    seed: int = 0,
    folder: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Simulate many data sets, and score each method and the limit on every one.

    Parameters
    ----------
    replicates : int or list of int
        How many, or their numbers, which start at 1. A replicate's data depend on its number and
        `seed` but not on the method or the inference. Across `sigma` only the noise's scale varies.
    methods : list of str
        Methods of `fuse`; by default the paper's five. Mahalanobis matching is always run.
    inference : str
        As in `fuse`.
    n, latent_dim, sigma, tau, selection
        As in `simulate`, but `sigma` may be a list. The models are fitted at the true `latent_dim`.
    seed : int
        The study's seed. Its default is fixed, so that repeating a call resumes it.
    folder : path, optional
        Keeps each fit's scores, and supplies those that were computed with the same settings.
    executor : concurrent.futures.Executor, optional
        Runs one task per fit. The result does not depend on it.
    progress : bool, optional
        Show a progress bar. By default it shows in a terminal or a notebook.
    **options
        Keywords of `fuse` that tune a method. Each goes to the methods that take it.

    Returns
    -------
    DataFrame
        A row per ``sigma``, ``replicate``, ``method`` and ``outcome`` (``y1`` is continuous and
        ``y2`` binary), with ``mse``, ``ratio`` and ``cells`` as in `compare`, the ``inference``,
        the ``seed`` that repeats the replicate in `simulate` and `fuse`, and a ``note`` with any
        warning. Where data could not be fused, ``mse`` is missing and the note says why.

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> study = gp.simulation_study(2, methods="gower")
    >>> study.groupby(["method", "outcome"])["ratio"].mean()["mahalanobis"].tolist()
    [1.0, 1.0]
    """
    designs = [Design.checked(n, latent_dim, s, tau, selection) for s in as_list("sigma", sigma)]
    fitting = {"inference": inference, "latent_dim": latent_dim, **options}
    fits = {own.method: _effective(own) for own in scoring.settings_for(methods, fitting)}
    _check_classes(fits[scoring.BASELINE]["classes"] or ())
    seed = check_count("seed", seed, least=0)
    runs = [
        (replicate, name, {"design": asdict(design), "seed": _seed(seed, replicate), "fit": fit})
        for replicate in _numbers(replicates)
        for design in designs
        for name, fit in {**fits, scoring.LIMIT: None}.items()
    ]
    running = run_cached(_run, [task for *_, task in runs], folder, executor)
    results = gathered(running, "Fits", len(runs), progress)
    rows = [
        {"inference": inference, "replicate": replicate, "method": name, **row}
        for (replicate, name, task), result in zip(runs, results, strict=True)
        for row in _rows(task, result)
    ]
    return _with_ratios(pd.DataFrame(rows))


def _numbers(replicates: int | Iterable[int]) -> list[int]:
    if isinstance(replicates, Iterable):
        return [check_count("Each replicate", r) for r in as_list("replicates", replicates)]
    return list(range(1, check_count("replicates", replicates) + 1))


def _seed(seed: int, replicate: int) -> int:
    return int(np.random.SeedSequence([seed, replicate]).generate_state(1)[0]) % (2**31 - 1)


def _effective(settings: Settings) -> dict[str, Any]:
    """Return the settings, less those that matching accepts and ignores."""
    if settings.is_matching:
        settings = replace(settings, inference="auto", backend="auto")
    return asdict(settings)


def _check_classes(names: Sequence[str]) -> None:
    """Refuse a wrong name now: in a replicate it would pass for a fault of the data."""
    covariates = [name for name in TYPES if name not in _OUTCOMES]
    for name in names:
        find_name(name, covariates, "classes", "both simulated files")


def _run(task: Task) -> Result:
    data = Design(**task["design"]).draw(task["seed"])
    try:
        with collected_warnings() as about_files:
            files = assemble(data.a, data.b, types=TYPES)
            targets = truth_targets(files, data.truth)
    except InputError as error:
        return {"error": str(error)}
    settings = None if task["fit"] is None else Settings(**task["fit"])
    try:
        if settings is None:
            losses, notes = scoring.score_limit(data.limit, targets), list[str]()
        else:
            losses, notes = scoring.score_method(files, targets, data.seed, settings)
    except InputError as error:
        # A model refuses a request beyond its limits, and would do so in every replicate.
        if settings is None or not settings.is_matching:
            raise
        return {"error": str(error)}
    except (SamplerError, ArithmeticError, np.linalg.LinAlgError) as error:
        return {"error": f"The fit failed: {error}"}
    scores = {
        target.column.name: [float(own.mean()), len(own)]
        for target, own in zip(targets, losses, strict=True)
    }
    return {"scores": scores, "notes": [*about_files, *notes]}


def _rows(task: Task, result: Result) -> list[dict[str, Any]]:
    shared = {"sigma": task["design"]["sigma"], "seed": task["seed"]}
    shared["note"] = result["error"] if "error" in result else " ".join(result["notes"])
    scores = {name: result.get("scores", {}).get(name, (np.nan, 0)) for name in _OUTCOMES}
    return [
        {"outcome": name, "mse": mse, "cells": cells, **shared}
        for name, (mse, cells) in scores.items()
    ]


def _with_ratios(table: pd.DataFrame) -> pd.DataFrame:
    matched = table["mse"].where((table["method"] == scoring.BASELINE) & (table["mse"] > 0))
    same_data = [table[name] for name in ("sigma", "replicate", "outcome")]
    table["ratio"] = table["mse"] / matched.groupby(same_data).transform("first")
    if len(lost := table[table["ratio"].isna()]):
        first = lost.iloc[0]
        warn(
            f"{lost['replicate'].nunique()} of {table['replicate'].nunique()} replicates lack some "
            f"ratios. In replicate {first['replicate']}, for {first['method']} and "
            f"{first['outcome']}: {first['note'] or 'Matching made no error.'}"
        )
    if len(noted := table.loc[table["ratio"].notna() & (table["note"] != ""), "note"]):
        warn(f"{len(noted):,} rows have a warning in the column 'note'. The first: {noted.iloc[0]}")
    names = ["inference", "sigma", "replicate", "method", "outcome", "mse", "ratio", "cells"]
    return table[[*names, "seed", "note"]]
