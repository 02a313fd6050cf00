"""A column as SPSS, Stata and R's haven store it: codes, and the entry that explains them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from gpdcm_stan.core.errors import warn
from gpdcm_stan.io import blanks, display
from gpdcm_stan.io.codebook import Entry, as_code, entries_of, entry_of
from gpdcm_stan.io.labelled import declared_missing
from gpdcm_stan.io.numerals import spell

_SHOWN = 6


@dataclass
class Losses:
    """{what became of a part of the codebook: the columns concerned}, for one warning."""

    path: Path
    found: dict[str, list[str]] = field(default_factory=dict)

    def add(self, what: str, column: object) -> None:
        if str(column) not in self.found.setdefault(what, []):
            self.found[what].append(str(column))

    def report(self, remedy: str = "") -> None:
        if self.found:
            parts = [f"{what} ({_some(names)})" for what, names in self.found.items()]
            warn(f"{self.path}: {'; '.join(parts)}. {remedy}".strip())


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _SHOWN:,} more" if len(names) > _SHOWN else ""
    return ", ".join(map(repr, names[:_SHOWN])) + more


def warn_of_no_codebook(frame: pd.DataFrame, path: Path) -> None:
    """Name what a text file or a sheet leaves out. Formats alone are not worth a warning."""
    losses = Losses(path)
    for name, entry in entries_of(frame).items() if frame.attrs else ():
        if entry.levels and has_text_levels(frame[name]):
            losses.add("labels are written in place of their codes", name)
        elif entry.values or entry.tags:
            losses.add("value labels are left out", name)
        if entry.label:
            losses.add("variable labels are left out", name)
        if entry.missing:
            losses.add("declared missing values are left out", name)
    losses.report("This format holds no codebook, as .sav, .dta, .rds and .parquet files do.")


def has_text_levels(column: pd.Series) -> bool:
    """Levels that are numbers are stored as themselves, so that their mean stays right."""
    return isinstance(column.dtype, pd.CategoricalDtype) and infer_dtype(
        column.cat.categories
    ) not in ("integer", "floating", "boolean", "empty")


def as_stored(column: pd.Series, losses: Losses) -> tuple[pd.Series, Entry]:
    """Return the column with codes for its labels, and its entry as far as that is true of it."""
    entry = entry_of(column)
    if isinstance(column.dtype, pd.CategoricalDtype) and entry.measure != "scale":
        entry = replace(entry, measure="ordinal" if column.cat.ordered else entry.measure)
    if has_text_levels(column) or _holds_labels(column, entry):
        return _coded(column, entry, losses)
    column = _as_formatted(column, entry)
    kind = infer_dtype(column.astype(object))
    unfit = (kind == "string") != entry.has_text_codes or kind.startswith(("date", "time"))
    if unfit and kind != "empty" and (entry.values or entry.missing):
        losses.add("value labels and missing values no longer fit the cells", column.name)
        return column, replace(entry, values=(), missing=())
    return column, _truly_missing(column, entry, losses)


def _as_formatted(column: pd.Series, entry: Entry) -> pd.Series:
    """Return R's dates and durations, which are read as text and as seconds, as what they were."""
    if display.is_for_days(entry.format) and infer_dtype(column) == "string":
        dates = pd.to_datetime(column, format="%Y-%m-%d", errors="coerce")
        return dates if dates.count() == column.count() else column
    if display.is_for_durations(entry.format) and column.dtype.kind in "iuf" and not entry.values:
        return pd.to_timedelta(column.astype(float), unit="s")
    return column


def _holds_labels(column: pd.Series, entry: Entry) -> bool:
    if entry.has_text_codes or not entry.values or infer_dtype(column) != "string":
        return False
    return all(entry.code_of(cell) is not None for cell in column.dropna().unique())


def _coded(column: pd.Series, entry: Entry, losses: Losses) -> tuple[pd.Series, Entry]:
    column = column.astype("category")
    levels = list(map(str, column.cat.categories))
    codes: dict[str, Any] = {}
    for level in sorted(levels, key=lambda level: level not in entry.levels.values()):
        if (code := entry.code_of(level)) is not None and code not in codes.values():
            codes[level] = code
    if not codes:  # Levels that no codebook knows are numbered from 1.
        if entry.values or entry.missing:
            losses.add("the levels are not those of the codebook, and are renumbered", column.name)
        entry = Entry(entry.label, measure=entry.measure if entry.measure != "scale" else "")
    labels, known = dict(entry.values), bool(codes)
    for level in levels:
        if known and level not in codes and (code := _bare(level, entry)) not in (None, *labels):
            codes[level] = code
    fresh = _unused([*labels, *codes.values()], entry)
    for level in [level for level in levels if level not in codes]:
        codes[level] = level if entry.has_text_codes else next(fresh)
        labels[codes[level]] = level
        if known:
            losses.add(f"the level {level!r} gets the new code {codes[level]!r}", column.name)
    cells = np.array([*(codes[level] for level in levels), None], dtype=object)[column.cat.codes]
    kind = object if entry.has_text_codes else float
    stored = pd.Series(cells, column.index, object, column.name).astype(kind)
    entry = replace(entry, values=tuple(sorted(labels.items())))
    return stored, _truly_missing(stored, entry, losses)


def _bare(level: str, entry: Entry) -> Any:
    """Return the code that a level spells, as one does that never had a label."""
    if entry.has_text_codes:
        return level
    number = pd.to_numeric(level, errors="coerce")
    return as_code(number) if np.isfinite(number) and spell(as_code(number)) == level else None


def _unused(taken: Iterable[Any], entry: Entry) -> Any:
    answers = [c for c in taken if not isinstance(c, str) and not entry.is_missing(c)]
    first = int(max(answers, default=0)) + 1
    if entry.is_missing(np.inf):  # Everything from some number up is missing.
        return (c for c in count(int(min(answers, default=1)) - 1, -1) if c not in taken)
    return (code for code in count(first) if code not in taken and not entry.is_missing(code))


def _truly_missing(column: pd.Series, entry: Entry, losses: Losses) -> Entry:
    """Drop a declaration that would hide real values: the other file's, or imputed ones."""
    if not entry.missing:
        return entry
    cells = column.dropna().drop_duplicates().astype(object if entry.has_text_codes else float)
    kept = [s for s in entry.missing if not declared_missing(cells, Entry(missing=(s,))).any()]
    if len(kept) < len(entry.missing):
        losses.add("a missing code is also a real value, so it is not declared", column.name)
    return replace(entry, missing=tuple(kept))


def missing_codes(
    column: pd.Series, index: pd.Index, entry: Entry, losses: Losses
) -> Mapping[Any, Any]:
    """Return {declared code or tag: the blank cells that had it}. `column` is the frame's own."""
    if not blanks.records_of(column) or not column.hasnans:
        return {}
    former = blanks.former_codes(column, index)
    if former is None:
        losses.add("the rows have changed, so missing codes are written as blanks", column.name)
        return {}
    tagged = not entry.has_text_codes
    return {
        code: (former == code).to_numpy()
        for code in sorted(former.dropna().unique(), key=lambda code: (isinstance(code, str), code))
        if entry.is_missing(code) or (tagged and isinstance(code, str))
    }


def as_seconds(column: pd.Series) -> tuple[pd.Series, bool] | None:
    """Return times of day and durations as seconds, and whether all were times; else None."""
    if column.dtype.kind == "m":
        return column.dt.total_seconds(), False
    cells = column.dropna().tolist() if column.dtype == object else []
    if not cells or not all(isinstance(cell, dt.time | dt.timedelta) for cell in cells):
        return None
    seconds = column.map(_seconds, na_action="ignore").astype(float)
    return seconds, all(isinstance(cell, dt.time) for cell in cells)


def _seconds(cell: dt.time | dt.timedelta) -> float:
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds()
    return cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
