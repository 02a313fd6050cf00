"""Complete a run of new rows exactly as if the whole table had been given at once."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from gpdcm_stan.completion import Rows
from gpdcm_stan.data import Schema
from gpdcm_stan.errors import InputError

if TYPE_CHECKING:
    from gpdcm_stan.fit import Parts


class Chunk:
    """Rows like those of file `source`, which follow `start` others in their table."""

    def __init__(self, parts: Parts, rows: pd.DataFrame, source: str, start: int) -> None:
        self._rows = Rows.new(parts, rows, source, start)
        self._floats = _float_columns(parts.files.schema, rows)

    def predict(self) -> pd.DataFrame:
        return self._steady(self._rows.predict())

    def predict_proba(self, column: str) -> pd.DataFrame:
        return self._rows.predict_proba(column)

    def impute_stacked(self, m: int, seed: int, observed_only: bool) -> pd.DataFrame:
        return self._steady(self._rows.impute_stacked(m, seed, observed_only))

    def _steady(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Leave floats as floats though this chunk's are whole: the next chunk's may not be."""
        whole = [name for name in self._floats if frame[name].dtype.kind in "iu"]
        return frame.astype(dict.fromkeys(whole, "float64"))


def _float_columns(schema: Schema, rows: pd.DataFrame) -> list[str]:
    """Return the modelled columns that are stored as floats, by the fit's names for them."""
    table = schema.named(rows.head(0), "the new rows")
    return [name for name in schema.codecs if name in table and table[name].dtype.kind == "f"]


def check_form(best_guess: bool, **for_draws: object) -> None:
    """Refuse arguments that only concern random draws, if best guesses are asked for."""
    for name, value in for_draws.items():
        if best_guess and value is not None and value is not False:
            raise InputError(f"{name} has no effect with best_guess=True. Leave one of them out.")
