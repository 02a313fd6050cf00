"""`compare`: several methods on the same two files."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import pandas as pd

from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.core.parallel import map_tasks
from gpdcm_stan.core.progress import gathered
from gpdcm_stan.core.randomness import resolve_seed
from gpdcm_stan.core.records import Array
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.data import Assembled, assemble
from gpdcm_stan.study import scoring
from gpdcm_stan.study.splitting import Split
from gpdcm_stan.study.targets import Target, hide_cells, truth_targets

_HIDDEN_SHARE = 0.2
_NO_TRUTH = (
    f"Without a truth, the methods are scored on {_HIDDEN_SHARE:.0%} of each file's own outcomes, "
    "hidden for the purpose. This cannot test the selection model: it shows how well an outcome is "
    "predicted in the file that has it, not in the other file."
)


def compare(
    a: Any,
    b: Any = None,
    truth: Any = None,
    *,
    methods: str | Sequence[str] = scoring.PAPER_METHODS,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Fit several methods, and score their predictions against Mahalanobis matching.

    Parameters
    ----------
    a, b : DataFrame
        The files. Or give a `Split` alone, whose limit, if it has one, is scored too.
    truth : DataFrame, optional
        The hidden outcomes, indexed like a fused frame. Or, as in polars, with a column ``source``,
        and either a column ``row`` or all of each file's rows in order. Without it, the outcomes of
        a fifth of each file's rows are hidden and predicted, which cannot test the selection model.
    methods : list of str
        Methods of `fuse`; by default the paper's five. Mahalanobis matching is always run.
    seed : int, optional
        The seed of every fit, and of the choice of hidden rows. It is kept in ``attrs["seed"]``.
    executor : concurrent.futures.Executor, optional
        Runs one task per method. The result does not depend on it.
    progress : bool, optional
        Show a progress bar. By default it shows in a terminal or a notebook.
    **options
        Other keywords of `fuse`. Each goes to the methods that take it.

    Returns
    -------
    DataFrame
        A row per ``method`` and ``outcome``. ``mse`` is the unweighted mean squared error over
        ``cells`` cells: of the value for a number, of the level's position for an ordinal column,
        and the Brier score otherwise. ``ratio`` divides it by that of Mahalanobis matching, and
        ``ratio_se`` is the ratio's standard error over the cells, given the fits.

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> table = gp.compare(gp.simulate(seed=1), methods="gower", seed=1)
    >>> table.pivot(index="method", columns="outcome", values="ratio").index.tolist()
    ['gower', 'limit', 'mahalanobis']
    """
    data = a if isinstance(a, Split) else None
    if data is not None:
        if b is not None or truth is not None:
            raise InputError("A Split holds both files and the truth. Leave out b and truth.")
        a, b, truth = data.a, data.b, data.truth
    about_files = inspect.signature(assemble).parameters
    reading = {name: options.pop(name) for name in list(options) if name in about_files}
    settings, seed = scoring.settings_for(methods, options), resolve_seed(seed)
    if reading.get("both") is not None and all(own.is_matching for own in settings):
        raise InputError("both has no effect with matching. Leave it out, or add a latent model.")
    files = assemble(a, b, **reading)
    if truth is None:
        files, targets = hide_cells(files, _HIDDEN_SHARE, seed)
        warn(_NO_TRUTH)
    else:
        targets = truth_targets(files, truth)

    losses = _losses(files, targets, settings, seed, executor, progress)
    # The limit is in the simulator's own names and units.
    if data and not reading.keys() & {"rename", "recode"} and data.limit is not None:
        losses[scoring.LIMIT] = scoring.score_limit(data.limit, targets)
    table = _tabulate(losses, targets)
    table.attrs["seed"] = seed
    return table


def _losses(
    files: Assembled,
    targets: Sequence[Target],
    settings: Sequence[Settings],
    seed: int,
    executor: Executor | None,
    progress: bool | None,
) -> dict[str, list[Array]]:
    """Return each method's losses by target, and issue its warnings under its name."""
    running = map_tasks(partial(scoring.score_method, files, targets, seed), settings, executor)
    results = gathered(running, "Methods", len(settings), progress)
    losses = {}
    for own, (per_target, messages) in zip(settings, results, strict=True):
        losses[own.method] = per_target
        for message in messages:
            warn(f"{own.method}: {message}")
    return losses


def _tabulate(losses: Mapping[str, list[Array]], targets: Sequence[Target]) -> pd.DataFrame:
    baselines = losses[scoring.BASELINE]
    for target, baseline in zip(targets, baselines, strict=True):
        if not baseline.any():
            warn(f"Matching predicts {target.column.name!r} without error, so it has no ratios.")
    rows = [
        (method, target.column.name, own.mean(), *scoring.ratio_of_means(own, baseline), len(own))
        for method, per_target in losses.items()
        for target, own, baseline in zip(targets, per_target, baselines, strict=True)
    ]
    return pd.DataFrame(rows, columns=["method", "outcome", "mse", "ratio", "ratio_se", "cells"])
