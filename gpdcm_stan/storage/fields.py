"""The fields that are saved of each record.

The tags and the field names are the file format, so they are spelt out and not read off the
classes. A file that lacks a field loads with the field's default. Anything else that changes here
needs a step in `versions.MIGRATIONS`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from gpdcm_stan.chain import steps
from gpdcm_stan.chain.censored import Censored
from gpdcm_stan.core.records import Sample
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.donors import patterns
from gpdcm_stan.donors.filler import Filler
from gpdcm_stan.donors.forest import Forest
from gpdcm_stan.donors.index import Index
from gpdcm_stan.donors.rescaling import Rescaling
from gpdcm_stan.donors.scoring import Scale, Scoring
from gpdcm_stan.donors.sums import Sum
from gpdcm_stan.donors.trees import Trees
from gpdcm_stan.inference.diagnostics import Trace
from gpdcm_stan.inference.latent import FitLog
from gpdcm_stan.model import families
from gpdcm_stan.model.basis import Basis
from gpdcm_stan.model.covariates import Covariates
from gpdcm_stan.model.imputer import LatentImputer
from gpdcm_stan.model.margins import Margin
from gpdcm_stan.model.nodes import Nodes
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model, Spec
from gpdcm_stan.storage.json_forms import CELLS, Coder, Form

#: {tag: (class, its fields)}.
RECORDS: dict[str, tuple[type, str]] = {
    "settings": (
        Settings,
        "method latent_dim inference backend literal exact basis_size starts chains warmup draws "
        "k max_uses classes values_from selected_on linked",
    ),
    "account": (FitLog, "inference backend lines warnings diagnostics trace decisions"),
    "trace": (Trace, "predictions sigma stats"),
    "sample": (Sample, "values source keys weights clusters groups"),
    "latent": (LatentImputer, "model posterior nodes sampled"),
    "model": (Model, "spec families n_common basis covariates intercept_mean"),
    "spec": (Spec, "gp selection dim exact basis_size transform trend direct most_levels"),
    "basis": (Basis, "orders boundary"),
    "covariates": (Covariates, "mean precision"),
    "posterior": (Posterior, "coefficients direct sigma chain dependence"),
    "nodes": (Nodes, "points log_weights"),
    "margin": (Margin, "values scores"),
    "numeric": (families.Numeric, "margin whole"),
    "ordinal": (families.Ordinal, "margin whole"),
    "binary": (families.Binary, ""),
    "count": (families.Count, ""),
    "nominal": (families.Nominal, "levels pooled within"),
    "scoring": (Scoring, "scales marked"),
    "scale": (Scale, "values scores lower upper indicated levelled"),
    "chain": (steps.Chain, "source steps holes filler donors loadings"),
    "step": (steps.Step, "patterns forest ranking support"),
    "donors": (steps.Donors, "weights clusters odds unexplained"),
    "scenario": (steps.Scenario, "number draw transfers link"),
    "transfer": (steps.Transfer, "balanced tilt home away centre"),
    "censored": (Censored, "intercept slopes sigma"),
    "filler": (Filler, "positions predictor root"),
    "forest": (Forest, "index trees donors values rescaling mates"),
    "rescaling": (Rescaling, "columns side power bounds amounts"),
    "index": (Index, "inputs pairs slopes columns effects"),
    "trees": (Trees, "roots feature threshold right start end members"),
    "patterns": (patterns.Patterns, "column classes pairs sums trials"),
    "between": (patterns.Between, "given classes column low high"),
    "among": (patterns.Among, "given classes column allowed"),
    "at_most": (patterns.AtMost, "smaller larger"),
    "sum": (Sum, "columns coefficients constant slack low high"),
}


def _form(of: type, names: str) -> Form:
    return Form(
        of,
        lambda record: [[name, getattr(record, name)] for name in names.split()],
        lambda pairs: of(**dict(pairs)),
    )


def _array(value: Any) -> Any:
    """Leave an array for the archive to store, and refuse whatever has no form."""
    if not isinstance(value, np.ndarray):
        raise TypeError(f"A saved fit has no form for {type(value).__name__}.")
    return value


_FORMS = {tag: form for tag, form in CELLS.items() if form.of is not np.ndarray}
FIELDS = Coder(_FORMS | {tag: _form(*record) for tag, record in RECORDS.items()}, _array)
