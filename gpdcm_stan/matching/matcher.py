"""A fitted match, which completes rows from their donors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array, Column, Sample
from gpdcm_stan.matching.classes import FILES, Classes
from gpdcm_stan.matching.features import indicators
from gpdcm_stan.matching.metrics import METRICS
from gpdcm_stan.matching.pool import Pool

#: Random streams: for the donor of a whole block, for cells that it leaves empty, and for ranks.
BLOCK_STREAM, CELL_STREAM, RANK_STREAM = 0, 1, 2


@dataclass(frozen=True)
class Options:
    """The checked arguments of `fit_matcher`.

    With `thinned`, a donor is available with a chance in proportion to its weight. Without it, as
    in fits saved in format 1, weights only choose among the k nearest.
    """

    method: str
    k: int
    max_uses: int | None
    classes: list[str]
    seed: int
    thinned: bool = False


class Matcher:
    """A distance hot deck, made by `fit_matcher`. It holds the rows that it was fitted on.

    Attributes
    ----------
    sample : the fitted rows, which are the donors.
    match : the donors and distances of the fitted rows, once they are known.
    """

    def __init__(self, columns: Sequence[Column], sample: Sample, options: Options) -> None:
        self._columns, self.sample, self.options = tuple(columns), sample, options
        self._common = np.flatnonzero([column.role == "common" for column in columns])
        self.classes = Classes(columns, sample, options.classes)
        self.metric = METRICS[options.method](columns, sample.counted())
        self.match: tuple[Array, Array] | None = None

    @property
    def k(self) -> int:
        """The number of nearest donors among which one is drawn."""
        return self.options.k

    def donors(self, sample: Sample, *, fitted: bool) -> tuple[Array, Array]:
        """Return each row's donor, as a position in the fitted sample, and its distance."""
        self._check(fitted)
        if not fitted:
            donors, distances = self._pick(sample, 1, self.options.seed)
            return donors[0], distances[0]
        if self.match is None:
            self.match = self.donors(self.sample, fitted=False)
        order = self.sample.keys.argsort()
        rows = order[np.searchsorted(self.sample.keys, sample.keys, sorter=order)]
        return self.match[0][rows], self.match[1][rows]

    def expect(self, sample: Sample, *, fitted: bool) -> list[Array]:
        """Return, per column, the donor's values, or the mean or level shares of the k nearest."""
        self._check(fitted)
        if self.options.k == 1:
            donors = self.donors(sample, fitted=fitted)[0]
            values = self.complete(sample, donors[None], self.options.seed)[0]
            tables = [self._table(j, values) for j in range(len(self._columns))]
        else:
            tables = self._average(sample)
        return [t if c.levels else t[:, 0] for c, t in zip(self._columns, tables, strict=True)]

    def draw(self, sample: Sample, m: int, seed: int, *, fitted: bool) -> Array:
        """Return (m, rows, columns) values completed from random donors among the k nearest."""
        self._check(fitted)
        if self.options.max_uses is None:
            donors = self._pick(sample, m, seed)[0]
        else:
            donors = np.tile(self.donors(sample, fitted=fitted)[0], (m, 1))
        return self.complete(sample, donors, seed)

    def ranked(self, sample: Sample, count: int, seed: int) -> tuple[Array, Array]:
        """Return each row's `count` nearest donors and their distances, as (count, rows).

        A larger count extends a smaller one. The last donor is repeated where there are too few.
        """
        donors = np.empty((count, len(sample)), dtype=np.intp)
        distances = np.empty(donors.shape)
        for source in FILES:
            for rows, able in self.classes.blocks(sample, source):
                pool = Pool(self.metric, self.sample, self._common, able, count, thinned=False)
                places = np.minimum(np.arange(count), len(able) - 1)
                found = pool.ranked(sample.take(rows), seed, RANK_STREAM)
                donors[:, rows], distances[:, rows] = (own[places] for own in found)
        return donors, distances

    def describe(self) -> str:
        """Return one line that says how donors are chosen."""
        options = self.options
        rule = "nearest donor" if options.k == 1 else f"a donor among the {options.k} nearest"
        weighing = "donors drawn" if options.k > 1 or options.thinned else "ties broken"
        if options.max_uses is not None and self.match is not None:
            uses = np.bincount(self.match[0], minlength=len(self.sample))
            most = [f"{uses[self.sample.source == s].max()} in {f}" for s, f in FILES.items()]
            rule = f"max_uses={options.max_uses} (most uses of a donor: {', '.join(most)})"
            weighing = f"{'donors drawn and ' * options.thinned}distances summed"
        parts = [f"{options.method.capitalize()} matching", rule]
        if options.classes:
            parts.append(f"within classes of {' x '.join(options.classes)}")
        if self.sample.weights is not None:
            fit = {"mahalanobis": "covariance estimated and ", "propensity": "logit fitted and "}
            parts.append(f"{fit.get(options.method, '')}{weighing} by survey weight")
        return ", ".join(parts)

    def _check(self, fitted: bool) -> None:
        if self.options.max_uses is not None and not fitted:
            raise InputError(
                "A fit with max_uses cannot complete new rows: a row's donor would depend on the "
                "rows that come with it. Fuse again with the new rows in their file, or without "
                "max_uses."
            )

    def _pool(self, donors: Array) -> Pool:
        return Pool(
            self.metric, self.sample, self._common, donors, self.k, thinned=self.options.thinned
        )

    def _pick(self, sample: Sample, m: int, seed: int) -> tuple[Array, Array]:
        donors, distances = np.empty((m, len(sample)), dtype=np.intp), np.empty((m, len(sample)))
        for source in FILES:
            for rows, able in self.classes.blocks(sample, source):
                found = self._pool(able).pick(sample.take(rows), m, seed, BLOCK_STREAM)
                donors[:, rows], distances[:, rows] = found
        return donors, distances

    def complete(self, sample: Sample, donors: Array, seed: int) -> Array:
        """Fill gaps from the (m, rows) donors, and the rest from the nearest with a value."""
        values = self.sample.values[donors]
        np.copyto(values, sample.values, where=~np.isnan(sample.values))
        for j in range(len(self._columns)):
            cells = values[:, :, j]
            empty = np.flatnonzero(np.isnan(cells).any(axis=0))
            for rows, able in self.classes.cells(sample, empty, j):
                spare = self._pool(able).pick(sample.take(rows), len(donors), seed, CELL_STREAM)[0]
                taken = cells[:, rows]
                cells[:, rows] = np.where(np.isnan(taken), self.sample.values[spare, j], taken)
        return values

    def _table(self, j: int, values: Array) -> Array:
        column = self._columns[j]
        return indicators(column, values[:, j]) if column.levels else values[:, [j]]

    def _average(self, sample: Sample) -> list[Array]:
        """Return the mean of `draw`, per column, without drawing."""
        known = self.sample.values
        tables = [self._table(j, known) for j in range(len(self._columns))]
        joined = np.nan_to_num(np.hstack([*tables, np.isnan(known)]))
        means = np.empty((len(sample), joined.shape[1]))
        for source in FILES:
            for rows, able in self.classes.blocks(sample, source):
                pool = self._pool(able)
                means[rows] = pool.average(sample.take(rows), joined[pool.donors])
        *parts, lacking = np.hsplit(means, np.cumsum([table.shape[1] for table in tables]))
        for j, part in enumerate(parts):
            short = np.flatnonzero((lacking[:, j] > 0) & np.isnan(sample.values[:, j]))
            for rows, able in self.classes.cells(sample, short, j):
                pool = self._pool(able)
                spare = pool.average(sample.take(rows), tables[j][pool.donors])
                part[rows] += lacking[rows, j, None] * spare
        return parts
