"""Let a labelled column meet the bare codes of its codebook."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.data.bands import band_of
from gpdcm_stan.data.dtypes import all_whole, is_categorical, is_number, is_ordered
from gpdcm_stan.data.messages import FILES, Log, listing, place
from gpdcm_stan.data.spellings import NO_NUMBER, as_number, distinct, level_key
from gpdcm_stan.io.codebook import Entry, as_code

#: With this share of its rows labelled, a column is a set of categories with a few stray codes.
_MOSTLY = 0.8


def is_labelled(column: pd.Series, entry: Entry) -> bool:
    """Say whether the column holds the entry's labels in place of its codes."""
    return is_categorical(column.dtype) and any(
        entry.code_of(level) is not None for level in column.cat.categories
    )


def code_in(cell: Any, entry: Entry) -> Any:
    """Return the cell as a code of the entry's type, or None if it cannot be one."""
    if entry.has_text_codes:
        return cell if isinstance(cell, str) else level_key(cell)
    number = None if isinstance(cell, bool) else as_number(cell)
    return None if number is None else as_code(number)


def as_labels(column: pd.Series, entry: Entry, like: Any) -> pd.Series:
    """Return codes as levels, after those of the dtype `like`. Missing codes become missing."""
    positions, cells = distinct(column, NO_NUMBER)
    named: list[Any] = []
    for cell in cells:
        code = code_in(cell, entry)
        spelling = cell if isinstance(cell, str) else level_key(cell)
        gone = code is not None and entry.is_missing(code)
        named.append(None if gone else entry.levels.get(code, spelling))
    known = like.categories.tolist() if is_categorical(like) else []
    levels = [level for level in dict.fromkeys([*known, *named]) if level is not None]
    codes = np.array([*pd.Index(levels, dtype=object).get_indexer(named), -1])[positions]
    return pd.Series(pd.Categorical.from_codes(codes, levels, is_ordered(like) and levels == known))


def as_codes(column: pd.Series, entry: Entry) -> pd.Series | None:
    """Return labels, and numbers among them, as numbers. None if some cell is neither."""
    if is_number(column.dtype):
        return column
    codes = {level_key(label): code for code, label in entry.values}
    codes |= {level_key(level): code for code, level in entry.levels.items()}
    positions, cells = distinct(column, NO_NUMBER)
    numbers = [codes.get(level_key(cell), code_in(cell, entry)) for cell in cells]
    if entry.has_text_codes or None in numbers:
        return None
    kept = [None if entry.is_missing(number) else number for number in numbers]
    return pd.Series(np.array([*kept, None], dtype=float)[positions])


def meet(
    name: str, columns: Mapping[str, pd.Series], entries: Mapping[str, Entry], log: Log
) -> tuple[dict[str, pd.Series], dict[str, Entry]]:
    """Return the columns all as labels or all as codes, and the entries lent to bare codes."""
    labelled = [file for file in columns if is_labelled(columns[file], entries[file])]
    if not labelled:
        scales = [e for f, e in entries.items() if e.levels and is_number(columns[f].dtype)]
        return (coded(name, columns, entries, scales[0], log) if scales else dict(columns)), {}
    lead, result, lent = labelled[0], dict(columns), {}
    for file in [file for file in columns if file not in labelled]:
        entry = entries[file].joined(entries[lead])
        own = entries[file]
        if own.levels and all(entries[lead].code_of(x) is None for x in own.levels.values()):
            continue  # another codebook
        reading = _reading(columns[file], own, columns[lead], entry)
        if reading == "codes":
            return coded(name, columns, dict.fromkeys(columns, entry), entry, log), {}
        if reading == "labels":
            result[file], lent[file] = as_labels(columns[file], entry, columns[lead].dtype), entry
            _tell(name, file, lead, columns[file], entry, log)
    return result, lent


def coded(
    name: str,
    columns: Mapping[str, pd.Series],
    entries: Mapping[str, Entry],
    scale: Entry,
    log: Log,
) -> dict[str, pd.Series]:
    """Return every file's labels as their codes, by its own entry or else by `scale`."""
    result = dict(columns)
    for file, column in columns.items():
        worded = any(as_number(cell) is None for cell in distinct(column, NO_NUMBER)[1])
        if worded and (codes := as_codes(column, entries[file].joined(scale))) is not None:
            result[file] = codes
            log.notes.append(f"{place(name, [file])}: its labels were read as their codes.")
    return result


def _reading(column: pd.Series, own: Entry, lead: pd.Series, entry: Entry) -> str | None:
    """Say what a file without labels shares with one that has them: "labels", "codes" or none."""
    positions, cells = distinct(column, NO_NUMBER)
    levels = {level_key(level, "truth") for level in lead.cat.categories}
    codes = [code_in(cell, entry) for cell in cells]
    if all(level_key(cell, "truth") in levels for cell in cells) or None in codes:
        return None
    known = np.array([code in entry.levels or entry.is_missing(code) for code in codes])
    if known.all():
        return "labels"
    share = known[positions[positions >= 0]].mean()
    banded = all(band_of(level) for level in entry.levels.values())
    if banded and share < 0.5:
        return None  # the amounts themselves, whatever labels an earlier step has left on them
    if not entry.has_text_codes and (own.levels or not banded):
        answers = np.array([code for code in codes if not entry.is_missing(code)], dtype=float)
        ranked = entry.measure in ("ordinal", "scale") or share < _MOSTLY
        if ranked if own.levels else _fills_the_scale(answers, entry):
            return "codes"
    # 0 to 4 against labels for 1 to 5 is mostly labelled too, but lacks the 5.
    covered = {entry.code_of(level) for level in lead.dropna().unique()} <= set(codes)
    return "labels" if own.levels or (covered and share >= _MOSTLY) else None


def _fills_the_scale(answers: Any, entry: Entry) -> bool:
    """Say whether the numbers are most of the points between a scale's labelled ends."""
    low, high = min(entry.levels), max(entry.levels)
    inside = all_whole(answers) and low <= answers.min() and answers.max() <= high
    return bool(inside and 2 * len(answers) > high - low)


def _tell(name: str, file: str, lead: str, column: pd.Series, entry: Entry, log: Log) -> None:
    codes = sorted({code_in(cell, entry) for cell in distinct(column, NO_NUMBER)[1]})
    gone = [code for code in codes if entry.is_missing(code)]
    shown = [f"{code!r} as {entry.levels[code]!r}" for code in codes if code in entry.levels]
    log.notes.append(
        f"{place(name, [file])} has the codes that {FILES[lead]} labels: read "
        f"{', '.join(shown[:4])}{' and so on' if len(shown) > 4 else ''}"
        + (f", and {listing(gone)} as missing." if gone else ".")
    )
    if bare := [code for code in codes if code not in entry.levels and code not in gone]:
        recode = {name: dict.fromkeys(bare)}
        log.warnings.append(
            f"{place(name, [file])} has codes without a label: {listing(bare)}. Each is used as a "
            f"level. If they stand for a missing value, pass recode={recode}."
        )


def compare_codebooks(
    name: str, columns: Mapping[str, pd.Series], entries: Mapping[str, Entry], log: Log
) -> None:
    """Report a label that has two codes, and a value that another file declares missing."""
    first, *others = [file for file in entries if entries[file].levels] or [""]
    for file in others:
        codes = {level_key(level): code for code, level in entries[first].levels.items()}
        moved = {
            code: (level, codes[level_key(level)])
            for code, level in entries[file].levels.items()
            if codes.get(level_key(level), code) != code
        }
        for code, (level, other) in list(moved.items())[:1]:
            remedy = (
                f"Answers are matched by label, and written with the codes of {FILES[first]}."
                if is_categorical(columns[file].dtype)
                else "The numbers are used as they are. If the scales differ, map one file's with "
                f"recode={{{file!r}: {{{name!r}: {{{code!r}: {other!r}, ...}}}}}}."
            )
            log.warnings.append(
                f"Column {name!r} codes {level!r} as {other!r} in {FILES[first]}, but as "
                f"{code!r} in {FILES[file]}. {remedy}"
            )
    measures = {e.measure: f for f, e in reversed([*entries.items()]) if e.measure}
    if "nominal" in measures and len(measures) > 1:
        sides = " and ".join(f"{measure} in {FILES[file]}" for measure, file in measures.items())
        if all(is_number(c.dtype) and c.nunique() > 2 for c in columns.values()):
            log.warnings.append(
                f"Column {name!r} is declared {sides}. The first file's level is used. For "
                "another, give the column a type in types=."
            )
    for file, column in columns.items():
        for other in [f for f in entries if f != file and entries[f].missing]:
            cells = distinct(column)[1] if is_number(column.dtype) else []
            if found := sorted(as_code(c) for c in cells if entries[other].is_missing(c)):
                recode = {name: dict.fromkeys(found[:12])}
                log.warnings.append(
                    f"{place(name, [file])} holds {listing(found)}, which {FILES[other]} declares "
                    f"missing. It is used as a real value. If it is none, pass recode={recode}."
                )
