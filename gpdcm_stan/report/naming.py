"""Columns as a reader knows them: by their variable labels, where the files give any."""

from __future__ import annotations

import re
from collections.abc import Iterable

import pandas as pd

from gpdcm_stan.data import Schema

_MOST_NAMED = 6


class Names:
    """Called with a column's name, it gives the label with the name in brackets."""

    def __init__(self, schema: Schema) -> None:
        labels = {name: schema.coding.label(name) for name in (*schema.codecs, *schema.carried)}
        self._titles = {n: f"{label} [{n}]" for n, label in labels.items() if label not in ("", n)}

    def __call__(self, name: str) -> str:
        return self._titles.get(name, name)

    def listed(self, names: Iterable[str], most: int = _MOST_NAMED) -> str:
        """Return the first few, and the number of the others. A label may hold commas."""
        titles = [self(name) for name in names]
        shown = ("; " if self._titles else ", ").join(titles[:most])
        return shown if len(titles) <= most else f"{shown} and {len(titles) - most:,} more"

    def within(self, sentence: str) -> str:
        """Return a message with the columns that it quotes under their labels."""
        quoted = {repr(name): f"“{title}”" for name, title in self._titles.items()}
        if not quoted:
            return sentence
        return re.sub("|".join(map(re.escape, quoted)), lambda found: quoted[found[0]], sentence)

    def table(self, frame: pd.DataFrame, *fields: str) -> pd.DataFrame:
        """Return the frame with labels for the names in `fields`, or without any in its index."""
        if not fields:
            return frame.rename(index=self)
        return frame.assign(**{field: frame[field].map(self) for field in fields})
