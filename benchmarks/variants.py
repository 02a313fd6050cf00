"""The product's defaults, and the same with one addition taken away."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

import gpdcm_stan as gp
from gpdcm_stan.fitting import chained, methods
from gpdcm_stan.inference import modes
from gpdcm_stan.inference.latent import spec_of

_FAST = {"inference": "fast"}

#: Keywords of `fuse`.
OPTIONS: dict[str, dict[str, Any]] = {
    "mahalanobis": {"method": "mahalanobis"},
    "default": {},
    "model-alone": _FAST | {"values_from": "model"},
    # The latent model decides nothing here, so the cheapest will do.
    "donors-alone": _FAST
    | {"values_from": "donors", "method": "lvm-nmar", "starts": 1, "draws": 10},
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


def _unsearched(scores: Any, nodes: Any, seed: int, count: int) -> list[np.ndarray]:
    """Return starts from principal components, in place of the search's."""
    dim = nodes.points.shape[1]
    return [scores.principal(dim, np.random.default_rng([seed, k])) for k in range(count)]


def fit_variant(
    variant: str,
    a: pd.DataFrame,
    b: pd.DataFrame,
    seed: int,
    types: Mapping[str, str] | None = None,
    **options: Any,
) -> gp.Fit:
    """Fit one of `VARIANTS`. Its warnings stay in the fit."""
    with applied(variant):
        return gp.fuse(a, b, types=types, seed=seed, **OPTIONS.get(variant, _FAST), **options)


@contextmanager
def applied(variant: str) -> Iterator[None]:
    """Take away what no keyword can, and keep warnings quiet."""
    with ExitStack() as stack:
        enter = stack.enter_context
        enter(warnings.catch_warnings(action="ignore", category=gp.FusionWarning))
        if variant == "donors-alone":
            enter(mock.patch.object(chained, "trust", return_value=0.0))
        elif variant == "no-search":
            enter(mock.patch.object(modes, "_searched", _unsearched))
        elif variant in _PATCHED:
            without: dict[str, Any] = {variant.removeprefix("no-"): False}
            enter(mock.patch.object(methods, "spec_of", lambda s: replace(spec_of(s), **without)))
        yield
