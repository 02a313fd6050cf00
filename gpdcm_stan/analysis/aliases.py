"""Aliases for the columns that hide a formula's functions, such as C, I, Q and np."""

from __future__ import annotations

import re

import pandas as pd

_SUFFIX = "_gpdcm_alias"
# Text in quotes is matched whole, so that a level called 'C' is not taken for the column.
_TOKEN = re.compile(
    r"""(?<=\bQ\()\s*['"](?P<quoted>\w+)['"]|"[^"]*"|'[^']*'|"""
    r"(?<![\w.])(?:(?P<function>\w+(?=\s*\()|(?:np|pd)(?=\.))|(?P<bare>\w+))"
)


def with_aliases(formula: str, frame: pd.DataFrame) -> tuple[str, pd.DataFrame] | None:
    """Return both with those columns renamed, or None if no column hides a function."""
    hiding = {token["function"] for token in _TOKEN.finditer(formula)} & set(frame.columns)
    aliases = {name: name + _SUFFIX for name in hiding if name}

    def renamed(token: re.Match[str]) -> str:
        name = token["bare"] or token["quoted"]
        return aliases[name].join(token[0].rsplit(name, 1)) if name in aliases else token[0]

    return (_TOKEN.sub(renamed, formula), frame.rename(columns=aliases)) if aliases else None


def without_aliases(text: str) -> str:
    """Return a term's name, or a message, with the columns' own names."""
    return text.replace(_SUFFIX, "")
