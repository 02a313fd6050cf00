"""Complete a run of new rows exactly as if the whole table had been given at once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from gpdcm_stan.completion.rows import Rows
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array
from gpdcm_stan.data import Schema
from gpdcm_stan.fitting.record import FitRecord


class Chunk:
    """Rows like those of file `source`, which follow `start` others in their table.

    `start` may hold each row's position instead. A household's members must all be here.
    """

    def __init__(
        self, record: FitRecord, rows: pd.DataFrame, source: str, start: int | Array
    ) -> None:
        self._rows = Rows.new(record, rows, source, start)
        self._floats = _float_columns(record.files.schema, rows)

    def predict(self) -> pd.DataFrame:
        return self._steady(self._rows.predict())

    def predict_proba(self, column: str) -> pd.DataFrame:
        return self._rows.predict_proba(column)

    def imputed(self) -> pd.DataFrame:
        return self._rows.imputed()

    def impute_stacked(self, m: int, seed: int, observed_only: bool) -> pd.DataFrame:
        return self._steady(self._rows.impute_stacked(m, seed, observed_only))

    def _steady(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Leave floats as floats though this chunk's are whole: the next chunk's may not be."""
        whole = [name for name in self._floats if frame[name].dtype.kind in "iu"]
        return frame.astype(dict.fromkeys(whole, "float64"))


def _float_columns(schema: Schema, rows: pd.DataFrame) -> list[str]:
    """Return the modelled columns that are stored as floats, by the fit's names for them."""
    table = schema.named(rows.head(0), "the new rows")
    given = [name for name in schema.codecs if name in table and name not in schema.made]
    return [name for name in given if table[name].dtype.kind == "f"]


def whole_households(chunks: Iterable[pd.DataFrame], keys: Array) -> Iterator[pd.DataFrame]:
    """Cut the rows anew, only where no household is open. `keys` are `Schema.household_keys`."""
    places = np.arange(len(keys))
    last = np.where(keys == 0, places, pd.Series(places).groupby(keys).transform("max"))
    cuts = np.r_[0, np.flatnonzero(np.maximum.accumulate(last) == places) + 1]
    held, start, end = [], 0, 0
    for chunk in chunks:
        held.append(chunk)
        end += len(chunk)
        cut = cuts[np.searchsorted(cuts, end, side="right") - 1]
        if cut > start or not len(keys):
            rows = pd.concat([own for own in held if len(own)] or held)
            yield rows.iloc[: cut - start]
            held, start = [rows.iloc[cut - start :]], cut


def with_marks(frame: pd.DataFrame, marks: pd.DataFrame, schema: Schema) -> pd.DataFrame:
    """Add a column ``NAME_imputed`` for each modelled one. `marks` has the rows of `frame`."""
    added = {}
    for name in (name for name in marks.columns if name in schema.codecs):
        title = f"{name}_imputed"
        while title in frame.columns or title in added:
            title += "_"
        added[title] = marks[name].to_numpy()
    marked = pd.concat([frame, pd.DataFrame(added, frame.index)], axis=1)
    marked.attrs = dict(frame.attrs)
    return marked


def check_form(best_guess: bool, **for_draws: object) -> None:
    """Refuse arguments that only concern random draws, if best guesses are asked for."""
    for name, value in for_draws.items():
        if best_guess and value is not None and value is not False:
            raise InputError(f"{name} has no effect with best_guess=True. Leave one of them out.")
