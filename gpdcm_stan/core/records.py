"""The array records that pass between the pandas layer and the methods."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Kind = Literal["continuous", "binary", "count", "categorical", "ordinal"]
Role = Literal["common", "a", "b"]

#: Codes of `Sample.source`. BOTH marks rows of a third file that observes Y1 and Y2 together.
A, B, BOTH = 0, 1, 2


@dataclass(frozen=True)
class Column:
    """A modelled column. With levels, its value k stands for ``levels[k]``."""

    name: str
    kind: Kind
    role: Role
    levels: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Sample:
    """Rows to fit or to complete.

    Attributes
    ----------
    values : (rows, columns) floats in the user's units, or level codes. NaN is missing.
    source : (rows,) the file of each row: `A`, `B` or `BOTH`.
    keys : (rows,) unsigned 64-bit row numbers. A row's random draws depend on the seed and its
        key alone, so they do not change with the chunk that the row arrives in.
    weights : (rows,) survey weights, or None. Those above 0 have mean 1 in each file. A row of
        weight 0 is completed and teaches nothing.
    clusters : (rows,) integers that are equal for rows sampled together, or None. No two files
        share one.
    groups : (rows,) the same for the members of a household.
    """

    values: Array
    source: Array
    keys: Array
    weights: Array | None = None
    clusters: Array | None = None
    groups: Array | None = None

    def __len__(self) -> int:
        return len(self.values)

    @property
    def row_weights(self) -> Array:
        """The survey weights, or ones without them."""
        return np.ones(len(self)) if self.weights is None else self.weights

    def foreign(self, columns: Sequence[Column]) -> Array:
        """Mark the (rows, columns) cells that belong to the other file's outcomes."""
        lacking = [{"a": B, "b": A}.get(column.role, -1) for column in columns]
        return self.source[:, None] == np.array(lacking)

    def without_third_file(self) -> Sample:
        """Return the rows of A and B."""
        return self.take(self.source != BOTH)

    def counted(self) -> Sample:
        """Return the rows that teach: those of a weight above 0."""
        return self if self.row_weights.all() else self.take(self.row_weights > 0)

    def take(self, rows: Array | slice) -> Sample:
        """Return the chosen rows."""
        optional = (self.weights, self.clusters, self.groups)
        taken = (None if part is None else part[rows] for part in optional)
        return Sample(self.values[rows], self.source[rows], self.keys[rows], *taken)

    @classmethod
    def of(cls, values: Array, source: Array, weights: Array | None = None) -> Sample:
        """Return a sample whose rows are keyed by position."""
        return cls(values, source, np.arange(len(values), dtype=np.uint64), weights)


class Imputer(Protocol):
    """What every fitted method offers. `fitted` marks the rows that it was fitted on."""

    def expect(self, sample: Sample, *, fitted: bool) -> list[Array]:
        """Return, per column, (rows,) means or (rows, levels) probabilities.

        Only the entries of missing cells are read.
        """

    def draw(self, sample: Sample, m: int, seed: int, *, fitted: bool) -> Array:
        """Return (m, rows, columns) completed values, with the observed cells unchanged."""
