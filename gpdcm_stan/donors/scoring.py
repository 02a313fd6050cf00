"""Columns as normal scores and indicators: the numbers that regressions and trees work on."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from gpdcm_stan.core.records import Array, Column
from gpdcm_stan.model.margins import OPEN_END

_KNOTS = 100  # scores are interpolated between about this many of a column's values

# A level gets an indicator if it is among the commonest so many. Rarer ones act through
# `Index`, which shrinks their effects.
_INDICATED = 12

# Blanks are marked if each file has so many, and at least this much of the other's share.
_LEAST_BLANKS, _ALIKE = 10, 0.5


@dataclass(frozen=True)
class Scale:
    """One column's normal scores at the knots `values`.

    A tied value owns the interval from `lower` to `upper`. Unordered levels are scored in the
    order in which they go with the other columns, and the `indicated` ones get an indicator too.
    """

    values: Array
    scores: Array
    lower: Array
    upper: Array
    indicated: Array
    levelled: bool = False

    @classmethod
    def ordered(cls, observed: Array, weights: Array) -> Scale:
        values, inverse, counts = np.unique(observed, return_inverse=True, return_counts=True)
        share = np.bincount(inverse, weights) / weights.sum()
        lower, scores, upper = _normal_edges(share)
        tied = (counts >= max(3, len(observed) / _KNOTS)) | (len(values) <= 2)
        band = np.floor(scores * _KNOTS / 6)
        keep = tied | np.r_[True, (np.diff(band) > 0) | tied[:-1]] | np.r_[tied[1:], True]
        lower, upper = np.where(tied, lower, scores), np.where(tied, upper, scores)
        return cls(values[keep], scores[keep], lower[keep], upper[keep], np.empty(0))

    @classmethod
    def in_order(cls, codes: Array, weights: Array, order: Array) -> Scale:
        """Score the levels 0, 1, ... as if they ran in `order`."""
        share = np.bincount(codes.astype(int), weights, len(order)) / weights.sum()
        edges = (edge[np.argsort(order)] for edge in _normal_edges(share[order]))
        lower, scores, upper = edges
        return cls(np.arange(len(order), dtype=float), scores, lower, upper, np.empty(0), True)

    @property
    def width(self) -> int:
        return 1 + len(self.indicated)

    @property
    def nominal(self) -> bool:
        return len(self.indicated) > 0

    @property
    def overall(self) -> Array:
        """The levels' shares, or the median."""
        return ndtr(self.upper) - ndtr(self.lower) if self.levelled else self.value(np.zeros(()))

    def score(self, values: Array) -> Array:
        return np.interp(values, self.values, self.scores)

    def interval(self, values: Array) -> tuple[Array, Array]:
        knots = self.values
        return np.interp(values, knots, self.lower), np.interp(values, knots, self.upper)

    def value(self, scores: Array) -> Array:
        """Map scores back to an ordered column's units."""
        edges = np.column_stack([self.lower, self.upper]).ravel()
        return np.interp(scores, edges, self.values.repeat(2))

    def features(self, values: Array) -> Array:
        """Return the score and the indicators, NaN where a value is missing."""
        table = np.column_stack([self.score(values), values[:, None] == self.indicated])
        table[np.isnan(values)] = np.nan
        return table


def _normal_edges(share: Array) -> tuple[Array, Array, Array]:
    """The normal scores of where each share begins, has its middle, and ends."""
    share = np.maximum(share, 1e-9)
    edges = np.r_[0, np.cumsum(share)] / np.cumsum(share)[-1]
    bounds = np.clip(ndtri(edges), -OPEN_END, OPEN_END)
    return bounds[:-1], np.clip(ndtri((edges[:-1] + edges[1:]) / 2), -4, 4), bounds[1:]


@dataclass(frozen=True)
class Scoring:
    """Every column's scale. Their features lie side by side, each column's score first.

    After them comes a *mark* for each of the `marked` common columns, which says that a row left it
    blank. Who does not answer is often unlike who does, and both files show who that is.
    """

    scales: tuple[Scale, ...]
    marked: tuple[int, ...] = ()

    @classmethod
    def of(
        cls,
        columns: Sequence[Column],
        values: Array,
        weights: Array,
        last_levels: Mapping[int, int] | None = None,
    ) -> Scoring:
        """`last_levels` gives, for some unordered columns, the level that is to score highest."""
        scales, seen = [], ~np.isnan(values)
        for j, column in enumerate(columns):
            own = values[seen[:, j], j], weights[seen[:, j]]
            order = np.arange(len(column.levels))
            scales.append(Scale.in_order(*own, order) if column.levels else Scale.ordered(*own))
        nominal = [j for j, c in enumerate(columns) if c.kind == "categorical" and c.levels[2:]]
        for j in nominal:
            counts = np.bincount(values[seen[:, j], j].astype(int))
            indicated = np.sort(np.argsort(-counts, kind="stable")[:_INDICATED]).astype(float)
            scales[j] = replace(scales[j], indicated=indicated)
        unsorted = cls(tuple(scales))
        features = unsorted.features(values)
        for j in nominal:
            # An unordered column's own score means nothing yet.
            others = np.delete(features[seen[:, j]], unsorted.starts[nominal], axis=1)
            own = values[seen[:, j], j], weights[seen[:, j]]
            owners = np.delete(unsorted.column_of, unsorted.starts[nominal])
            # The link acts along this order, so what a third file shows of the other side decides.
            across = np.array([{columns[k].role, columns[j].role} == {"a", "b"} for k in owners])
            used = across if np.isfinite(others[:, across]).any() else owners != j
            order = _level_order(own[0].astype(int), len(columns[j].levels), others[:, used])
            order = order[np.argsort(order == (last_levels or {}).get(j), kind="stable")]
            scales[j] = replace(Scale.in_order(*own, order), indicated=scales[j].indicated)
        return cls(tuple(scales))

    @cached_property
    def column_of(self) -> Array:
        """Each feature's column."""
        own = np.repeat(np.arange(len(self.scales)), [scale.width for scale in self.scales])
        return np.r_[own, np.array(self.marked, int)]

    @cached_property
    def starts(self) -> Array:
        """Each column's first feature, which is its score."""
        return np.searchsorted(self.column_of[self.cells], np.arange(len(self.scales)))

    @property
    def cells(self) -> slice:
        """The features that stand for values, and change when a gap is filled."""
        return slice(len(self.column_of) - len(self.marked))

    def span(self, column: int) -> slice:
        return slice(self.starts[column], self.starts[column] + self.scales[column].width)

    def positions(self, columns: Iterable[int]) -> Array:
        """Return the features of `columns`."""
        return np.flatnonzero(np.isin(self.column_of, list(columns)))

    def features(self, values: Array) -> Array:
        own = [s.features(v) for s, v in zip(self.scales, values.T, strict=True)]
        return np.hstack([*own, np.isnan(values[:, self.marked])])


def blank_alike(common: Array, weights: Array, files: Sequence[Array]) -> tuple[int, ...]:
    """Return the `common` columns that the two `files` of rows leave blank about as often.

    Where they do not, a blank means something else in each, and is no likeness between rows.
    """
    gaps = [np.isnan(common[rows]) for rows in files]
    shares = [np.average(g, axis=0, weights=weights[r]) for g, r in zip(gaps, files, strict=True)]
    enough = np.min([own.sum(axis=0) for own in gaps], axis=0) >= _LEAST_BLANKS
    alike = np.min(shares, axis=0) >= _ALIKE * np.max(shares, axis=0)
    return tuple(np.flatnonzero(enough & alike).tolist())


def _level_order(codes: Array, levels: int, others: Array) -> Array:
    """Order levels along the direction in which their rows' other columns differ most."""
    seen = ~np.isnan(others)
    mean = np.nansum(others, axis=0) / np.maximum(seen.sum(axis=0), 1)
    sums = np.zeros((levels, others.shape[1]))
    np.add.at(sums, codes, np.where(seen, others - mean, 0))
    if not sums.any():
        return np.arange(levels)
    counts = np.bincount(codes, minlength=levels)[:, None] + 1
    axis = np.linalg.svd(sums / np.sqrt(counts), full_matrices=False)[2][0]
    return np.argsort((sums / counts) @ (axis * np.sign(axis[abs(axis).argmax()])), kind="stable")
