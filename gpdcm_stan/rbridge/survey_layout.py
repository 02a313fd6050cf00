"""A fit's design as the vectors from which R's survey package builds its own."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpdcm_stan.analysis.population import Survey, Target, fitted_population
from gpdcm_stan.completion.base_fit import record_of
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import A, B
from gpdcm_stan.data.replicates import read_factors
from gpdcm_stan.data.survey_design import FileDesign, file_weights
from gpdcm_stan.fit import Fit


def design_layout(fit: Fit, target: Target = "both", scale: str | None = None) -> dict[str, Any]:
    """Return the target's ``rows``, counted from 1, their ``weights``, and the design.

    Rows of weight 0 are kept, since their clusters count. By default weights are as given.
    """
    record = record_of(fit)
    schema, source = record.files.schema, record.sample.source
    codes = {file: code for file, code in (("a", A), ("b", B)) if target != "ba"[code]}
    scale = scale or ("population" if codes.keys() <= schema.weights.keys() else "sample")
    survey = Survey(record.files.frame, source, schema.weights, schema.design)
    designs = {file: schema.design.get(file, FileDesign()) for file in codes}
    if len({design.replicates is None for design in designs.values()}) > 1:
        raise InputError(
            "Only one file has replicate weights, and a design of survey cannot mix the two kinds. "
            "Give target='a' or target='b', or use pool() with a formula."
        )
    population = fitted_population(record.files, target, scale)
    weights = np.bincount(population.rows, population.weights, len(source))
    rows = np.flatnonzero(np.isin(source, list(codes.values())))
    clusters, strata = np.zeros((2, len(source)), dtype=int)
    blocks, scales = [], []
    for file, design in designs.items():
        table, own = survey.table(file), source == codes[file]
        given = file_weights(table, schema.weights.get(file), file)
        units, stratum_of = design.units(table, given, file)
        units = np.maximum(units, 0)  # a row of weight 0 and no cluster may join any
        clusters[own], strata[own] = (
            units + clusters.max() + 1,
            stratum_of[units] + strata.max() + 1,
        )
        if design.replicates:
            blocks.append(np.ones((len(source), len(design.replicates.columns))))
            blocks[-1][own] = read_factors(table, design.replicates.columns, given, file)
            scales += design.replicates.scales
    layout: dict[str, Any] = {"rows": rows + 1, "weights": weights[rows], "lonely": False}
    layout["rescaled"] = scale == "sample" and bool(codes.keys() & schema.weights.keys())
    if blocks:
        mse = any(design.replicates and design.replicates.mse for design in designs.values())
        return layout | {"factors": np.hstack(blocks)[rows], "scales": scales, "mse": mse}
    firsts = np.unique(clusters[rows], return_index=True)[1]
    lonely = bool((np.bincount(strata[rows][firsts]) == 1).any())
    return layout | {"clusters": clusters[rows], "strata": strata[rows], "lonely": lonely}
