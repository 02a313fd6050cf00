"""Columns as the numbers that the tests compare: bins, ranks and amounts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from gpdcm_stan.core.records import Array, Column, Sample
from gpdcm_stan.fitting.baseline import indicated, is_unordered, main_levels, ranks

_MOST_BINS = 6
_HEAP = 0.05  # the share from which a column's least value, such as 0, has a bin of its own
_FAR = 4.0  # in SDs. Amounts are cut there, so that one row cannot decide a subgroup's mean

#: The words for each feature, and what makes the features from a column's values.
Coding = tuple[list[str], Callable[[Array], Array]]


@dataclass(frozen=True)
class Features:
    """Features side by side. `owners` has each one's column, and `words` says what it is."""

    makers: dict[int, Callable[[Array], Array]]
    owners: Array
    words: list[str]

    @classmethod
    def of(
        cls,
        kind: Callable[[Column, Array, Array], Coding],
        columns: Sequence[Column],
        chosen: Iterable[int],
        sample: Sample,
    ) -> Features:
        """Define the features by `sample`. A column that does not vary there has none."""
        makers, owners, words = {}, [], []
        for j in chosen:
            seen = ~np.isnan(sample.values[:, j])
            if seen.any() and np.ptp(known := sample.values[seen, j]):
                own, makers[j] = kind(columns[j], known, sample.row_weights[seen])
                owners += [j] * len(own)
                words += own
        return cls(makers, np.array(owners, int), words)

    def __call__(self, values: Array) -> Array:
        """Return (..., features) for (..., columns) values, with NaN for a gap."""
        tables = [make(values[..., j]) for j, make in self.makers.items()]
        return np.concatenate([np.empty((*values.shape[:-1], 0)), *tables], axis=-1)

    def one(self, k: int, values: Array) -> Array:
        """Return feature `k` alone."""
        j = self.owners[k]
        return self.makers[j](values[..., j])[..., k - np.argmax(self.owners == j)]


def answered(column: Column, known: Array, weights: Array) -> Coding:
    """The indicator of any value."""
    return [f"{column.name!r} has a value"], lambda values: 1.0 - np.isnan(values)[..., None]


def bins(column: Column, known: Array, weights: Array) -> Coding:
    """Indicators of the levels, or of the quarters of a number."""
    distinct = np.unique(known)
    if is_unordered(column) or len(distinct) <= _MOST_BINS:
        codes = main_levels(known, weights) if is_unordered(column) else distinct
        words = [f"{column.name!r} is {_shown(column, code)}" for code in codes]
        return words, partial(indicated, codes=codes)
    heaped = [0] if np.mean(known == distinct[0]) >= _HEAP else []
    cuts = np.unique(np.quantile(known, [*heaped, 0.25, 0.5, 0.75], method="lower"))
    cuts = cuts[cuts < distinct[-1]] if cuts[0] < distinct[-1] else distinct[-2:-1]
    ends = [_shown(column, cut) for cut in cuts]
    spans = [f"over {low} and up to {high}" for low, high in pairwise(ends)]
    words = [f"{column.name!r} is {s}" for s in (f"up to {ends[0]}", *spans, f"over {ends[-1]}")]

    def make(values: Array) -> Array:
        places = np.where(np.isnan(values), np.nan, np.searchsorted(cuts, values))
        return indicated(places, np.arange(len(words)))

    return words, make


def ranked(column: Column, known: Array, weights: Array) -> Coding:
    """Ranks, or for unordered levels their indicators."""
    if is_unordered(column):
        codes = main_levels(known, weights)
        words = [f"{column.name!r} being {_shown(column, code)}" for code in codes]
        return words, partial(indicated, codes=codes)
    return [repr(column.name)], lambda values: ranks(values, known)[..., None]


def amounts(column: Column, known: Array, weights: Array) -> Coding:
    """Values in SDs, or for unordered levels their indicators in SDs."""
    words, make = ranked(column, known, weights)
    if not is_unordered(column):
        make = partial(np.expand_dims, axis=-1)
    mean = np.average(make(known), 0, weights)
    sd = np.sqrt(np.average((make(known) - mean) ** 2, 0, weights))
    return words, lambda values: np.clip((make(values) - mean) / sd, -_FAR, _FAR)


def _shown(column: Column, value: float) -> str:
    return repr(column.levels[int(value)]) if column.levels else f"{value:,.6g}"
