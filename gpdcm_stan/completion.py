"""From a method's arrays back to frames in the user's units and labels."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gpdcm_stan.data import Assembled, Schema
from gpdcm_stan.data.dtypes import is_categorical, scalar
from gpdcm_stan.data.names import match_names, name_text
from gpdcm_stan.errors import InputError
from gpdcm_stan.records import Array, Sample

if TYPE_CHECKING:
    from gpdcm_stan.fit import Parts


@dataclass(frozen=True)
class Rows:
    """Rows that a fit completes, as a frame and as numbers. The methods are those of `Fit`."""

    parts: Parts
    frame: pd.DataFrame
    sample: Sample
    fitted: bool

    @classmethod
    def own(cls, parts: Parts) -> Rows:
        """Return the rows of A and B."""
        return cls(parts, parts.files.frame, parts.sample, fitted=True)

    @classmethod
    def new(cls, parts: Parts, table: Any, source: str, start: int = 0) -> Rows:
        """Return rows like those of file `source`, which follow `start` others in their table."""
        return cls(parts, *parts.files.schema.encode(table, source, first_key=start), fitted=False)

    def predict(self) -> pd.DataFrame:
        values = np.column_stack([e.argmax(axis=1) if e.ndim == 2 else e for e in self._expect()])
        return self.parts.files.schema.fill(
            self.frame, values.astype(float), means=True, new=not self.fitted
        )

    def predict_proba(self, column: str) -> pd.DataFrame:
        """Return a column per level. A declared level that no file has gets probability 0."""
        schema = self.parts.files.schema
        j = _levelled_column(schema, column)
        levels, codes = schema.columns[j].levels, self.sample.values[:, [j]]
        chances = np.where(np.isnan(codes), self._expect()[j], codes == np.arange(len(levels)))
        table = pd.DataFrame(chances, self.frame.index.copy(), levels)
        dtype = self.frame[schema.columns[j].name].dtype
        declared = list(map(scalar, dtype.categories)) if is_categorical(dtype) else []
        if set(levels) < set(declared):
            return table.reindex(columns=declared, fill_value=0.0)
        return table

    def impute(self, m: int, seed: int, observed_only: bool) -> list[pd.DataFrame]:
        return self._completed(self.frame, self._draw(m, seed), observed_only)

    def impute_stacked(self, m: int, seed: int, observed_only: bool) -> pd.DataFrame:
        """Return each row `m` times running, completed by imputations 1 to `m`."""
        drawn = self._draw(m, seed)
        by_row = drawn.transpose(1, 0, 2).reshape(1, -1, drawn.shape[2])
        frame = self.frame.take(np.arange(len(self.frame)).repeat(m))
        return self._completed(frame, by_row, observed_only)[0]

    def _completed(
        self, frame: pd.DataFrame, drawn: Array, observed_only: bool
    ) -> list[pd.DataFrame]:
        files, new = self.parts.files, not self.fitted
        return completed(files, frame, drawn, observed_only=observed_only, new=new)

    def _expect(self) -> list[Array]:
        if self.fitted:
            return self.parts.expected
        return self.parts.imputer.expect(self.sample, fitted=False)

    def _draw(self, m: int, seed: int) -> Array:
        return self.parts.imputer.draw(self.sample, m, seed, fitted=self.fitted)


def _levelled_column(schema: Schema, label: object) -> int:
    """Return the position of a column with levels, named as in the options of `fuse`."""
    levelled = {column.name: j for j, column in enumerate(schema.columns) if column.levels}
    if not isinstance(label, Hashable):
        raise InputError(f"column must be the name of one column, not a {type(label).__name__}.")
    known, name = [*schema.codecs, *schema.carried], name_text(label)
    name = match_names([name], known).get(name, name)
    if name in levelled:
        return levelled[name]
    if name in schema.carried:
        cause = f"It is carried ({schema.carried[name]}), and predict() returns its cells."
    elif name in known:
        cause = "Use predict() for numbers, or give the column a type with types=."
    else:
        cause = "The fit has no column of that name."
    raise InputError(
        f"Column {name!r} has no modelled levels. Those that do: "
        f"{', '.join(map(repr, levelled)) or 'none'}. {cause}"
    )


def completed(
    files: Assembled,
    frame: pd.DataFrame,
    drawn: Array,
    *,
    observed_only: bool = False,
    new: bool = False,
) -> list[pd.DataFrame]:
    """Fill `frame` once from each of the `drawn` tables, which are rounded in place."""
    drawn = rounded(files, drawn, observed_only=observed_only)
    return [files.schema.fill(frame, values, new=new) for values in drawn]


def rounded(files: Assembled, drawn: Array, *, observed_only: bool = False) -> Array:
    """Round in place: to whole numbers in a column of those, or to the values observed."""
    schema = files.schema
    for j, column in enumerate(schema.columns):
        if observed_only and not column.levels:
            drawn[..., j] = _nearest(files.sample.values[:, j], drawn[..., j])
        elif column.name in schema.whole:
            drawn[..., j] = np.rint(drawn[..., j]) + 0.0  # adding zero turns -0.0 into 0.0
    return drawn


def _nearest(pool: Array, values: Array) -> Array:
    pool = np.unique(pool[~np.isnan(pool)])
    return pool[np.searchsorted((pool[1:] + pool[:-1]) / 2, values)]
