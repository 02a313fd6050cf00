"""A ridge regression's prediction, which lets trees follow many small additive effects."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import Array

_FOLDS = 5
_PENALTIES = 4.0 ** np.arange(-2, 7)  # in rows; generalised cross-validation picks one
_BACKFITS = 3
_MOST_PAIRS, _CLEAR = 6, 4.0  # interactions, and the z score that each needs


@dataclass(frozen=True)
class Index:
    """Linear in the features `inputs` and in the products of the `pairs` of features.

    Each level of the many-levelled `columns` adds an effect. Each table of `effects` has a last row
    of zeros, for a missing level.
    """

    inputs: Array
    pairs: Array
    slopes: Array
    columns: tuple[int, ...]
    effects: tuple[Array, ...]

    def __call__(self, features: Array, values: Array, own: Array) -> Array:
        """Return the rows' index. `own` are their features `inputs`."""
        linear, products = np.split(self.slopes, [len(self.inputs)])
        total = own @ linear + _products(features, self.pairs) @ products
        for column, effects in zip(self.columns, self.effects, strict=True):
            total += effects[_codes(values[:, column])]
        return total


def _products(features: Array, pairs: Array) -> Array:
    return features[:, pairs[0]] * features[:, pairs[1]]


def _interactions(x: Array, y: Array, weights: Array) -> Array:
    """Return (2, pairs) columns of `x` whose product clearly goes with what they leave of `y`.

    A tree finds an interaction only through its main effects, and it may have none.
    """
    x, y = x - weights @ x / len(x), y - weights @ y / len(x)
    slopes = np.linalg.solve(_gram(x, weights) + np.eye(x.shape[1]), x.T @ (weights * y))
    pull = weights * (y - x @ slopes)
    noise = _gram(x**2, pull**2) + pull @ pull / len(x) + 1e-12
    evidence = np.triu(((x.T * pull) @ x) ** 2 / noise, 1)
    best = np.argsort(-evidence, axis=None, kind="stable")[:_MOST_PAIRS]
    return np.array(np.unravel_index(best[evidence.ravel()[best] > _CLEAR**2], evidence.shape))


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
    weights = weights / weights.mean()
    linear = features.take(inputs, axis=1)
    pairs = inputs[_interactions(linear, target[:, 0], weights)]
    x = np.hstack([linear, _products(features, pairs)])
    x_mean, y_mean = (np.average(part, axis=0, weights=weights) for part in (x, target))
    x, y = x - x_mean, target - y_mean
    codes = {column: _codes(values[:, column]) for column in levels}
    gram = _gram(x, weights)
    penalty = _penalty(x, y, weights, gram) * np.eye(x.shape[1])

    def fit(kept: Array) -> Index:
        left_out = _gram(x[~kept], weights[~kept])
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
        return Index(inputs, pairs, slopes, tuple(effects), tuple(effects.values()))

    whole, folds = fit(np.ones(len(x), bool)), (lots * _FOLDS).astype(int)
    own = whole(features, values, linear)
    for fold in np.unique(folds) if np.ptp(folds) else ():
        part, rows = fit(folds != fold), folds == fold
        offset = x_mean @ (whole.slopes - part.slopes)
        own[rows] = part(features[rows], values[rows], linear[rows]) + offset
    return whole, own


def _gram(x: Array, weights: Array) -> Array:
    scaled = x * np.sqrt(weights)[:, None]
    return scaled.T @ scaled  # which NumPy knows to be symmetric, and computes half of


def _penalty(x: Array, y: Array, weights: Array, gram: Array) -> float:
    strength, axes = np.linalg.eigh(gram)
    strength = np.maximum(strength, 1e-9)
    explained = ((axes.T @ (x.T @ (y * weights[:, None]))) ** 2).sum(axis=1) / strength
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
