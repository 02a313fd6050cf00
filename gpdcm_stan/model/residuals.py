"""Draw missing cells given their predictors, with or without dependence beyond X and z.

Given its predictor, a cell is decided by one uniform number per function: its residual. A
Gaussian copula may tie the residuals of A's outcomes to those of B's. Within a file they stay
independent, so neither file's likelihood changes, nor any outcome's own distribution.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.special import expit, ndtr, ndtri, pdtr, softmax

from gpdcm_stan.core.records import Array
from gpdcm_stan.model.families import Binary, Family, Nominal, Numeric
from gpdcm_stan.model.structure import Model

#: Gives a uniform number for each row, independently for each tuple of stream numbers.
Noise = Callable[..., Array]

_EDGE = 1e-9


def outcome_functions(model: Model) -> Array:
    """Return the functions that a residual correlation matrix is over, in its order."""
    return np.flatnonzero(
        (model.kernel_of >= model.n_common) & (model.kernel_of < len(model.families))
    )


def independent(model: Model, values: Array, eta: Array, sigma: Array, noise: Noise) -> Array:
    """Return `values` with each gap drawn on its own. `eta` is (rows, functions)."""
    values = values.copy()
    for j, family in enumerate(model.families):
        if (gaps := np.isnan(values[:, j])).any():
            functions = model.functions_of(j)
            own = eta[gaps][:, functions] if family.width > 1 else eta[gaps, functions[0]]
            values[gaps, j] = family.draw(own, sigma[functions[0]], noise(j)[gaps])
    return values


def normal_residuals(model: Model, values: Array, eta: Array, sigma: Array, noise: Noise) -> Array:
    """Return (rows, outcome functions) normal scores: an observed cell's own, or else fresh."""
    blocks = []
    for j in range(model.n_common, len(model.families)):
        family, functions, seen = model.families[j], model.functions_of(j), ~np.isnan(values[:, j])
        streams = [(j, level) for level in range(family.width)] if family.width > 1 else [(j,)]
        uniform = np.column_stack([noise(*stream) for stream in streams])
        if seen.any():
            own = eta[:, functions][seen]
            uniform[seen] = _behind(
                family, values[seen, j], own, sigma[functions[0]], uniform[seen]
            )
        blocks.append(uniform)
    return ndtri(np.clip(np.hstack(blocks), _EDGE, 1 - _EDGE))


def coupled(
    model: Model, values: Array, eta: Array, sigma: Array, residuals: Array, correlation: Array
) -> Array:
    """Return `values` with the outcomes' gaps drawn under a residual `correlation`."""
    values, functions = values.copy(), outcome_functions(model)
    column_of = model.kernel_of[functions]
    scores = _conditioned(residuals, np.isnan(values[:, column_of]), correlation)
    for j in np.unique(column_of).tolist():
        if not (gaps := np.isnan(values[:, j])).any():
            continue
        family, own = model.families[j], functions[column_of == j]
        uniform = np.clip(ndtr(scores[:, column_of == j][gaps]), _EDGE, 1 - _EDGE)
        if isinstance(family, Nominal):
            # Gumbel noise for each level, since a quantile would depend on the levels' order.
            values[gaps, j] = (eta[:, own][gaps] - np.log(-np.log(uniform))).argmax(axis=1)
        else:
            values[gaps, j] = family.draw(eta[gaps, own[0]], sigma[own[0]], uniform[:, 0])
    return values


def _behind(family: Family, y: Array, eta: Array, sigma: float, uniform: Array) -> Array:
    """Draw the uniform numbers that would have given the observed `y`."""
    if isinstance(family, Nominal):
        # The levels race with exponential times, and the losers' clocks have no memory.
        won, time = family.scores(y), -np.log(uniform)
        first = (won * time).sum(axis=1, keepdims=True)
        return np.exp(-softmax(eta, axis=1) * first - (1 - won) * time)
    eta = eta[:, 0]
    if isinstance(family, Numeric):
        centre, half = family.margin.interval(y).T
        below, upto = ndtr((centre - half - eta) / sigma), ndtr((centre + half - eta) / sigma)
    elif isinstance(family, Binary):
        below, upto = y * expit(-eta), np.maximum(y, expit(-eta))
    else:
        rate = family.expect(eta, sigma)[:, 0]
        below, upto = np.where(y >= 1, pdtr(y - 1, rate), 0), pdtr(np.maximum(y, 0), rate)
    return below[:, None] + (upto - below)[:, None] * uniform


def _conditioned(residuals: Array, gaps: Array, correlation: Array) -> Array:
    """Turn the fresh scores in the `gaps` into draws given the other scores of their row."""
    scores, packed = residuals.copy(), np.ascontiguousarray(np.packbits(gaps, axis=1))
    patterns = packed.view(f"V{packed.shape[1]}").ravel()
    _, examples, pattern_of = np.unique(patterns, return_index=True, return_inverse=True)
    for k, gap in enumerate(gaps[examples]):
        rows, cross = pattern_of == k, correlation[np.ix_(~gap, gap)]
        slopes = np.linalg.pinv(correlation[np.ix_(~gap, ~gap)], hermitian=True) @ cross
        variances, axes = np.linalg.eigh(correlation[np.ix_(gap, gap)] - cross.T @ slopes)
        root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
        own = residuals[rows]
        scores[np.ix_(rows, gap)] = own[:, ~gap] @ slopes + own[:, gap] @ root
    return scores
