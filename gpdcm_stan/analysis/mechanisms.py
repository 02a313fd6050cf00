"""`compare_mechanisms`: one analysis under MAR and under NMAR."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from gpdcm_stan.analysis.estimator import Analysis
from gpdcm_stan.analysis.pooling import IMPUTATIONS, pool
from gpdcm_stan.analysis.population import Target
from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.core.progress import shows_progress
from gpdcm_stan.fitting.running import fit_record


def compare_mechanisms(
    fit: BaseFit,
    analysis: Analysis,
    *,
    m: int = IMPUTATIONS,
    seed: int | None = None,
    target: Target = "both",
    family: str = "gaussian",
    level: float = 0.95,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Pool an analysis with and without a model of which file a unit is in.

    The other mechanism is fitted with the same files, settings, latent dimension and seed, which
    takes as long as the first fit did. The arguments are those of `pool`, and `fuse`'s `progress`.

    Returns
    -------
    DataFrame
        The columns of `pool`, indexed by ``term`` and ``mechanism`` (``"MAR"`` or ``"NMAR"``).

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> a = pd.DataFrame({"x": [*range(20)] * 2, "y1": [k % 20 + k % 7 / 2 for k in range(40)]})
    >>> b = pd.DataFrame({"x": [*range(20)] * 2, "y2": [k % 9 - k % 20 / 4 for k in range(40)]})
    >>> fit = gp.fuse(a, b, method="lvm-nmar", inference="fast", starts=1, seed=1)
    >>> gp.compare_mechanisms(fit, "y1 ~ 1", m=5).index.tolist()
    [('Intercept', 'MAR'), ('Intercept', 'NMAR')]
    """
    record = record_of(fit)
    dim = record.latent("compare_mechanisms()").model.spec.dim

    def pooled(one: BaseFit) -> pd.DataFrame:
        return pool(one, analysis, m=m, seed=seed, target=target, family=family, level=level)

    model, own = fit.method.split("-")
    other = "mar" if own == "nmar" else "nmar"
    tables = {own.upper(): pooled(fit)}  # first, so that a faulty analysis fails before the wait
    settings = replace(
        record.settings,
        method=f"{model}-{other}",
        latent_dim=dim,
        inference=str(fit.inference),
        selected_on=None,
    )
    refit = fit_record(record.files, settings, seed=record.seed, progress=shows_progress(progress))
    tables[other.upper()] = pooled(BaseFit(refit))
    terms = tables["MAR"].index.union(tables["NMAR"].index, sort=False)
    order = pd.MultiIndex.from_product([terms, ["MAR", "NMAR"]], names=["term", "mechanism"])
    return pd.concat(tables).swaplevel().reindex(order)
