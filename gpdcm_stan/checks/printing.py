"""The plain-text form that the results of both checks share."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable

import pandas as pd

_MOST_ROWS = 20


def table_text(table: pd.DataFrame, *, index: bool = True) -> str:
    """Return the first rows of a table, and the number of the others."""
    text = table.head(_MOST_ROWS).to_string(index=index, float_format="{:.3f}".format, na_rep="")
    return text if len(table) <= _MOST_ROWS else f"{text}\nand {len(table) - _MOST_ROWS:,} more"


def paragraphs(sentences: Iterable[str], indent: str = "  ") -> list[str]:
    return [textwrap.fill(sentence, 100, subsequent_indent=indent) for sentence in sentences]
