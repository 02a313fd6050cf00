"""Column names: make them text, apply `rename`, and match them across files."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches

import pandas as pd

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.data.messages import FILES, Log, listing
from gpdcm_stan.data.stacking import Table, plain


def name_key(name: str) -> str:
    """Return the name without its case, its padding and its choice of word separator."""
    text = unicodedata.normalize("NFKC", name).replace("\ufeff", "").casefold()
    return re.sub(r"[\s_.]+", " ", text.strip())


def name_text(name: object) -> str:
    """Return a column label as text, joining the levels of a MultiIndex label."""
    if isinstance(name, tuple):
        return "_".join(str(part) for part in name if part != "")
    return str(name)


def match_names(names: Collection[str], known: Collection[str]) -> dict[str, str]:
    """Return {name: known name} for the other spellings that have just one possible partner."""
    spare = [name for name in names if name not in known]
    free = [name for name in known if name not in names]
    ours, theirs = Counter(map(name_key, spare)), Counter(map(name_key, free))
    partner = {name_key(name): name for name in free}
    return {name: partner[key] for name in spare if ours[key := name_key(name)] == theirs[key] == 1}


def to_table(frame: pd.DataFrame, what: str, rename: Mapping[str, str], log: Log) -> Table:
    """Return the frame's columns under text names, renamed, with each name once."""
    names = [name_text(name) for name in frame.columns]
    if not all(isinstance(name, str) for name in frame.columns):
        log.notes.append(f"The column names of {what} are used as text: {listing(names, 4)}.")
    # A file that has the new name already keeps both its columns unless they are spelt as asked.
    loose = match_names(names, [old for old, new in rename.items() if new not in names])
    table: Table = {}
    for position, old in enumerate(names):
        name = rename.get(loose.get(old, old), old)
        column = plain(frame.iloc[:, position])
        if name not in table:
            table[name] = column
        elif table[name].equals(column):
            log.notes.append(f"Column {name!r} is in {what} twice, alike; one copy is kept.")
        else:
            cause = " after rename=" if name in rename.values() else ""
            raise InputError(
                f"There are two different columns named {name!r} in {what}{cause}. "
                "Drop one, or give it another name."
            )
    return table


def renamed(table: Table, names: Mapping[str, str]) -> Table:
    """Return the table with some names changed, in the same order."""
    return {names.get(name, name): column for name, column in table.items()}


def align_names(tables: Mapping[str, Table], log: Log) -> dict[str, Table]:
    """Return the tables with every column under the spelling of the first file that has it."""
    aligned: dict[str, Table] = {}
    for file, table in tables.items():
        matches = match_names(table, all_names(aligned.values()))
        log.notes += [
            f"Column {name!r} of {FILES[file]} is taken to be {known!r}."
            for name, known in matches.items()
        ]
        aligned[file] = renamed(table, matches)
    return aligned


def all_names(tables: Iterable[Table]) -> list[str]:
    """Return every column name once, in order of first appearance."""
    return list(dict.fromkeys(name for table in tables for name in table))


def find_name(name: object, known: Collection[str], option: str, what: str = "either file") -> str:
    """Return the column that an option means, or refuse the option."""
    text = name_text(name)
    found = match_names([text], known).get(text, text)
    if found not in known:
        close = get_close_matches(text, known, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else f"The columns are {listing(known, 20)}."
        raise InputError(f"{option}= names {text!r}, which is not a column of {what}. {hint}")
    return found
