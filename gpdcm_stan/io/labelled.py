"""Read SPSS, Stata and SAS files, with their codebooks."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from pandas.api.types import infer_dtype, is_numeric_dtype

from gpdcm_stan.core.errors import warn
from gpdcm_stan.io import blanks
from gpdcm_stan.io.codebook import Entry, attached
from gpdcm_stan.io.numerals import spell
from gpdcm_stan.io.read_options import Options

#: Labels that stand for no answer, in the languages of the large cross-national surveys.
NO_ANSWER = re.compile(
    r"\brefus(ed|al|es?)?\b|\b(do ?n.?t|do not|does ?n.?t|does not) (know|apply)|\bno answer\b"
    r"|\b(can.?t|cannot|can not) (say|choose)|\bnot (applicable|asked|stated|answered|known|sure)"
    r"|\b(prefer|rather) not\b|\bno (opinion|response)\b|\bmissing\b|\binapplicable\b"
    r"|^\W*(dk|dk/na|dk/ref|n/a|unknown|unsure|declined)\W*$"
    r"|wei(ß|ss) nicht|keine angabe|ne sai[st] pas|\bno sabe\b|\bnon sa\b|weet niet",
    re.I,
)
_DAY = 86_400


def read_labelled(path: Path, file_format: str, options: Options) -> pd.DataFrame:
    """Return the file's table and codebook, with fully labelled variables as categoricals."""
    frame, about = _read(path, file_format, options.encoding)
    if file_format != "Stata":  # Its times are moments of a day, and it has no durations.
        _unwrap(frame, path, file_format, options)
    entries, records = {}, {}
    for name in frame.columns:
        column, stored = frame[name], about.readstat_variable_types[name]
        codes = pd.Series(None, column.index, dtype=object)
        if stored == "string":
            column = column.mask(column == "")
        elif letters := about.missing_user_values.get(name):
            codes, column = column.where(column.isin(letters)), column.mask(column.isin(letters))
        if stored != "string" and column.dtype == object and _holds_numbers(column):
            column = column.astype(float)  # Stata's integers with gaps arrive as objects.
        if stored == "float" and is_numeric_dtype(column):
            column = column.mask(column.isin(options.missing_singles))  # Stata's usual type.
        entry = entries[name] = _entry(about, name, file_format, numeric=stored != "string")
        if entry.missing:
            codes = column.where(declared_missing(column, entry))
        frame[name] = with_labels(f"{path}, column {name!r}", column, entry, options)
        records[name] = {"": blanks.record(codes, frame[name].isna())}
    blanks.remember(frame, records)
    return attached(frame, entries)


def _holds_numbers(column: pd.Series) -> bool:
    return infer_dtype(column) in ("integer", "floating", "mixed-integer-float", "empty")


def _entry(about: Any, name: str, file_format: str, *, numeric: bool) -> Entry:
    measure, spss = about.variable_measure.get(name), file_format == "SPSS"
    return Entry.of(
        about.variable_value_labels.get(name, {}),
        [(span["lo"], span["hi"]) for span in about.missing_ranges.get(name, ())],
        numeric=numeric,
        label=about.column_names_to_labels.get(name) or "",
        measure=measure if measure in ("nominal", "ordinal", "scale") else "",
        # A SAS format is as often the name of a set of labels, and no format here is SAS's.
        format="" if file_format == "SAS" else about.original_variable_types.get(name) or "",
        width=about.variable_display_width.get(name, 0) if spss else 0,
    )


def _unwrap(frame: pd.DataFrame, path: Path, file_format: str, options: Options) -> None:
    """Make durations of the times that do not fit in a day, which pyreadstat wraps."""
    times = [name for name in frame if frame[name].dtype == object and _holds_times(frame[name])]
    if times:
        raw = _read(path, file_format, options.encoding, disable_datetime_conversion=True)[0]
        for name in times:
            if not raw[name].dropna().between(0, _DAY, inclusive="left").all():
                frame[name] = pd.to_timedelta(raw[name], unit="s").dt.round("us")


def _holds_times(column: pd.Series) -> bool:
    return infer_dtype(column.dropna()) == "time"


def declared_missing(column: pd.Series, entry: Entry) -> pd.Series:
    """Return which cells hold a code that is declared missing."""
    found = pd.Series(False, column.index)
    for low, high in entry.missing:
        inside = column == low if low == high or entry.has_text_codes else column.between(low, high)
        found |= inside.fillna(False).astype(bool)
    return found


def with_labels(where: str, column: pd.Series, entry: Entry, options: Options) -> pd.Series:
    """Blank the codes that are declared missing, and label the rest if every one has a label."""
    named = [(c, c) for c, label in entry.values if {spell(c), label} & {*options.missing}]
    entry = replace(entry, missing=(*entry.missing, *named))
    if entry.missing:
        column = column.mask(declared_missing(column, entry))
    if is_numeric_dtype(column) and options.missing_numbers:
        column = column.mask(column.isin(options.missing_numbers))
    levels = entry.levels
    observed = set(column.dropna().unique()) if levels else set()
    if not observed or not observed <= levels.keys():
        for code in sorted(observed & levels.keys()):
            if NO_ANSWER.search(label := dict(entry.values)[code]):
                warn(
                    f"{where}: {spell(code)} is labelled {label!r} but not declared "
                    "missing, and was kept. To blank it, list the label in the option missing."
                )
        return column
    positions = pd.Index(list(levels)).get_indexer(column)
    values = pd.Categorical.from_codes(positions, [*levels.values()], entry.measure == "ordinal")
    return pd.Series(values, index=column.index)


def _read(
    path: Path, file_format: str, encoding: str | None, **how: Any
) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    name, ending = str(path), path.suffix.lower()
    if ending == ".por":
        return pyreadstat.read_por(name, **how)
    if file_format == "SPSS":
        # Asking for the missing codes is the only way to learn which labels are theirs.
        return pyreadstat.read_sav(name, encoding=encoding, user_missing=True, **how)
    if file_format == "Stata":
        return pyreadstat.read_dta(name, encoding=encoding, user_missing=True, **how)
    reader = pyreadstat.read_xport if ending == ".xpt" else pyreadstat.read_sas7bdat
    frame, about = reader(name, encoding=encoding, **how)
    for catalog in (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")):
        if catalog.is_file():
            formats = pyreadstat.read_sas7bcat(str(catalog), encoding=encoding)[1].value_labels
            about.variable_value_labels = {
                column: formats.get(used, {}) for column, used in about.variable_to_label.items()
            }
            break
    return frame, about
