"""`select_dim`: compare latent dimensions, and fit the best."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import fields
from inspect import signature
from typing import Any

from gpdcm_stan.core.errors import InputError, as_list, check_choice, check_count
from gpdcm_stan.core.progress import shows_progress
from gpdcm_stan.core.randomness import resolve_seed
from gpdcm_stan.core.settings import LATENT_DIMS, Settings
from gpdcm_stan.data import assemble
from gpdcm_stan.dimension.scan import CRITERIA, full_table
from gpdcm_stan.fit import Fit
from gpdcm_stan.fitting.dimensions import scan_of
from gpdcm_stan.fitting.running import fit_chosen
from gpdcm_stan.fusion import fuse
from gpdcm_stan.study.dimension_result import DimSelection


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
    table = full_table(scan_of(files, settings, seed, dims[0]), dims, executor, progress=progress)
    record = fit_chosen(files, settings, table, criterion, seed=seed, progress=progress)
    return DimSelection(table, Fit(record), criterion)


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
