"""The product's defaults, and the same with one addition taken away."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from unittest import mock

import pandas as pd

import gpdcm_stan as gp
from gpdcm_stan.fitting import methods
from gpdcm_stan.inference import search
from gpdcm_stan.inference.latent import spec_of

_FAST = {"inference": "fast"}

#: Keywords of `fuse`.
OPTIONS: dict[str, dict[str, Any]] = {
    "mahalanobis": {"method": "mahalanobis"},
    "nuts": {"inference": "nuts"},
    "fast": _FAST,
    "no-selection": _FAST | {"method": "gpdcm-mar"},
    "no-gp": _FAST | {"method": "lvm-nmar"},
    "one-start": _FAST | {"starts": 1},
    "two-starts": _FAST | {"starts": 2},
    "literal": _FAST | {"literal": True},
}

#: Additions that have no keyword of their own.
_PATCHED = ("no-transform", "no-trend", "no-direct", "no-search")

VARIANTS = (*OPTIONS, *_PATCHED)


def fit_variant(
    variant: str,
    a: pd.DataFrame,
    b: pd.DataFrame,
    seed: int,
    types: Mapping[str, str] | None = None,
) -> gp.Fit:
    """Fit one of `VARIANTS`. Its warnings stay in the fit."""
    patch: Any = mock.patch.object(methods, "spec_of", spec_of)
    if variant == "no-search":
        patch = mock.patch.object(search.Search, "run", lambda _, z, *rest: z)
    elif variant in _PATCHED:
        without: dict[str, Any] = {variant.removeprefix("no-"): False}
        patch = mock.patch.object(methods, "spec_of", lambda s: replace(spec_of(s), **without))
    with patch, warnings.catch_warnings(action="ignore", category=gp.FusionWarning):
        return gp.fuse(a, b, types=types, seed=seed, **OPTIONS.get(variant, _FAST))
