"""The fields that are saved of each record.

The tags and the field names are the file format, so they are spelt out and not read off the
classes. A file that lacks a field loads with the field's default. Anything else that changes here
needs a step in `versions.MIGRATIONS`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from gpdcm_stan.inference.diagnostics import Trace
from gpdcm_stan.inference.latent import Account
from gpdcm_stan.model import families
from gpdcm_stan.model.basis import Basis
from gpdcm_stan.model.covariates import Covariates
from gpdcm_stan.model.imputer import LatentImputer
from gpdcm_stan.model.margins import Margin
from gpdcm_stan.model.nodes import Nodes
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model, Spec
from gpdcm_stan.records import Sample
from gpdcm_stan.settings import Settings
from gpdcm_stan.storage.values import CELLS, Coder, Form

#: {tag: (class, its fields)}.
RECORDS: dict[str, tuple[type, str]] = {
    "settings": (
        Settings,
        "method latent_dim inference backend literal exact basis_size starts chains warmup draws "
        "k max_uses classes values_from selected_on linked",
    ),
    "account": (Account, "inference backend lines warnings diagnostics trace"),
    "trace": (Trace, "predictions sigma stats"),
    "sample": (Sample, "values source keys weights clusters groups"),
    "latent": (LatentImputer, "model posterior nodes"),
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
