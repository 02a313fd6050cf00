"""How the files code their variables: one codebook and one set of bands for all of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import pandas as pd

from gpdcm_stan.core.errors import warn
from gpdcm_stan.data import value_labels
from gpdcm_stan.data.banding import Banding, Bands, banding_from_state, banding_state, find_banding
from gpdcm_stan.data.codecs import Codec
from gpdcm_stan.data.dtypes import is_categorical, is_number
from gpdcm_stan.data.messages import Log, place
from gpdcm_stan.data.names import all_names
from gpdcm_stan.data.options import Choices
from gpdcm_stan.data.recoding import Recoding, recode_column, recode_table
from gpdcm_stan.data.spellings import NO_NUMBER, as_number, distinct, level_key
from gpdcm_stan.data.stacking import Table
from gpdcm_stan.io import blanks
from gpdcm_stan.io.codebook import Entry, attached, entry_of, from_text, to_text
from gpdcm_stan.io.labelled import declared_missing


@dataclass
class Coding:
    """What was settled about codes. It holds no rows.

    Attributes
    ----------
    entries : the codebook of the results. ``entries[name].label`` is a variable's label.
    codes : {file: {column: entry}}: what a bare code means in each file.
    bare : {file: columns} that came as bare codes, and were labelled.
    bandings : {column: the detail that the files share}.
    exact : {file: {column: the carried column that keeps its cells as they were}}.
    """

    entries: dict[str, Entry] = field(default_factory=dict)
    codes: dict[str, dict[str, Entry]] = field(default_factory=dict)
    bare: dict[str, list[str]] = field(default_factory=dict)
    bandings: dict[str, Banding] = field(default_factory=dict)
    exact: dict[str, dict[str, str]] = field(default_factory=dict)

    def label(self, name: str) -> str:
        """Return the variable label of a column, or "" if no file gives one."""
        return self.entries.get(name, Entry()).label

    def described(self, frame: pd.DataFrame, given: Mapping[str, Table]) -> pd.DataFrame:
        """Give the stacked frame its codebook, in place. `given` are the files as they came."""
        records = {
            name: {f: blanks.records_of(t[name]).get("") for f, t in given.items() if name in t}
            for name in frame
        }
        blanks.remember(frame, records)
        return attached(frame, self.entries)

    def read(
        self, given: Table, source: str, recode: Mapping[str, Recoding], codecs: Mapping[str, Codec]
    ) -> tuple[Table, dict[str, Any]]:
        """Return new rows as the fit codes them, and the ``attrs`` of their results."""
        table, entries = recode_table(given, recode), dict(self.entries)
        for name, column in list(table.items()):
            own = _after_recoding(given[name], column, recode.get(name, {}))
            if name in codecs:
                table[name] = self._conformed(name, column, own, source, codecs[name])
                table[name] = _blanked(table[name], recode.get(name, {}))
            if name in self.bandings:
                if exact := self.exact.get(source, {}).get(name):
                    table.setdefault(exact, table[name])
                table[name] = self.bandings[name].apply(table[name])
            else:
                entries[name] = own.joined(entries.get(name, Entry()))
        names = [*table, *codecs]
        about = attached(pd.DataFrame(), {n: entries[n] for n in names if n in entries})
        blanks.remember(about, {n: {"": blanks.records_of(c).get("")} for n, c in given.items()})
        return table, about.attrs

    def _conformed(
        self, name: str, column: pd.Series, own: Entry, source: str, codec: Codec
    ) -> pd.Series:
        entry = own.joined(self.codes.get(source, {}).get(name, Entry()))
        if not (entry.values or entry.missing):
            return column
        if is_number(column.dtype) and entry.missing and not own.missing:
            # As in a CSV file of the survey that was fitted.
            column = column.mask(declared_missing(column, entry))
        if is_number(codec.dtype):
            codes = value_labels.as_codes(column, entry)
            return column if codes is None else codes
        if value_labels.is_labelled(column, own) or not is_categorical(codec.dtype):
            return column
        cells = distinct(column, NO_NUMBER)[1]
        levels = {level_key(level, "truth") for level in codec.dtype.categories}
        as_written = all(level_key(cell, "truth") in levels for cell in cells)
        if name in self.bare.get(source, ()) or own.levels:
            as_written &= not is_number(column.dtype)
        if as_written:
            _warn_if_ambiguous(name, column, cells, entry)
            return column
        codes = [value_labels.code_in(cell, entry) for cell in cells]
        known = all(c is None or c in entry.levels or entry.is_missing(c) for c in codes)
        if name in self.bandings and not known and name not in self.bare.get(source, ()):
            return column
        return value_labels.as_labels(column, entry, None)

    def state(self) -> dict[str, Any]:
        """Return the coding in JSON values."""
        return {
            "entries": to_text(self.entries),
            "codes": {file: to_text(own) for file, own in self.codes.items()},
            "bare": self.bare,
            "bandings": {name: banding_state(own) for name, own in self.bandings.items()},
            "exact": self.exact,
        }

    @classmethod
    def from_state(cls, state: Mapping[str, Any] | None) -> Coding:
        """Return the coding that `state` described. Fits of the first format have none."""
        if state is None:
            return cls()
        return cls(
            dict(from_text(state["entries"])),
            {file: dict(from_text(text)) for file, text in state["codes"].items()},
            dict(state["bare"]),
            {name: banding_from_state(own) for name, own in state["bandings"].items()},
            dict(state["exact"]),
        )


def _warn_if_ambiguous(name: str, column: pd.Series, cells: list[Any], entry: Entry) -> None:
    """Where code 1 is labelled "No", or "0", a lone 1 can be read in two ways."""
    other = [entry.levels.get(cell) for cell in cells] if is_number(column.dtype) else [None]
    if None not in other:
        for cell, level in zip(cells, other, strict=True):
            if level_key(cell, "truth") != level_key(level, "truth"):
                warn(
                    f"Column {name!r} of the new rows: {level_key(cell)} is read as written, but "
                    f"it is also the code of {level!r}. If that is meant, give the labels."
                )
                return


def _after_recoding(given: pd.Series, recoded: pd.Series, mapping: Recoding) -> Entry:
    """Return the column's entry. Value labels do not describe numbers that were replaced."""
    entry = entry_of(given)
    replaced = recoded is not given and any(new is not None for new in mapping.values())
    if replaced and not (is_categorical(recoded.dtype) and entry.values):
        return entry.without_codes()
    return _relabelled(entry, mapping) if replaced else entry


def _relabelled(entry: Entry, mapping: Recoding) -> Entry:
    """Let a level that is renamed keep its code, and merged levels the lowest of theirs."""
    new = {level_key(old): label for old, label in mapping.items() if label is not None}
    labels = {code: new.get(level_key(level), level) for code, level in entry.levels.items()}
    if not all(isinstance(label, str) for label in labels.values()):
        return entry.without_codes()
    first = {label: code for code, label in reversed(labels.items())}
    gone = [pair for pair in entry.values if pair[0] not in labels]
    values = tuple(sorted([*gone, *((code, label) for label, code in first.items())]))
    return replace(entry, values=values, from_r=False)  # R gets it back as a factor.


def _blanked(column: pd.Series, mapping: Recoding) -> pd.Series:
    """Blank the labels that `recode` blanks, in a column that had only their codes till now."""
    given = {level_key(new) for new in mapping.values() if new is not None}
    gone = [old for old, new in mapping.items() if new is None and level_key(old) not in given]
    labels = dict.fromkeys(old for old in gone if as_number(old) is None)
    return recode_column(column, labels) if labels else column


def settle(
    given: Mapping[str, Table],
    recoded: Mapping[str, Table],
    recodings: Mapping[str, Mapping[str, Recoding]],
    choices: Choices,
    log: Log,
) -> tuple[Coding, dict[str, Table], Choices]:
    """Return the coding, the tables under it, and the choices with the columns that it adds."""
    coding, tables = Coding(), {file: dict(table) for file, table in recoded.items()}
    for name in all_names(recoded.values()):
        columns = {file: table[name] for file, table in recoded.items() if name in table}
        mappings = {file: recodings[file].get(name, {}) for file in columns}
        entries = {f: _after_recoding(given[f][name], columns[f], mappings[f]) for f in columns}
        if any(entry != Entry() for entry in entries.values()):
            columns = _one_codebook(coding, name, columns, entries, choices, log)
            columns = {file: _blanked(column, mappings[file]) for file, column in columns.items()}
        if len(columns) > 1 and _may_band(name, choices):
            columns = _one_detail(coding, name, columns, entries, tables, log)
        for file, column in columns.items():
            tables[file][name] = column
    added = {new: f"{old} in full" for own in coding.exact.values() for old, new in own.items()}
    return coding, tables, replace(choices, carried=choices.carried | added)


def _one_codebook(
    coding: Coding,
    name: str,
    columns: dict[str, pd.Series],
    entries: dict[str, Entry],
    choices: Choices,
    log: Log,
) -> dict[str, pd.Series]:
    files = sorted(columns, key=lambda f: not value_labels.is_labelled(columns[f], entries[f]))
    joined = reduce(Entry.joined, [entries[file] for file in files])
    if choices.types.get(name) in ("continuous", "count"):
        columns = value_labels.coded(name, columns, entries, joined, log)
    columns, lent = value_labels.meet(name, columns, entries, log)
    value_labels.compare_codebooks(name, columns, entries, log)
    for file, entry in (entries | lent).items():
        if entry.values or entry.missing:
            coding.codes.setdefault(file, {})[name] = Entry("", entry.values, entry.missing)
    for file in lent:
        coding.bare.setdefault(file, []).append(name)
    coding.entries[name] = joined
    return columns


def _may_band(name: str, choices: Choices) -> bool:
    carried = name in (*choices.ignore, *choices.carried) or (
        choices.common is not None and name not in choices.common
    )
    return not carried and choices.types.get(name) != "binary"


def _one_detail(
    coding: Coding,
    name: str,
    columns: dict[str, pd.Series],
    entries: dict[str, Entry],
    tables: dict[str, Table],
    log: Log,
) -> dict[str, pd.Series]:
    banding = find_banding(name, columns)
    if banding is None:
        return columns
    coding.bandings[name] = banding
    banded = {file: banding.apply(column) for file, column in columns.items()}
    if isinstance(banding, Bands) and name in coding.entries:
        books = [e for e in entries.values() if set(banding.used) & set(e.levels.values())]
        book = books[0] if books else Entry()
        coding.entries[name] = replace(book, label=coding.label(name), measure="")
    coarser = [f for f in columns if len(distinct(columns[f], NO_NUMBER)[1]) > banded[f].nunique()]
    message = f"{place(name, columns)} is coded in two ways, and was {banding.describe()}."
    if not coarser:
        log.notes.append(message)
        return banded
    exact, taken = f"{name}_exact", all_names(tables.values())
    while exact in taken:
        exact += "_"
    for file in coarser:
        tables[file][exact] = columns[file]
        coding.entries.setdefault(exact, entries[file])
        coding.exact.setdefault(file, {})[name] = exact
    log.warnings.append(
        f"{message} The finer values are kept in the column {exact!r}, which is not modelled. For "
        "other bands, map the labels with recode=."
    )
    return banded
