"""Reconcile the levels that the files give one variable."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.data.cells import TRUTH, Matching, as_number, level_key
from gpdcm_stan.data.codecs import Labels
from gpdcm_stan.data.dtypes import is_categorical, is_number, is_ordered, number_column, scalar
from gpdcm_stan.data.messages import FILES, Log, listing
from gpdcm_stan.data.profile import Profile


def reconcile(profile: Profile, log: Log, *, by_size: bool = False) -> Labels:
    """Return one set of levels for all files. `by_size` sorts text by the numbers in it."""
    matching = _matching(profile)
    files = _by_authority(profile, matching)
    lead = profile.parts[files[0]].dtype
    declared = lead.categories.tolist() if is_categorical(lead) else []
    labels = {level_key(label, matching): label for label in declared}
    seen = _spellings(profile, files, matching)
    # Of two declared spellings of one level, keep the one that is used.
    own = profile.values[files[0]] if declared else []
    labels |= {key: label for key, label in seen.items() if any(label is value for value in own)}
    others = [label for key, label in seen.items() if key not in labels]
    others.sort(key=_size if by_size else _plain_order)
    if declared:
        if all(isinstance(label, str) for label in declared):
            others = [_text(label) for label in others]
        dtype = pd.CategoricalDtype(declared + others, lead.ordered) if others else lead
        levels = [label for key, label in labels.items() if key in seen] + others
        if lead.ordered and others:
            dtype = _unordered(profile, dtype, others, log)
    else:
        dtype, levels = _storage(lead, others)
    codec = Labels(dtype, tuple(map(scalar, levels)), matching)
    _note_spellings(profile, codec, log)
    _compare_orders(profile, files[0], codec, log)
    return codec


def _spellings(profile: Profile, files: list[str], matching: Matching) -> dict[str, Any]:
    """Return {key: label} for the observed levels, as most often spelt in the earliest file."""
    seen: dict[str, Any] = {}
    for file in files:
        for position in np.argsort(-profile.counts[file], kind="stable"):
            value = profile.values[file][position]
            seen.setdefault(level_key(value, matching), value)
    return seen


def _matching(profile: Profile) -> Matching:
    """Match as loosely as is certain. Short codes that one file tells apart stay apart."""
    keys = {level_key(value) for value in profile.pooled}
    candidates: tuple[Matching, ...] = ("truth", "loose") if keys <= set(TRUTH) else ("loose",)
    vocabularies = [_vocabulary(profile, file) for file in profile.parts]
    for matching in candidates:
        if not any(_merges_codes(values, matching) for values in vocabularies):
            return matching
    return "exact"


def _vocabulary(profile: Profile, file: str) -> list[Any]:
    """Return the labels that a file uses or declares."""
    dtype = profile.parts[file].dtype
    return dtype.categories.tolist() if is_categorical(dtype) else profile.values[file]


def _merges_codes(values: list[Any], matching: Matching) -> bool:
    spellings: dict[str, set[str]] = {}
    for value in values:
        spellings.setdefault(level_key(value, matching), set()).add(level_key(value, "exact"))
    return any(len(group) > 1 and not all(map(_is_word, group)) for group in spellings.values())


def _is_word(text: str) -> bool:
    return text.lower() in ("yes", "no") or (len(text) > 3 and as_number(text) is None)


def _by_authority(profile: Profile, matching: Matching) -> list[str]:
    """Order the files by whose labels to prefer: declared categories, then the fuller list."""
    everything = {level_key(value, matching) for value in profile.pooled}

    def authority(file: str) -> tuple[bool, bool, bool]:
        dtype = profile.parts[file].dtype
        complete = everything <= {level_key(v, matching) for v in _vocabulary(profile, file)}
        return is_ordered(dtype), is_categorical(dtype), complete

    return sorted(profile.parts, key=authority, reverse=True)


def _plain_order(label: Any) -> tuple[bool, float, str]:
    number = as_number(label)
    return number is None, number or 0.0, str(label)


def _size(label: Any) -> tuple[float, bool, str]:
    """Order bands by their first number, with 'under 15' before '15 to 24'."""
    text, number = str(label).strip().casefold(), as_number(label)
    if number is None and (found := re.search(r"\d+(\.\d+)?", text.replace(",", ""))):
        number = float(found.group())
    below = text.startswith(("<", "under", "below", "less", "up to"))
    return np.inf if number is None else number, not below, text


def _text(label: Any) -> str:
    return label if isinstance(label, str) else level_key(label, "exact")


def _storage(lead: Any, labels: list[Any]) -> tuple[Any, list[Any]]:
    """Return the leading file's dtype if it holds all the labels, else text."""
    if lead == np.dtype(object) or all(type(label) is bool for label in labels):
        return lead, labels
    numbers = np.array([as_number(label) for label in labels], dtype=float)
    if is_number(lead) and not np.isnan(numbers).any():
        if all(type(label) is int for label in labels) and abs(numbers).max() >= 2**53:
            return lead, labels
        column = number_column(numbers, lead)
        return column.dtype, column.tolist()
    text = [_text(label) for label in labels]
    return lead if pd.api.types.is_string_dtype(lead) else pd.Series(text).dtype, text


def _unordered(profile: Profile, dtype: Any, others: list[Any], log: Log) -> Any:
    log.warnings.append(
        f"{profile.where} is ordered, but no file's order places {listing(others)} among all the "
        "other levels, so the order is not used. Give the files the same ordered categories, or "
        "map the labels with recode=."
    )
    return pd.CategoricalDtype(dtype.categories)


def _note_spellings(profile: Profile, codec: Labels, log: Log) -> None:
    label_of = {level_key(level, codec.matching): level for level in codec.levels}
    for file, values in profile.values.items():
        pairs = [(scalar(value), label_of[level_key(value, codec.matching)]) for value in values]
        changed = [f"{old!r} as {new!r}" for old, new in pairs if repr(old) != repr(new)]
        if changed:
            shown = ", ".join(changed[:4]) + (" and so on" if len(changed) > 4 else "")
            log.notes.append(f"Column {profile.name!r} of {FILES[file]}: read {shown}.")
    spellings = Counter(map(level_key, codec.levels))
    if alike := [level for level in codec.levels if spellings[level_key(level)] > 1]:
        log.warnings.append(
            f"{profile.where} has levels that differ only in spelling: {listing(alike)}. They are "
            "kept apart. If they mean the same, merge them with recode=."
        )


def _compare_orders(profile: Profile, lead: str, codec: Labels, log: Log) -> None:
    code_of = {level_key(level, codec.matching): k for k, level in enumerate(codec.levels)}
    for file, part in profile.parts.items():
        codes = [code_of[level_key(value, codec.matching)] for value in profile.values[file]]
        if file == lead or not is_categorical(part.dtype) or codes == sorted(codes):
            continue
        conflict = is_ordered(part.dtype) and codes != sorted(codes, reverse=True)
        (log.warnings if conflict else log.notes).append(
            f"Column {profile.name!r} of {FILES[file]} has its levels in another order. They are "
            f"matched by label, in the order of {FILES[lead]}: {listing(codec.levels)}."
        )
