"""The data of the weighted Stan programs, which sum z out. See ``stan/blocks/node_data.stan``."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.inference.modes import em_nodes
from gpdcm_stan.model import likelihoods
from gpdcm_stan.model.likelihoods import Likelihood
from gpdcm_stan.model.structure import Cells, Model


def node_data(model: Model, sample: Sample) -> dict[str, Any]:
    nodes, groups = em_nodes(model), model.cells(sample)
    seen, normal_y, nominal_y = np.zeros((3, model.n_functions, len(sample)))
    nominal = [cells for cells in groups if cells.likelihood is likelihoods.SOFTMAX]
    for cells in groups:
        at = cells.functions, cells.rows
        if cells.likelihood is likelihoods.NORMAL:
            seen[at], normal_y[at] = 1, cells.y
        elif cells.likelihood is likelihoods.SOFTMAX:
            nominal_y[at] = cells.y
    levels = [cells.functions[0] for cells in nominal]
    return {
        "weight": sample.row_weights,
        "G": len(nodes),
        "nodes": nodes.points,
        "node_log_weight": nodes.log_weights,
        "normal_seen": seen,
        "normal_y": normal_y,
        "noisy": model.noisy + 1,
        "n_nominal_columns": len(nominal),
        "nominal_functions": np.array([own[[0, -1]] + 1 for own in levels], int).reshape(-1, 2),
        "nominal_y": nominal_y,
        "nominal_seen": np.reshape([nominal_y[own].sum(0) for own in levels], (-1, len(sample))),
    } | _entries(model, groups, len(sample))


def _entries(model: Model, groups: list[Cells], rows: int) -> dict[str, Any]:
    data: dict[str, Any] = {}
    entry_of: list[Array] = []

    def add(name: str, likelihood: Likelihood) -> Array:
        before = 1 + sum(data.get(f"n_{kind}", 0) for kind in ("interval", "binary"))
        functions, units = [], []
        y: list[Array] = []
        for cells in (group for group in groups if group.likelihood is likelihood):
            key = cells.rows if cells.functions[0] >= model.first_direct else cells.y
            _, first, entry = np.unique(key, axis=0, return_index=True, return_inverse=True)
            entry_of.append(np.ones(rows, int))
            entry_of[-1][cells.rows] = before + len(y) + entry.ravel() + 1
            functions += cells.functions[first].tolist()
            units += cells.rows[first].tolist()
            y += cells.y[first].tolist()
        data[f"n_{name}"], data[f"{name}_function"] = len(y), np.array(functions, int) + 1
        data[f"{name}_cell"] = np.array(functions, int) * rows + np.array(units, int) + 1
        return np.array(y, float)

    intervals = add("interval", likelihoods.INTERVAL).reshape(-1, 2)
    data["interval_centre"], data["interval_half"] = intervals.T
    data["binary_y"] = add("binary", likelihoods.BERNOULLI)
    data["count_y"] = add("count", likelihoods.POISSON)
    data["n_tabulated"], data["entry_of"] = len(entry_of), np.array(entry_of, int).reshape(-1, rows)
    return data
