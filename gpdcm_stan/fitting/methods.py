"""From reconciled files and settings to an imputer."""

from __future__ import annotations

from gpdcm_stan.data import Assembled
from gpdcm_stan.data.names import find_name
from gpdcm_stan.inference.latent import Account, fit_latent, spec_of
from gpdcm_stan.model.structure import Model
from gpdcm_stan.notices import collected_warnings
from gpdcm_stan.records import Imputer
from gpdcm_stan.settings import Settings


def fit_method(
    files: Assembled, settings: Settings, *, seed: int, progress: bool
) -> tuple[Imputer, Account]:
    """Fit the method that `settings` names. Their `latent_dim` must be a number."""
    if settings.is_matching:
        return _match(files, settings, seed)
    return _model(files, settings, seed, progress)


def _match(files: Assembled, settings: Settings, seed: int) -> tuple[Imputer, Account]:
    from gpdcm_stan.matching import fit_matcher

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
    return matcher, Account(lines=[f"{matcher.describe()}."], warnings=warnings)


def _model(
    files: Assembled, settings: Settings, seed: int, progress: bool
) -> tuple[Imputer, Account]:
    columns, sample = files.schema.columns, files.sample.counted()
    model = Model.build(spec_of(settings), columns, sample)
    imputer, account = fit_latent(model, columns, sample, settings, seed=seed, progress=progress)
    if files.both is not None:
        from gpdcm_stan.analysis.third_file import learn_dependence

        imputer = learn_dependence(imputer, columns, sample, seed)
    return imputer, account
