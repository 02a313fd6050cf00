"""Fit one method to reconciled files, and score it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError, as_list, check_choice
from gpdcm_stan.core.notices import collected_warnings
from gpdcm_stan.core.records import Array
from gpdcm_stan.core.settings import METHODS, Settings
from gpdcm_stan.data import Assembled
from gpdcm_stan.data.messages import listing
from gpdcm_stan.fitting.running import fit_record
from gpdcm_stan.study.targets import Target

BASELINE = "mahalanobis"
LIMIT = "limit"
PAPER_METHODS = (BASELINE, "lvm-mar", "lvm-nmar", "gpdcm-mar", "gpdcm-nmar")


def settings_for(methods: str | Sequence[str], options: Mapping[str, Any]) -> list[Settings]:
    """Return the baseline's settings and each other method's, with the options that it takes."""
    names = as_list("methods", [BASELINE, *as_list("methods", methods)])
    for name in names:
        check_choice("Each of methods", name, METHODS)
    known = [field.name for field in fields(Settings) if field.name != "method"]
    if unknown := [name for name in options if name not in known]:
        raise InputError(
            f"There is no option {listing(unknown)} here. Methods are chosen with methods=, and "
            f"their options are {listing(known, 30)}."
        )
    taken: dict[str, dict[str, Any]] = {name: {} for name in names}
    for option, value in options.items():
        value = list(value) if isinstance(value, Iterator) else value  # each method reads it
        takers = [name for name in names if _takes(name, {option: value})]
        # An option that no method takes goes to one all the same, for `Settings` to say why.
        for name in takers or names[-1:]:
            taken[name][option] = value
    return [Settings(method=name, **own) for name, own in taken.items()]


def _takes(method: str, option: Mapping[str, Any]) -> bool:
    try:
        Settings(method=method, **option)
    except InputError:
        return False
    return True


def score_method(
    files: Assembled, targets: Sequence[Target], seed: int, settings: Settings
) -> tuple[list[Array], list[str]]:
    """Return the losses in each target's cells, and the fit's warnings."""
    if settings.is_matching:  # it is the baseline even where the models have a third file
        files = replace(files, sample=files.sample.without_third_file(), both=None)
    with collected_warnings() as messages:
        record = fit_record(files, settings, seed=seed, progress=False)
        expected = record.expected
    losses = [target.losses(expected[target.position][target.rows]) for target in targets]
    return losses, list(dict.fromkeys(messages))


def score_limit(limit: pd.DataFrame, targets: Sequence[Target]) -> list[Array]:
    """Return the losses of a simulation's limit, whose binary outcome is a probability of 1."""
    return [
        (limit[target.column.name].to_numpy()[target.rows] - target.cells.to_numpy(float)) ** 2
        for target in targets
    ]


def ratio_of_means(losses: Array, baseline: Array) -> tuple[float, float]:
    """Return the ratio of mean paired losses, and its standard error by the delta method."""
    if not baseline.any():
        return np.nan, np.nan
    ratio = losses.mean() / baseline.mean()
    return ratio, pd.Series(losses - ratio * baseline).sem() / baseline.mean()
