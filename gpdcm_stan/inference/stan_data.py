"""A model and a sample as the Stan programs' data. Stan counts from 1."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.inference.node_data import node_data
from gpdcm_stan.model import likelihoods, priors
from gpdcm_stan.model.likelihoods import Likelihood
from gpdcm_stan.model.structure import Cells, Model, Spec, merge


def program_name(spec: Spec, *, weighted: bool = False) -> str:
    form = "lvm" if not spec.gp else "gpdcm_exact" if spec.exact else "gpdcm"
    return f"{form}_{'weighted' if weighted else 'nmar' if spec.selection else 'mar'}"


def stan_data(model: Model, sample: Sample) -> dict[str, Any]:
    design = model.design(sample.values)
    data: dict[str, Any] = {
        "N": len(sample),
        "D": model.spec.dim,
        "F": model.n_functions,
        "intercept_mean": model.intercept_mean,
        "n_trend": model.spec.dim * model.has_trend,
        "trend_sd": priors.TREND_SD,
        "n_noisy": len(model.noisy),
        "sigma_floor": priors.SIGMA_FLOOR,
        "n_direct": model.n_direct,
        "Q": design.shape[1],
        "design": design,
        "direct_scale": priors.DIRECT_SCALE,
    }
    if model.spec.gp:
        data["K"], data["kernel_of"] = model.n_kernels, model.kernel_of + 1
    if model.spec.gp and not model.spec.exact:
        data |= _basis(model)
    if sample.weights is not None:
        return data | node_data(model, sample)
    if model.spec.selection:
        selection = model.selection_cells(sample)
        data["n_selected"], data["selected_row"] = len(selection.rows), selection.rows + 1
        data["side"] = np.sign(selection.y[:, 0])
    groups = merge(model.column_cells(sample))
    return data | _scalar_cells(model, groups, len(sample)) | _nominal_cells(groups, len(sample))


def _basis(model: Model) -> dict[str, Any]:
    basis = model.basis
    return {
        "M": basis.size,
        "L": basis.boundary,
        "orders": basis.orders.T,
        "max_order": int(basis.orders.max()),
        "squared_frequency": basis.squared_frequency,
    }


def _scalar_cells(model: Model, groups: list[Cells], rows: int) -> dict[str, Any]:
    data: dict[str, Any] = {}

    def add(name: str, likelihood: Likelihood, *, noisy: bool) -> Array:
        none = np.zeros(0, int)
        found = (group for group in groups if group.likelihood is likelihood)
        cells = next(found, Cells(likelihood, none, none, np.zeros(0)))
        data[f"n_{name}"] = len(cells.rows)
        data[f"{name}_cell"] = cells.functions * rows + cells.rows + 1
        if noisy:
            data[f"{name}_sigma"] = np.searchsorted(model.noisy, cells.functions) + 1
        return cells.y

    data["normal_y"] = add("normal", likelihoods.NORMAL, noisy=True)
    intervals = add("interval", likelihoods.INTERVAL, noisy=True).reshape(-1, 2)
    data["interval_centre"], data["interval_half"] = intervals.T
    data["binary_y"] = add("binary", likelihoods.BERNOULLI, noisy=False).astype(int)
    data["count_y"] = add("count", likelihoods.POISSON, noisy=False).astype(int)
    return data


def _nominal_cells(groups: list[Cells], rows: int) -> dict[str, Any]:
    nominal = [group for group in groups if group.likelihood is likelihoods.SOFTMAX]
    row = np.concatenate([np.zeros(0, int), *(group.rows[:, 0] for group in nominal)])
    level = np.concatenate([np.zeros(0, int), *(g.functions[g.y == 1] for g in nominal)])
    edges = np.cumsum([0] + [len(group.rows) for group in nominal])
    ends = np.array([group.functions[0, [0, -1]] for group in nominal], int).reshape(-1, 2)
    return {
        "n_nominal": len(row),
        "nominal_cell": level * rows + row + 1,
        "nominal_row": row + 1,
        "n_nominal_columns": len(nominal),
        "nominal_rows": np.column_stack([edges[:-1] + 1, edges[1:]]),
        "nominal_functions": ends + 1,
    }
