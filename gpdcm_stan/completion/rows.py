"""From a method's arrays back to frames in the user's units and labels."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.completion.blanks import unusual_blanks
from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.core.records import A, Array, B, Sample
from gpdcm_stan.data import Assembled, Schema
from gpdcm_stan.data.dtypes import is_categorical, scalar
from gpdcm_stan.data.names import match_names, name_text
from gpdcm_stan.data.stacking import as_frame
from gpdcm_stan.fitting.record import FitRecord
from gpdcm_stan.fitting.rounding import completer_of, rounded
from gpdcm_stan.logic.forecasting import Forecast
from gpdcm_stan.logic.households import Households


@dataclass(frozen=True)
class Rows:
    """Rows that a fit completes, as a frame and as numbers. The methods are those of `Fit`.

    `kept` has, by column, the rows whose gaps stay blank. `whole` says that these are all the
    fitted rows, whose predictions the fit remembers.
    """

    record: FitRecord
    frame: pd.DataFrame
    sample: Sample
    fitted: bool
    kept: dict[str, Array]
    whole: bool = False

    @classmethod
    def own(cls, record: FitRecord, source: str | None = None) -> Rows:
        """Return the rows of A and B, or those of the file `source` alone."""
        frame, sample = record.files.frame, record.sample
        if source is not None:
            rows = np.flatnonzero(sample.source == (A if source == "a" else B))
            frame, sample = frame.take(rows), sample.take(rows)
        return cls(record, frame, sample, True, _kept(record.files, frame), whole=source is None)

    @classmethod
    def new(cls, record: FitRecord, table: Any, source: str, start: int | Array = 0) -> Rows:
        """Return rows like those of file `source`.

        They follow `start` others in their table, or else `start` holds their positions in it.
        """
        schema, kept = record.files.schema, {}
        frame, sample = schema.encode(table, source, first_key=start)
        for message in unusual_blanks(record, sample.values):
            warn(message)
        if not schema.logic.fill_gaps:
            others = {c.name for c in schema.columns if c.role not in ("common", source)}
            given = schema.named(as_frame(table, "the new rows").head(0), "the new rows")
            own = (given.keys() & schema.codecs.keys()) - others
            kept = dict.fromkeys(own, np.ones(len(frame), bool))
        return cls(record, frame, sample, False, kept)

    def predict(self) -> pd.DataFrame:
        return self.record.files.schema.fill(
            self.frame, self._forecast().best, means=True, new=not self.fitted, kept=self.kept
        )

    def predict_proba(self, column: str) -> pd.DataFrame:
        """Return a column per level. A declared level that no file has gets probability 0."""
        schema = self.record.files.schema
        j = _levelled_column(schema, column)
        name, levels, codes = (
            schema.columns[j].name,
            schema.columns[j].levels,
            self.sample.values[:, [j]],
        )
        expected = self._forecast().expected[j]
        chances = np.where(np.isnan(codes), expected, codes == np.arange(len(levels)))
        table = pd.DataFrame(chances, self.frame.index.copy(), levels)
        dtype = self.frame[name].dtype
        declared = list(map(scalar, dtype.categories)) if is_categorical(dtype) else []
        if set(levels) < set(declared):
            table = table.reindex(columns=declared, fill_value=0.0)
        if name in (blanks := self._blanks()):
            table.iloc[blanks[name] & np.isnan(codes[:, 0])] = np.nan
        return table

    def imputed(self) -> pd.DataFrame:
        schema, blanks = self.record.files.schema, self._blanks()
        marks = {
            name: column.isna().to_numpy() & (name in schema.codecs) & ~blanks.get(name, np.False_)
            for name, column in self.frame.items()
            if name not in schema.made
        }
        return pd.DataFrame(marks, self.frame.index.copy())

    def impute(self, m: int, seed: int, observed_only: bool) -> list[pd.DataFrame]:
        fill = partial(self.record.files.schema.fill, new=not self.fitted, kept=self.kept)
        return [fill(self.frame, values) for values in self._draw(m, seed, observed_only)]

    def impute_stacked(self, m: int, seed: int, observed_only: bool) -> pd.DataFrame:
        """Return each row `m` times running, completed by imputations 1 to `m`."""
        drawn = self._draw(m, seed, observed_only)
        by_row = drawn.transpose(1, 0, 2).reshape(-1, drawn.shape[2])
        frame = self.frame.take(np.arange(len(self.frame)).repeat(m))
        kept = {name: rows.repeat(m) for name, rows in self.kept.items()}
        return self.record.files.schema.fill(frame, by_row, new=not self.fitted, kept=kept)

    def _blanks(self) -> dict[str, Array]:
        """Return, by column, the rows whose gaps are blank in every result."""
        schema = self.record.files.schema
        known = Households(schema.logic, self.sample).spread(self.sample.values)
        return schema.blanks(known, self.kept)

    def _forecast(self) -> Forecast:
        if self.whole:
            return self.record.forecast
        return self.record.completer.forecast(self.sample, fitted=self.fitted)

    def _draw(self, m: int, seed: int, observed_only: bool) -> Array:
        record = self.record
        completer = completer_of(
            record.files, record.imputer, record.seed, observed_only=observed_only
        )
        return completer.draw(self.sample, m, seed, fitted=self.fitted)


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


def completed(files: Assembled, frame: pd.DataFrame, drawn: Array) -> list[pd.DataFrame]:
    """Fill `frame`, of fitted rows, once from each of the `drawn` tables."""
    kept = _kept(files, frame)
    return [files.schema.fill(frame, values, kept=kept) for values in rounded(files, drawn)]


def _kept(files: Assembled, frame: pd.DataFrame) -> dict[str, Array]:
    """Return, under ``fill_gaps=False``, the fitted rows whose own file has each column."""
    if files.schema.logic.fill_gaps:
        return {}
    having = files.frame[list(files.schema.codecs)].notna().groupby(level=0, observed=True).any()
    rows = having.loc[frame.index.get_level_values(0)]
    return {name: rows[name].to_numpy() for name in files.schema.codecs}
