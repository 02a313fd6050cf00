"""A column with as much of its codebook as SPSS or Stata can hold, in pyreadstat's terms."""

from __future__ import annotations

from dataclasses import dataclass, field
from string import ascii_lowercase
from typing import Any

import pandas as pd

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.io import display
from gpdcm_stan.io.codebook import Entry
from gpdcm_stan.io.limits import storable
from gpdcm_stan.io.stored import Losses, as_seconds, as_stored, missing_codes

#: Stata keeps the numbers from here up for its missing values, and labels these integers only.
_STATA_MISSING, _STATA_CODES = 2.0**1023, (-2_147_483_647, 2_147_483_620)


@dataclass
class Variable:
    """The cells as they are stored, and what the file declares about them."""

    cells: pd.Series
    label: str
    values: dict[Any, str]
    format: str | None
    missing: list[Any] = field(default_factory=list)
    measure: str = ""
    width: int = 0


def for_spss(column: pd.Series, rows: pd.Index, name: str, losses: Losses) -> Variable:
    """Return the variable `name` of a .sav file. `rows` are the origins of the column's cells."""
    cells, entry, kind = _prepared(column, losses, longest_text=32_767)
    _check_labels(column, entry, losses, longest=120)
    spans = _spss_missing(entry)
    if len(spans) < len(entry.missing):
        losses.add("SPSS holds three missing codes, or one and a range: some are lost", column.name)
    if entry.tags:
        losses.add("SPSS has no missing values .a to .z, so their labels are lost", column.name)
    for code, blank in missing_codes(column, rows, Entry(missing=spans), losses).items():
        if isinstance(code, str) == (kind == "text"):
            cells = cells.mask(blank, code)
        else:
            losses.add("missing values .a to .z are written as blanks", column.name)
    spelling = display.in_spss(entry.format, kind)
    if spelling is None:
        losses.add("SPSS has no such display format", column.name)
    return Variable(
        _padded(cells, entry) if kind == "text" else cells,
        _label(column, name, entry, losses, longest=256, unit="bytes"),
        {code if kind == "text" else float(code): label for code, label in entry.values},
        spelling or _usual_spss_format(cells, kind),
        [low if low == high else {"lo": float(low), "hi": float(high)} for low, high in spans],
        _measure(column, entry, kind),
        entry.width,
    )


def for_stata(column: pd.Series, rows: pd.Index, name: str, losses: Losses) -> Variable:
    """Return the same for a .dta file, where missing codes can only be .a to .z."""
    cells, entry, kind = _prepared(column, losses, longest_text=None)
    _check_labels(column, entry, losses, longest=32_000)
    if kind == "number" and cells.max() >= _STATA_MISSING:
        raise InputError(
            f"{losses.path}: column {column.name!r} holds {cells.max():.3g}, which is too large "
            "for Stata. Replace it, or write a .csv or .parquet file."
        )
    low, high = _STATA_CODES
    values = {code: x for code, x in entry.values if isinstance(code, int) and low <= code <= high}
    if len(values) < len(entry.values):
        losses.add("Stata labels whole numbers only, so other value labels are lost", column.name)
    if entry.missing:
        losses.add("Stata cannot declare a code missing", column.name)
    if entry.measure in ("nominal", "ordinal") and entry.format:
        losses.add("Stata has no measure levels", column.name)
    spelling = display.in_stata(entry.format, kind)
    if spelling is None:
        losses.add("Stata has no such display format", column.name)
    if kind in ("date", "time"):
        cells, spelling = _stata_times(column, cells, spelling or "", losses)
    label = _label(column, name, entry, losses, longest=80, unit="characters")
    variable = Variable(cells, label, dict(values), spelling)
    if kind != "text":
        _tag(variable, column, rows, entry, losses)
    return variable


def _prepared(
    column: pd.Series, losses: Losses, longest_text: int | None
) -> tuple[pd.Series, Entry, str]:
    """Return the cells, their entry, and whether they are "number", "text", "date" or "time"."""
    cells, entry = as_stored(column, losses)
    if times := as_seconds(cells):
        return times[0], entry, "time"
    cells = storable(losses.path, cells, longest_text)
    if cells.dtype == object or entry.has_text_codes:
        fits = entry.has_text_codes or not (entry.values or entry.missing)
        entry = entry if fits else entry.without_codes()
        return cells.astype(object).where(cells.notna(), ""), entry, "text"
    return cells, entry, "date" if cells.dtype.kind == "M" else "number"


def _check_labels(column: pd.Series, entry: Entry, losses: Losses, longest: int) -> None:
    if any(len(label.encode()) > longest for _, label in entry.values):
        raise InputError(
            f"{losses.path}: column {column.name!r} has a level of over {longest:,} bytes, the "
            "most that a value label holds. Shorten it, or write a .csv or .parquet file."
        )


def _label(
    column: pd.Series, name: str, entry: Entry, losses: Losses, *, longest: int, unit: str
) -> str:
    label = entry.label or ("" if name == column.name else str(column.name))
    short = label.encode()[:longest].decode(errors="ignore") if unit == "bytes" else label[:longest]
    if entry.label and short != label:
        losses.add(f"variable labels are cut to {longest} {unit}", column.name)
    return short


def _padded(cells: pd.Series, entry: Entry) -> pd.Series:
    """Keep a text's declared width, which SPSS needs to join files. The longest cell sets it."""
    width = entry.format.removeprefix("A")
    if cells.empty or not width.isdecimal():
        return cells
    padded = cells.copy()
    padded.iloc[0] += " " * (int(width) - len(cells.iloc[0].encode()))
    return padded


def _usual_spss_format(cells: pd.Series, kind: str) -> str:
    """Return a format where pyreadstat's own would show seconds, or a code as 1.00."""
    if kind == "number" and cells.notna().any() and (cells.dropna() % 1 == 0).all():
        return f"F{min(max(len(f'{cells.abs().max():.0f}') + 1, 8), 40)}.0"
    return "TIME11" if kind == "time" else ""


def _spss_missing(entry: Entry) -> tuple[tuple[Any, Any], ...]:
    """Return the declarations that fit: two files together may have more than SPSS holds."""
    single = [span for span in entry.missing if span[0] == span[1]]
    ranges = [span for span in entry.missing if span[0] != span[1]]
    return (*ranges[:1], *single[:1]) if ranges else tuple(single[:3])


def _measure(column: pd.Series, entry: Entry, kind: str) -> str:
    if entry.measure or entry.format[:1].isalpha():  # An SPSS file that left it unknown.
        return entry.measure
    labelled = isinstance(column.dtype, pd.CategoricalDtype)
    return "nominal" if labelled or kind == "text" else "scale"


def _stata_times(
    column: pd.Series, cells: pd.Series, spelling: str, losses: Losses
) -> tuple[pd.Series, str]:
    """Return dates as days or milliseconds from 1960, and times of day as milliseconds."""
    if times := as_seconds(column):
        if times[1]:
            return 1000 * cells, spelling or "%tcHH:MM:SS"
        losses.add("Stata has no durations, so they are written in seconds", column.name)
        return cells, ""
    milliseconds = (cells - pd.Timestamp("1960-01-01")) / pd.Timedelta(milliseconds=1)
    if not display.is_for_days(spelling):
        return milliseconds, spelling or "%tc"
    days = milliseconds / 86_400_000
    return (milliseconds, "%tc") if (days % 1 > 0).any() else (days, spelling)


def _tag(
    variable: Variable, column: pd.Series, rows: pd.Index, entry: Entry, losses: Losses
) -> None:
    """Give the blank cells back their .a to .z, and a free letter for each of SPSS's codes."""
    variable.values |= dict(entry.tags)
    former = missing_codes(column, rows, entry, losses)
    free = (letter for letter in ascii_lowercase if letter not in [*variable.values, *former])
    for code, blank in former.items():
        letter = code if isinstance(code, str) else next(free, None)
        if letter is None:
            losses.add("missing codes beyond .z are written as blanks", column.name)
            continue
        if letter != code:
            losses.add(f"the missing code {code} is written as .{letter}", column.name)
            if code in variable.values:
                variable.values[letter] = variable.values[code]
        variable.cells = variable.cells.astype(object).mask(blank, letter)
        variable.missing.append(letter)
    # A letter can be labelled only if it is declared, though imputing has left no cell with it.
    variable.missing += [letter for letter, _ in entry.tags if letter not in variable.missing]
