"""`fuse`: from two frames to a fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from gpdcm_stan.core.progress import shows_progress
from gpdcm_stan.core.randomness import resolve_seed
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.data import assemble
from gpdcm_stan.fit import Fit
from gpdcm_stan.fitting.running import fit_record


def fuse(
    a: Any,
    b: Any,
    *,
    method: str = "gpdcm-nmar",
    common: Sequence[str] | None = None,
    types: Mapping[str, str] | None = None,
    latent_dim: int | str = 2,
    inference: str = "auto",
    backend: str = "auto",
    seed: int | None = None,
    weights: str | Mapping[str, str] | None = None,
    both: Any = None,
    rename: Mapping[str, str] | None = None,
    recode: Mapping[str, Mapping[Any, Any]] | None = None,
    ignore: Sequence[str] | None = None,
    literal: bool = False,
    exact: bool = False,
    basis_size: int | None = None,
    starts: int | None = None,
    chains: int | None = None,
    warmup: int | None = None,
    draws: int | None = None,
    k: int = 1,
    max_uses: int | None = None,
    classes: Sequence[str] | None = None,
    progress: bool | None = None,
    values_from: str = "auto",
    selected_on: str | Sequence[str] | None = None,
    linked: Sequence[Sequence[Any]] | Mapping[tuple[str, str], float | None] | None = None,
    strata: str | Mapping[str, str] | None = None,
    cluster: str | Mapping[str, str] | None = None,
    replicates: str | Sequence[str] | Mapping[str, Any] | None = None,
    universe: Mapping[str, str] | None = None,
    rules: Sequence[str] | None = None,
    group: str | None = None,
    fill_gaps: bool = True,
) -> Fit:
    """Fuse two files on different units, A = (X, Y1) and B = (X, Y2).

    Parameters
    ----------
    a, b : pandas or polars DataFrame
        The files. They are never modified. Any cell may be missing.
    method : str
        ``"gpdcm-nmar"``, ``"gpdcm-mar"``, ``"lvm-nmar"`` or ``"lvm-mar"`` for a latent model, with
        Gaussian-process or linear functions and with or without a model of which file a unit is
        in. ``"mahalanobis"``, ``"propensity"`` or ``"gower"`` for matching.
    common : list of str, optional
        The X columns. By default all shared ones but identifiers, weights, dates and free text.
    types : dict, optional
        {column: "continuous", "binary", "count", "categorical" or "ordinal"}. Default: inferred.
    latent_dim : 1, 2, 3, 4 or "auto"
        The dimension d of the latent space. ``"auto"`` chooses it as `select_dim` does.
    inference : "auto", "nuts", "fast" or "rwmh"
        ``"auto"`` is NUTS where that is affordable and expected to converge, which is for a small
        linear model with one latent dimension, and the variational ``"fast"`` elsewhere.
        ``"rwmh"`` is the paper's random-walk sampler.
    backend : "auto", "cmdstanpy" or "stanli"
        What runs Stan. ``"auto"`` is cmdstanpy where CmdStan is installed.
    seed : int, optional
        Within one version, the same seed gives the same result. By default one is drawn, and
        printed.
    weights : str or dict, optional
        The column of survey weights, or {"a": column, "b": column}.
    both : DataFrame, optional
        A third file that observes outcomes of A and of B together.
    rename : dict, optional
        {old name: new name}, in whichever file. The other arguments use the new names.
    recode : dict, optional
        {column: {old value: new value}} for every file, or {"b": {column: {...}}} for one.
    ignore : list of str, optional
        Columns to carry through without modelling them.
    literal : bool
        Fit the paper's model as it stands: no marginal transforms and no linear terms.
    exact : bool
        Use the exact Cholesky form of the Gaussian process in place of the basis expansion.
    basis_size : int, optional
        The number of basis functions.
    starts : int, optional
        The number of variational starts.
    chains, warmup, draws : int, optional
        The number of chains, and each one's iterations during and after warm-up. Without
        `draws`, NUTS lengthens chains that are on their way to converging. Under fast inference
        `draws` counts those of all chains together. ``"rwmh"`` runs five iterations for each
        draw; its defaults are the paper's 1, 3,000 and 400.
    k : int
        Matching: draw the donor among the `k` nearest.
    max_uses : int, optional
        Matching: use each donor at most this often.
    classes : list of str, optional
        Matching: common columns on which a donor must equal its recipient.
    progress : bool, optional
        Show a progress bar. By default it shows in a terminal or a notebook.
    values_from : "auto", "model" or "donors"
        What supplies a latent model's imputed values.
    selected_on : "nothing", "common", "latent" or list of str, optional
        Why the files differ: by chance, by the common columns, by the latent position, or by the
        columns listed. By default these accounts are weighed from the data.
    linked : list of pairs, or dict, optional
        Outcomes of A and of B that measure one trait: [(y1, y2), ...], or {(y1, y2): their rank
        correlation}.
    strata, cluster : str or dict, optional
        The columns of the survey design, given like `weights`. `pool` uses them.
    replicates : str, list of str or dict, optional
        The replicate weights: a list of columns, their stem, ``"stem:method"``, or a dict with
        ``columns``, ``method`` and ``rho``. Or one of those for each file.
    universe : dict, optional
        {column: who was asked it}, as in {"cigarettes": "smokes == 'yes'"}. Other rows are blank in
        every result, and do not enter the column's fit.
    rules : list of str, optional
        Conditions that every imputed row meets, such as "savings <= income".
    group : str, optional
        The column that names households. What the donors' members share is imputed once for each.
    fill_gaps : bool
        With False, the blanks that a file left in its own columns stay blank.

    Returns
    -------
    Fit

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> a, b, truth = gp.example()
    >>> fit = gp.fuse(a, b, method="mahalanobis", seed=1)
    >>> int(fit.predict().isna().sum().sum())
    0
    """
    settings = Settings(
        method=method,
        latent_dim=latent_dim,
        inference=inference,
        backend=backend,
        literal=literal,
        exact=exact,
        basis_size=basis_size,
        starts=starts,
        chains=chains,
        warmup=warmup,
        draws=draws,
        k=k,
        max_uses=max_uses,
        classes=classes,
        values_from=values_from,
        selected_on=selected_on,
        linked=linked,
    )
    seed = resolve_seed(seed)
    files = assemble(
        a,
        b,
        common=common,
        types=types,
        weights=weights,
        both=both,
        rename=rename,
        recode=recode,
        ignore=ignore,
        strata=strata,
        cluster=cluster,
        replicates=replicates,
        universe=universe,
        rules=rules,
        group=group,
        fill_gaps=fill_gaps,
    )
    return Fit(fit_record(files, settings, seed=seed, progress=shows_progress(progress)))
