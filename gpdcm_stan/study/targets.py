"""The cells that a comparison is scored on, and the loss in each."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.core.records import A, Array, B, Column
from gpdcm_stan.data import Assembled, as_frame
from gpdcm_stan.data.messages import listing
from gpdcm_stan.data.recoding import recode_table

_OWN = {"a": A, "b": B}


@dataclass(frozen=True)
class Target:
    """An outcome's hidden cells.

    Attributes
    ----------
    column, position : the outcome, and its place among the modelled columns.
    rows : the hidden cells' rows in the fused frame.
    cells : their true values, in the user's units and labels.
    levels : the modelled levels, and any that only the truth or the column's dtype has.
    """

    column: Column
    position: int
    rows: Array
    cells: pd.Series
    levels: tuple[Any, ...]

    @property
    def values(self) -> Array:
        """The true numbers, or positions among `levels`."""
        return self._places(self.cells) if self.levels else self.cells.to_numpy(float)

    def as_number(self, expected: Array) -> Array:
        """Return a prediction for these rows on the scale of `values`."""
        return expected @ self._places(self.column.levels) if self.levels else expected

    def losses(self, expected: Array) -> Array:
        """Return each cell's squared error, given these rows' means or level probabilities."""
        if self.column.kind not in ("binary", "categorical"):
            return (self.as_number(expected) - self.values) ** 2
        errors = np.zeros((len(self.rows), len(self.levels)))
        errors[:, self._places(self.column.levels)] = expected
        errors[np.arange(len(errors)), self.values] -= 1
        return (errors**2).sum(axis=1) / (2 if len(self.levels) == 2 else 1)

    def _places(self, labels: Any) -> Array:
        place = {level: k for k, level in enumerate(self.levels)}
        # The schema holds a category that is no plain value, an Interval say, as its text.
        place = {str(level): k for level, k in place.items()} | place
        return np.array([place[label] for label in labels], dtype=np.intp)


def truth_targets(files: Assembled, truth: Any, only: str | None = None) -> list[Target]:
    """Return each outcome's cells in the other file, or `only` one's, where `truth` has them."""
    schema = files.schema
    table = schema.named(_aligned(truth, files.frame.index), "the truth")
    targets, unknown = [], []
    for j, column in _outcomes(files):
        name = column.name
        if only not in (None, name):
            continue
        cells = table.get(name, pd.Series(np.nan, range(len(files.frame))))
        cells = recode_table({name: cells}, schema.recode[column.role])[name]
        cells = schema.codecs[name].read(cells, f"Column {name!r} of the truth", new=True).column
        other = files.sample.source[: len(cells)] != _OWN[column.role]
        if len(rows := np.flatnonzero(other & cells.notna().to_numpy())):
            targets.append(_target(column, j, rows, cells))
        else:
            unknown.append(name)
    lacking = f"The truth has no values of {listing(unknown)} for the file that lacks them"
    if not targets:
        raise InputError(f"{lacking}. Give the complete table, as split() keeps it.")
    if unknown:
        warn(f"{lacking}, so those outcomes are not scored.")
    return targets


def hide_cells(files: Assembled, share: float, seed: int) -> tuple[Assembled, list[Target]]:
    """Hide every outcome in a share of each file's rows, so that X alone must predict them."""
    rng = np.random.default_rng([seed, 4])
    hidden = np.zeros(len(files.sample), dtype=bool)
    for source in _OWN.values():
        rows = np.flatnonzero(files.sample.source == source)
        hidden[rng.choice(rows, max(round(share * len(rows)), 1), replace=False)] = True
    values, targets = files.sample.values.copy(), []
    for j, column in _outcomes(files):
        rows = np.flatnonzero(hidden & ~np.isnan(values[:, j]))
        values[rows, j] = np.nan
        left = values[files.sample.source == _OWN[column.role], j]
        if len(rows) and pd.Series(left).nunique() > 1:
            targets.append(_target(column, j, rows, files.frame[column.name]))
        else:
            values[:, j] = files.sample.values[:, j]
            warn(f"Column {column.name!r} has too few values to hide some, so it is not scored.")
    if not targets:
        raise InputError("No outcome has enough values to hide some. Use larger files.")
    return replace(files, sample=replace(files.sample, values=values)), targets


def _outcomes(files: Assembled) -> list[tuple[int, Column]]:
    return [(j, column) for j, column in enumerate(files.schema.columns) if column.role != "common"]


def _aligned(truth: Any, index: pd.Index) -> pd.DataFrame:
    truth = as_frame(truth, "the truth")
    if truth.index.nlevels == 1 and "source" in truth:
        sources = truth["source"].to_numpy(str)
        if "row" in truth:
            truth = truth.set_index(["source", "row"])
        elif sorted(sources) == list(index.get_level_values(0)):
            return truth.take(sources.argsort(kind="stable"))
    if truth.index.equals(index):
        return truth
    if truth.index.nlevels == index.nlevels and truth.index.is_unique and index.is_unique:
        if not (strangers := truth.index[~truth.index.isin(index)].tolist()):
            return truth.reindex(index)
        raise InputError(
            f"The truth has rows that neither file has: {listing(strangers, 3)}. Index it by "
            "(source, the file's own index), with source 'a' or 'b', and drop other rows."
        )
    raise InputError(
        "The truth must be indexed like a fused frame, by (source, the file's own index). Build it "
        "with pandas.concat({'a': truth_for_a, 'b': truth_for_b}), in the files' row order. Or, "
        "as in polars, give it every row of both files and a column 'source' of 'a' and 'b'."
    )


def _target(column: Column, j: int, rows: Array, cells: pd.Series) -> Target:
    cells = cells.iloc[rows]
    return Target(column, j, rows, cells, _all_levels(column, cells) if column.levels else ())


def _all_levels(column: Column, cells: pd.Series) -> tuple[Any, ...]:
    if isinstance(cells.dtype, pd.CategoricalDtype):
        return tuple(cells.cat.categories)
    extra = [label for label in cells.unique().tolist() if label not in column.levels]
    if not extra or column.kind != "ordinal":
        return (*column.levels, *extra)
    if pd.api.types.is_numeric_dtype(cells):
        return tuple(sorted([*column.levels, *extra]))
    raise InputError(
        f"Column {column.name!r} of the truth has the levels {listing(extra)}, whose place in the "
        "order is unknown. Make the column an ordered Categorical that declares them."
    )
