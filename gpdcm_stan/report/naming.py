"""Columns as a reader knows them: by their variable labels, where the files give any."""

from __future__ import annotations

import re
from collections.abc import Iterable

import pandas as pd

from gpdcm_stan.data import Schema

_MOST_NAMED, _MOST_LABELLED = 6, 3
_CODE = re.compile(r"""\w=[\[{('"]""")


class Names:
    """Called with a column's name, it gives the label with the name in brackets."""

    def __init__(self, schema: Schema) -> None:
        labels = {name: schema.coding.label(name) for name in (*schema.codecs, *schema.carried)}
        self._titles = {n: f"{label} [{n}]" for n, label in labels.items() if label not in ("", n)}

    def __call__(self, name: str) -> str:
        return self._titles.get(name, name)

    def listed(self, names: Iterable[str]) -> str:
        """Return the first few, and the number of the others. A label may hold commas."""
        titles = [self(name) for name in names]
        most = _MOST_LABELLED if self._titles else _MOST_NAMED
        shown = ("; " if self._titles else ", ").join(titles[:most])
        return shown if len(titles) <= most else f"{shown} and {len(titles) - most:,} more"

    def within(self, sentence: str) -> str:
        """Return a message with the columns that it quotes under their labels.

        From an option to paste onwards it stays as it is.
        """
        quoted = {repr(name): f"“{title}”" for name, title in self._titles.items()}
        if not quoted:
            return sentence
        prose = _CODE.split(sentence, maxsplit=1)[0]
        labelled = re.sub("|".join(map(re.escape, quoted)), lambda found: quoted[found[0]], prose)
        return labelled + sentence[len(prose) :]

    def table(self, frame: pd.DataFrame, *fields: str) -> pd.DataFrame:
        """Return the frame with labels for the names in `fields`, or without any in its index."""
        if not fields:
            return frame.rename(index=self)
        return frame.assign(**{field: frame[field].map(self) for field in fields})
