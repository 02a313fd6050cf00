"""What SPSS, Stata and R declare about a column, and pandas has no place for.

A frame carries its codebook in ``attrs``, as JSON text: pandas copies ``attrs`` deeply at every
step, and writes it to Parquet, so only text is both cheap and safe.
"""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.io.numerals import spell

CODEBOOK = "codebook"
Code = int | float | str
_TYPEWRITER = str.maketrans("\u2018\u2019\u2013\u2014", "''--")


@dataclass(frozen=True)
class Entry:
    """One column's page of the codebook.

    Attributes
    ----------
    label : the variable label.
    values : (code, value label) pairs, with those of the missing codes.
    missing : (lowest, highest) for each declared missing code or range.
    tags : (letter, value label) pairs for missing values such as Stata's ``.a``.
    measure : "nominal", "ordinal", "scale" or "".
    format : the display format as its program spells it, such as ``F8.2`` or ``%9.0g``.
    width : SPSS's column width, or 0.
    from_r : whether an R vector's attributes declared this, and so should again.
    """

    label: str = ""
    values: tuple[tuple[Any, str], ...] = ()
    missing: tuple[tuple[Any, Any], ...] = ()
    tags: tuple[tuple[str, str], ...] = ()
    measure: str = ""
    format: str = ""
    width: int = 0
    from_r: bool = False

    @classmethod
    def of(cls, labels: Mapping[Any, str], missing: Any, *, numeric: bool, **rest: Any) -> Entry:
        """Return the entry from a library's own types. Among numbers, a letter is a tag."""
        pairs = [(as_code(code), str(label)) for code, label in labels.items() if code == code]
        return cls(
            values=tuple(sorted(p for p in pairs if isinstance(p[0], str) != numeric)),
            tags=tuple(sorted((c, x) for c, x in pairs if isinstance(c, str) and numeric)),
            missing=tuple((as_code(low), as_code(high)) for low, high in missing),
            **rest,
        )

    @property
    def has_text_codes(self) -> bool:
        return any(isinstance(code, str) for code, _ in (*self.values, *self.missing))

    def is_missing(self, code: Any) -> bool:
        """Say whether the code is declared missing."""
        same_type = isinstance(code, str) == self.has_text_codes
        return same_type and any(low <= code <= high for low, high in self.missing)

    @cached_property
    def levels(self) -> dict[Any, str]:
        """{code: level} for the labelled answers. Codes that share a label stay apart."""
        labels = {code: label for code, label in self.values if not self.is_missing(code)}
        uses = Counter(labels.values())
        return {c: x if x and uses[x] == 1 else _numbered(c, x) for c, x in labels.items()}

    def code_of(self, level: Any) -> Code | None:
        """Return the code of a level, if it has one."""
        if not isinstance(level, str):
            return None
        return self._codes.get(level, self._codes.get(_loose(level)))

    @cached_property
    def _codes(self) -> dict[str, Code]:
        # The reader's option `missing` can leave one of two codes that shared a label.
        labels = {code: x for code, x in self.values if code in self.levels}
        numbered = {_numbered(code, label): code for code, label in labels.items()}
        loose = {_loose(level): code for code, level in self.levels.items()}
        return loose | numbered | {level: code for code, level in self.levels.items()}

    def without_codes(self) -> Entry:
        """Return what still holds of a column whose values were replaced."""
        return Entry(label=self.label, from_r=self.from_r)

    def joined(self, other: Entry) -> Entry:
        """Return the entry, completed by whatever of the other's does not contradict it."""
        about = {
            name: getattr(self, name) or getattr(other, name)
            for name in ("label", "measure", "format", "width", "from_r")
        }
        if (self.values or self.missing) and self.has_text_codes != other.has_text_codes:
            return replace(self, **about)
        codes, labels = dict(self.values), {_loose(label) for _, label in self.values}
        further = [
            (code, label)
            for code, label in other.values
            if code not in codes
            and _loose(label) not in labels
            and (other.is_missing(code) or not self.is_missing(code))
        ]
        spans = [
            (low, high)
            for low, high in other.missing
            if not (self.is_missing(low) and self.is_missing(high))
            and not any(low <= code <= high for code in self.levels)
        ]
        return Entry(
            values=tuple(sorted([*self.values, *further])),
            missing=(*self.missing, *spans),
            tags=tuple(sorted((dict(other.tags) | dict(self.tags)).items())),
            **about,
        )


def as_code(value: Any) -> Code:
    """Return a code as text, an integer or a float."""
    value = value.item() if isinstance(value, np.generic) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _loose(label: str) -> str:
    """Return a label without the differences of spelling that a fusion reconciles."""
    return " ".join(label.translate(_TYPEWRITER).casefold().split())


def _numbered(code: Code, label: str) -> str:
    return f"{label} ({spell(code)})".strip()


def to_text(entries: Mapping[str, Entry]) -> str:
    """Return the codebook as JSON text, without what is not declared."""
    names = [field.name for field in fields(Entry)]
    pages = {
        column: {name: getattr(entry, name) for name in names if getattr(entry, name)}
        for column, entry in entries.items()
    }
    return json.dumps({column: page for column, page in pages.items() if page})


@lru_cache(maxsize=16)
def from_text(text: str) -> Mapping[str, Entry]:
    """Return the codebook that `to_text` wrote. Other text under its key is not ours."""
    try:
        return {
            column: Entry(**{name: _frozen(value) for name, value in page.items()})
            for column, page in json.loads(text).items()
        }
    except (ValueError, TypeError, AttributeError):
        return {}


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def attached(frame: pd.DataFrame, entries: Mapping[str, Entry]) -> pd.DataFrame:
    """Give the frame its codebook, in place, and return it."""
    if (text := to_text(entries)) != "{}":
        frame.attrs[CODEBOOK] = text
    return frame


def entry_of(column: pd.Series) -> Entry:
    """Return the entry of a column taken from a frame. A renamed one is known by its levels."""
    text = column.attrs.get(CODEBOOK)
    book = from_text(text) if isinstance(text, str) else {}
    if str(column.name) in book or not isinstance(column.dtype, pd.CategoricalDtype):
        return book.get(str(column.name), Entry())
    levels = set(column.cat.categories)
    alike = [entry for entry in book.values() if levels and levels == set(entry.levels.values())]
    # The codes alone: it may as well be another question with the same answers.
    agree = len({entry.values for entry in alike}) == 1
    return Entry(values=alike[0].values, missing=alike[0].missing) if agree else Entry()


def entries_of(frame: pd.DataFrame) -> dict[str, Entry]:
    """Return an entry for every column, which is empty if nothing is declared."""
    return {str(name): entry_of(column) for name, column in frame.items()}
