"""Chains in the form that ArviZ reads."""

from __future__ import annotations

import numpy as np
import xarray

from gpdcm_stan.core.records import Array
from gpdcm_stan.inference.diagnostics import Trace


def to_datatree(trace: Trace) -> xarray.DataTree:
    """Return ``posterior`` and ``sample_stats`` groups. See `Trace` for the units."""
    posterior = {}
    if trace.sigma:
        posterior["sigma"] = _labelled(trace.sigma, "column")
    if trace.predictions:
        means = {name: draws.mean(axis=-1) for name, draws in trace.predictions.items()}
        labels = {
            f"{name}[{row}]": draws[..., row]
            for name, draws in trace.predictions.items()
            for row in range(draws.shape[-1])
        }
        posterior["mean_prediction"] = _labelled(means, "outcome")
        posterior["prediction"] = _labelled(labels, "cell")
    stats = {name: (("chain", "draw"), values) for name, values in trace.stats.items()}
    groups = {"posterior": xarray.Dataset(posterior), "sample_stats": xarray.Dataset(stats)}
    return xarray.DataTree.from_dict({name: _numbered(group) for name, group in groups.items()})


def _labelled(draws: dict[str, Array], dimension: str) -> xarray.DataArray:
    values = np.stack(list(draws.values()), axis=-1)
    return xarray.DataArray(values, {dimension: list(draws)}, ("chain", "draw", dimension))


def _numbered(group: xarray.Dataset) -> xarray.Dataset:
    sizes = {name: size for name, size in group.sizes.items() if name in ("chain", "draw")}
    return group.assign_coords({name: np.arange(size) for name, size in sizes.items()})
