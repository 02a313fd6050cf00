"""`select_dim`, ``latent_dim="auto"`` and `Fit.caic`."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, fields, replace
from inspect import signature
from typing import Any

import pandas as pd

from gpdcm_stan.data import Assembled, assemble
from gpdcm_stan.dimension.scan import CRITERIA, Scan, caic_table, choose, full_table
from gpdcm_stan.errors import InputError, as_list, check_choice, check_count
from gpdcm_stan.fit import Fit, Parts, parts_of
from gpdcm_stan.fusion import fit_assembled, fuse
from gpdcm_stan.inference.cost import choose_inference
from gpdcm_stan.inference.latent import spec_of
from gpdcm_stan.model.structure import Model
from gpdcm_stan.progress import shows_progress
from gpdcm_stan.randomness import resolve_seed
from gpdcm_stan.settings import LATENT_DIMS, Settings

_TITLES = {"caic": "CAIC", "held_out": "held-out score"}


@dataclass(frozen=True, eq=False, repr=False)
class DimSelection:
    """What `select_dim` returns.

    Attributes
    ----------
    table : DataFrame
        Indexed by ``latent_dim``. ``caic`` is -2 ``log_likelihood`` + ``nu`` (ln n + 1), and
        ``ratio`` is its ratio to the first row's; lower is better. ``held_out`` is the mean log
        predictive density of a held-out row; higher is better. ``held_out_se`` is the standard
        error of its difference from the highest.
    fit : Fit
        The fit at the chosen dimension.
    criterion : str
        What chose it.
    """

    table: pd.DataFrame
    fit: Fit
    criterion: str

    def __repr__(self) -> str:
        title = f"{_TITLES[self.criterion]} for {self.fit.method}"
        table = self.table.round(3).round(dict.fromkeys(["log_likelihood", "nu", "caic"], 1))
        return f"Latent dimension {self.fit.latent_dim}, chosen by {title}\n{table.to_string()}"


def select_dim(
    a: Any,
    b: Any,
    *,
    dims: Sequence[int] = LATENT_DIMS,
    criterion: str = "caic",
    executor: Executor | None = None,
    **options: Any,
) -> DimSelection:
    """Compare latent dimensions, and fit the best.

    The comparison always uses fast inference. The chosen dimension is then fitted with the
    inference that `options` asks for.

    Parameters
    ----------
    a, b : pandas or polars DataFrame
        The files, as for `fuse`.
    dims : list of int
        The candidates, among 1 to 4.
    criterion : "caic" or "held_out"
        ``"caic"`` takes the lowest CAIC. ``"held_out"`` takes the smallest dimension that predicts
        a held-out quarter of the rows within one standard error of the best.
    executor : concurrent.futures.Executor, optional
        Where the candidates are fitted. The result does not depend on it.
    **options
        Any keyword of `fuse` but `latent_dim`. The method must be a latent model.

    Returns
    -------
    DimSelection
        With the comparison as ``table`` and the chosen fit as ``fit``.

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> a, b, truth = gp.example()
    >>> chosen = gp.select_dim(a, b, dims=[1, 2], method="lvm-mar", inference="fast", seed=1)
    >>> list(chosen.table.columns)
    ['log_likelihood', 'nu', 'caic', 'ratio', 'held_out', 'held_out_se']
    >>> bool(chosen.fit.latent_dim == chosen.table["caic"].idxmin())
    True
    """
    check_choice("criterion", criterion, CRITERIA)
    dims = _checked_dims(dims)
    settings = _take_settings(options)
    seed = resolve_seed(options.pop("seed", None))
    progress = shows_progress(options.pop("progress", None))
    files = assemble(a, b, **options)
    table = full_table(_scan(files, settings, seed, dims[0]), dims, executor, progress=progress)
    fit = _fit_chosen(files, settings, table, criterion, seed=seed, progress=progress)
    return DimSelection(table, fit, criterion)


def fit_auto(files: Assembled, settings: Settings, *, seed: int, progress: bool) -> Fit:
    """Fit the dimension of lowest CAIC."""
    table = caic_table(_scan(files, settings, seed, LATENT_DIMS[0]), LATENT_DIMS, progress=progress)
    return _fit_chosen(files, settings, table, "caic", seed=seed, progress=progress)


def caic_of(parts: Parts) -> float:
    """Return a fit's CAIC, by finding its best variational mode again."""
    dim, files = parts.latent("caic").model.spec.dim, parts.files
    sample = files.sample.counted()
    return Scan(files.schema.columns, sample, parts.settings, parts.seed).caic(dim).caic


def _checked_dims(dims: Sequence[int]) -> list[int]:
    checked = [check_count("Each of dims", dim) for dim in as_list("dims", dims)]
    for dim in checked:
        check_choice("Each of dims", dim, LATENT_DIMS)
    return sorted(checked)


def _take_settings(options: dict[str, Any]) -> Settings:
    """Remove the options that choose a method, and check them."""
    if "latent_dim" in options:
        raise InputError("select_dim chooses latent_dim. Give the candidates as dims=[...].")
    if unknown := [name for name in options if name not in signature(fuse).parameters]:
        raise InputError(f"{unknown[0]!r} is not a keyword of select_dim or of fuse. Leave it out.")
    settings = Settings(
        **{f.name: options.pop(f.name) for f in fields(Settings) if f.name in options}
    )
    if settings.is_matching:
        raise InputError(
            f"{settings.method} matching has no latent dimension. "
            "Choose a method such as 'gpdcm-nmar'."
        )
    return settings


def _scan(files: Assembled, settings: Settings, seed: int, least_dim: int) -> Scan:
    columns, sample = files.schema.columns, files.sample.counted()
    # What the final fit would refuse is refused now, before the long part.
    smallest = replace(settings, latent_dim=least_dim)
    choose_inference(smallest, Model.build(spec_of(smallest), columns, sample), sample)
    return Scan(columns, sample, settings, seed)


def _fit_chosen(
    files: Assembled,
    settings: Settings,
    table: pd.DataFrame,
    criterion: str,
    *,
    seed: int,
    progress: bool,
) -> Fit:
    dim = choose(table, criterion)
    fit = fit_assembled(files, replace(settings, latent_dim=dim), seed=seed, progress=progress)
    shown, name = ("ratio", "ratios") if criterion == "caic" else ("held_out", "scores")
    values = ", ".join(f"{value:.3f} at d = {d}" for d, value in table[shown].items())
    line = (
        f"Latent dimension {dim} was chosen by {_TITLES[criterion]}, from fast fits "
        f"({name} {values})."
    )
    parts = parts_of(fit)
    return Fit(replace(parts, account=replace(parts.account, lines=[line, *parts.account.lines])))
