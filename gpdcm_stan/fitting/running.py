"""Run a fit from reconciled files to its record. Every layer that fits again calls this."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from gpdcm_stan.core.errors import warn
from gpdcm_stan.core.progress import bars
from gpdcm_stan.core.settings import LATENT_DIMS, Settings
from gpdcm_stan.data import Assembled
from gpdcm_stan.dimension.scan import TITLES, caic_table, choose
from gpdcm_stan.fitting.dimensions import scan_of
from gpdcm_stan.fitting.methods import fit_method
from gpdcm_stan.fitting.record import FitRecord
from gpdcm_stan.fitting.rounding import completer_of


def fit_record(files: Assembled, settings: Settings, *, seed: int, progress: bool) -> FitRecord:
    """Fit reconciled files, and issue the fit's warnings."""
    if settings.latent_dim == "auto" and not settings.is_matching:
        scan = scan_of(files, settings, seed, LATENT_DIMS[0])
        table = caic_table(scan, LATENT_DIMS, progress=progress)
        return fit_chosen(files, settings, table, "caic", seed=seed, progress=progress)
    with bars(progress):
        imputer, log = fit_method(files, settings, seed=seed, progress=progress)
    if settings.max_uses is not None and files.schema.logic.checks:
        overuse = completer_of(files, imputer, seed).overuse(files.sample, settings.max_uses)
        log = replace(log, warnings=[*log.warnings, *overuse])
    for message in log.warnings:
        warn(message)
    return FitRecord(files, settings, seed, imputer, log)


def fit_chosen(
    files: Assembled,
    settings: Settings,
    table: pd.DataFrame,
    criterion: str,
    *,
    seed: int,
    progress: bool,
) -> FitRecord:
    """Fit the dimension that `criterion` prefers in a scan's `table`."""
    dim = choose(table, criterion)
    record = fit_record(files, replace(settings, latent_dim=dim), seed=seed, progress=progress)
    shown, name = ("ratio", "ratios") if criterion == "caic" else ("held_out", "scores")
    values = ", ".join(f"{value:.3f} at d = {d}" for d, value in table[shown].items())
    line = (
        f"Latent dimension {dim} was chosen by {TITLES[criterion]}, from fast fits "
        f"({name} {values})."
    )
    return replace(record, log=replace(record.log, lines=[line, *record.log.lines]))
