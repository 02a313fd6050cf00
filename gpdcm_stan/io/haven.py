"""The attributes in which R's haven keeps a codebook, and its tagged missing values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.io.codebook import Entry
from gpdcm_stan.io.labelled import declared_missing

#: R's NA, to which haven adds a letter in the fifth byte.
_NA = 0x7FF00000000007A2
_FORMATS = ("format.spss", "format.stata")


def tagged(letter: str = "") -> Any:
    """Return ``haven::tagged_na(letter)``, or a plain NA."""
    return np.array(_NA | (ord(letter) << 32 if letter else 0), np.uint64).view(np.float64)


def tags_of(numbers: Any) -> Any:
    """Return the letter of each tagged missing value, and None for all other numbers."""
    numbers = np.ascontiguousarray(numbers, np.float64)
    letters = (numbers.view(np.uint64) >> np.uint64(32)) & np.uint64(0xFF)
    found = np.isnan(numbers) & (letters >= ord("a")) & (letters <= ord("z"))
    tags = np.full(len(numbers), None, dtype=object)
    tags[found] = [chr(letter) for letter in letters[found]]
    return tags


def missing_in(column: pd.Series, entry: Entry, raw: Any) -> pd.Series:
    """Return each cell's missing code or tag, if it has one. `raw` are the cells as R has them."""
    codes = column.astype(object).where(declared_missing(column, entry), None)
    if isinstance(raw, np.ndarray) and raw.dtype == np.float64 and column.hasnans:
        return codes.where(codes.notna(), tags_of(raw.ravel()))
    return codes


def haven_entry(about: Mapping[str, Sequence[Any]], names: Sequence[str], numeric: bool) -> Entry:
    """Return what a column's attributes declare. `names` are those of its attribute "labels"."""
    codes = list(about.get("labels", ())) if len(names) else []
    if numeric and codes and not isinstance(codes[0], str):
        codes = [tag or code for tag, code in zip(tags_of(codes), codes, strict=True)]
    missing = [(code, code) for code in about.get("na_values", ())]
    missing += [tuple(about["na_range"])] if "na_range" in about else []
    formats = [text for name in _FORMATS if (text := _text(about, name))]
    return Entry.of(
        dict(zip(codes, names, strict=False)),
        missing,
        numeric=numeric,
        label=_text(about, "label"),
        format=formats[0] if formats else "",
        width=int(next(iter(about.get("display_width", ())), 0)),
    )


def haven_attributes(entry: Entry) -> dict[str, Any]:
    """Return the attributes that declare the entry: lists of text, and arrays of numbers.

    The names of the attribute "labels" come under "label_names".
    """
    program = "stata" if entry.format.startswith("%") else "spss"
    pairs = [*entry.values, *entry.tags]
    ranges = [span for span in entry.missing if span[0] != span[1]]
    classes = ["haven_labelled_spss"] if entry.missing else []
    classes += ["haven_labelled", "vctrs_vctr", "character" if entry.has_text_codes else "double"]
    about: dict[str, Any] = {
        "label": [entry.label] if entry.label else [],
        f"format.{program}": [entry.format] if entry.format else [],
        "display_width": np.array([entry.width] if entry.width else [], np.int32),
        "labels": as_cells([code for code, _ in pairs], entry),
        "label_names": [label for _, label in pairs],
        "na_values": as_cells([low for low, high in entry.missing if low == high], entry),
        "na_range": as_cells(ranges[0] if ranges else [], entry),
        "class": classes if pairs or entry.missing else [],
    }
    return {name: values for name, values in about.items() if len(values)}


def as_cells(codes: Sequence[Any], entry: Entry) -> Any:
    """Return codes and tags in the type of the entry's column."""
    if entry.has_text_codes:
        return list(codes)
    return np.array([tagged(code) if isinstance(code, str) else code for code in codes], float)


def _text(about: Mapping[str, Sequence[Any]], name: str) -> str:
    first = next(iter(about.get(name, ())), None)
    return str(first) if isinstance(first, str) else ""
