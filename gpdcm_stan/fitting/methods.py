"""From reconciled files and settings to an imputer."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.core.notices import collected_warnings
from gpdcm_stan.core.records import Imputer
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.data import Assembled
from gpdcm_stan.data.names import find_name
from gpdcm_stan.fitting.chained import Plan, fit_chains
from gpdcm_stan.fitting.drift import drift_warnings
from gpdcm_stan.fitting.explaining import Explanation
from gpdcm_stan.fitting.residual_dependence import learn_dependence
from gpdcm_stan.inference.latent import FitLog, fit_latent, spec_of
from gpdcm_stan.matching import fit_matcher
from gpdcm_stan.model.structure import Model


def fit_method(
    files: Assembled, settings: Settings, *, seed: int, progress: bool
) -> tuple[Imputer, FitLog]:
    """Fit the method that `settings` names. Their `latent_dim` must be a number."""
    if settings.is_matching:
        imputer, log = _match(files, settings, seed)
    else:
        imputer, log = _model(files, settings, seed, progress)
    drifted = drift_warnings(files, settings, imputer, seed)
    return imputer, replace(log, warnings=log.warnings + drifted)


def _match(files: Assembled, settings: Settings, seed: int) -> tuple[Imputer, FitLog]:
    known = files.schema.codecs | files.schema.carried
    classes = [find_name(name, known, "classes") for name in settings.classes or ()]
    with collected_warnings() as warnings:
        matcher = fit_matcher(
            files.schema.columns,
            files.sample,
            method=settings.method,
            k=settings.k,
            max_uses=settings.max_uses,
            classes=classes,
            seed=seed,
        )
    return matcher, FitLog(lines=[f"{matcher.describe()}."], warnings=warnings)


def _model(
    files: Assembled, settings: Settings, seed: int, progress: bool
) -> tuple[Imputer, FitLog]:
    columns, sample = files.schema.columns, files.sample.counted()
    plan, model = Plan.of(files.schema, settings), Model.build(spec_of(settings), columns, sample)
    latent, log = fit_latent(model, columns, sample, settings, seed=seed, progress=progress)
    if settings.literal:
        return learn_dependence(latent, columns, sample, seed), log
    imputer, said = fit_chains(latent, sample, plan, seed)
    return imputer, replace(log, decisions=said.lines, warnings=log.warnings + said.warnings)


def refit_chains(
    imputer: ChainImputer, files: Assembled, settings: Settings, **changes: Any
) -> tuple[ChainImputer, Explanation]:
    """Fit the chains again on the same latent model, with `changes` to their `Plan`."""
    plan = replace(Plan.of(files.schema, settings), **changes)
    return fit_chains(imputer.setting.latent, files.sample.counted(), plan, imputer.seed)
