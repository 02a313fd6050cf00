"""A ridge regression's prediction, which lets trees follow many small additive effects."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.records import Array

_FOLDS = 5
_PENALTIES = 4.0 ** np.arange(-2, 7)  # in rows; generalised cross-validation picks one
_BACKFITS = 3


@dataclass(frozen=True)
class Index:
    """``features[:, inputs] @ slopes``, plus an effect for each level of the many-levelled `columns`.

    Each table of `effects` has a last row of zeros, for a missing level.
    """

    inputs: Array
    slopes: Array
    columns: tuple[int, ...]
    effects: tuple[Array, ...]

    def __call__(self, features: Array, values: Array) -> Array:
        total = features[:, self.inputs] @ self.slopes
        for column, effects in zip(self.columns, self.effects, strict=True):
            total += effects[_codes(values[:, column])]
        return total


def _codes(values: Array) -> Array:
    return np.nan_to_num(values, nan=-1).astype(int)


def fit_index(
    features: Array,
    values: Array,
    inputs: Array,
    levels: Mapping[int, int],
    target: Array,
    weights: Array,
    lots: Array,
) -> tuple[Index, Array]:
    """Return the index, and each row's own as predicted without its fold.

    A row's own outcome would otherwise leak into its index, and the trees would trust it too
    much. `levels` gives the many-levelled columns' sizes, and the uniform `lots` make the folds.
    """
    weights, x = weights / weights.mean(), features[:, inputs]
    x_mean, y_mean = (np.average(part, axis=0, weights=weights) for part in (x, target))
    x, y = x - x_mean, target - y_mean
    codes = {column: _codes(values[:, column]) for column in levels}
    gram, penalty = (x.T * weights) @ x, _penalty(x, y, weights) * np.eye(len(inputs))

    def fit(kept: Array) -> Index:
        left_out = (x[~kept].T * weights[~kept]) @ x[~kept]
        solver, w = np.linalg.inv(gram - left_out + penalty), weights * kept
        effects = {column: np.zeros((size + 1, y.shape[1])) for column, size in levels.items()}
        for _ in range(_BACKFITS if levels else 1):
            rest = y - sum(effects[column][codes[column]] for column in levels)
            slopes = solver @ (x.T @ (rest * w[:, None]))
            rest = rest - x @ slopes
            for column, own in codes.items():
                rest += effects[column][own]
                effects[column][:-1] = _shrunk_means(own, levels[column], rest, w)
                rest -= effects[column][own]
        return Index(inputs, slopes, tuple(effects), tuple(effects.values()))

    whole, folds = fit(np.ones(len(x), bool)), (lots * _FOLDS).astype(int)
    own = whole(features, values)
    for fold in np.unique(folds) if np.ptp(folds) else ():
        part = fit(folds != fold)
        offset = x_mean @ (whole.slopes - part.slopes)
        own[folds == fold] = part(features[folds == fold], values[folds == fold]) + offset
    return whole, own


def _penalty(x: Array, y: Array, weights: Array) -> float:
    strength, axes = np.linalg.eigh((x.T * weights) @ x)
    strength = np.maximum(strength, 1e-9)
    explained = ((axes.T @ (x.T * weights) @ y) ** 2).sum(axis=1) / strength
    kept = strength / (strength + _PENALTIES[:, None])
    error = weights @ (y**2).sum(axis=1) - (kept * (2 - kept)) @ explained
    return float(_PENALTIES[np.argmin(error / np.maximum(len(x) - kept.sum(axis=1), 1) ** 2)])


def _shrunk_means(codes: Array, levels: int, rest: Array, weights: Array) -> Array:
    """Each level's random effect, with the variances from a one-way analysis of variance."""
    weights, codes = weights * (codes >= 0), np.maximum(codes, 0)
    size = np.bincount(codes, weights, levels)[:, None]
    sums = np.column_stack([np.bincount(codes, weights * part, levels) for part in rest.T])
    between, present = (sums**2 / np.maximum(size, 1e-9)).sum(axis=0), np.count_nonzero(size)
    noise = np.maximum(weights @ rest**2 - between, 1e-9) / max(size.sum() - present, 1)
    signal = np.maximum(between - present * noise, 0) / max(size.sum(), 1)
    return sums * signal / (size * signal + noise)
