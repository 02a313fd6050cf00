"""Reconcile the levels that the files give one variable."""

from __future__ import annotations

import re
from collections import Counter
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.data.codecs import Labels
from gpdcm_stan.data.dtypes import (
    is_categorical,
    is_number,
    is_ordered,
    number_column,
    scalar,
    widened,
)
from gpdcm_stan.data.messages import FILES, Log, listing
from gpdcm_stan.data.profile import Profile
from gpdcm_stan.data.spellings import TRUTH, Matching, as_number, level_key

_INTERVAL = re.compile(r"[(\[](?:(.+), .+|([^,]+),[^,]+)[)\]]")
# The hyphen of "level-1" is no minus sign.
_FIRST_NUMBER = re.compile(r"((?<![^\s<>=])-)?\d+(\.\d+)?")


def reconcile(profile: Profile, log: Log, *, by_size: bool = False) -> Labels:
    """Return one set of levels for all files. `by_size` sorts text by the numbers in it."""
    matching = _matching(profile)
    files = _by_authority(profile, matching)
    lead = profile.parts[files[0]].dtype
    seen = _spellings(profile, files, matching)
    declared = {level_key(v, matching) for v in lead.categories} if is_categorical(lead) else set()
    others = [label for key, label in seen.items() if key not in declared]
    others.sort(key=_size if by_size else _plain_order)
    if is_categorical(lead):
        dtype = _extended(lead, others, matching)
        if lead.ordered and others:
            _warn_unordered(profile, others, log)
        levels = _used(dtype.categories.tolist(), seen, matching)
    else:
        dtype, levels = _storage(lead, others, matching)
    codec = Labels(dtype, tuple(map(scalar, levels)), matching)
    _note_spellings(profile, codec, log)
    _compare_orders(profile, files[0], codec, log)
    return codec


def _extended(lead: Any, others: list[Any], matching: Matching) -> Any:
    """Return the leading file's categories, followed by the other files' further labels."""
    labels = lead.categories.tolist() + others
    if others:
        labels = _storage(lead.categories.dtype, labels, matching)[1]
    if others or lead.categories.dtype == object:
        # As a saved fit would give them back. Mixed types need text, since True equals 1.
        labels = [scalar(label) for label in labels]
        if others and len(set(map(type, labels))) > 1:
            labels = [_text(label) for label in labels]
    if not others and repr(labels) == repr(lead.categories.tolist()):
        return lead
    categories = pd.Index(labels, dtype=object if len(set(map(type, labels))) > 1 else None)
    return pd.CategoricalDtype(categories.unique(), lead.ordered and not others)


def _used(categories: list[Any], seen: dict[str, Any], matching: Matching) -> list[Any]:
    """Return the observed categories. Of two spellings of one level, the commoner is kept."""
    used: dict[str, Any] = {}
    for label in categories:
        key = level_key(label, matching)
        if key in seen and (key not in used or label == seen[key]):
            used[key] = label
    return list(used.values())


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
    # In a band from `cut`, such as (100,200], the comma is no thousands separator.
    if number is None and (band := _INTERVAL.fullmatch(text)):
        number = as_number((band[1] or band[2]).replace(",", ""))
    if number is None and (found := _FIRST_NUMBER.search(text.replace(",", ""))):
        number = float(found.group())
    below = text.startswith(("<", "under", "below", "less", "up to"))
    return np.inf if number is None else number, not below, text


def _text(label: Any) -> str:
    return label if isinstance(label, str) else level_key(label, "exact")


def _storage(lead: Any, labels: list[Any], matching: Matching) -> tuple[Any, list[Any]]:
    """Return the leading file's dtype and the labels in it, if it holds them all; else text."""
    if lead == np.dtype(object) or all(type(label) is bool for label in labels):
        return lead, labels
    if all(isinstance(label, Decimal) for label in labels):
        return np.dtype(object), labels
    numbers = np.array([as_number(label) for label in labels], dtype=float)
    if is_number(lead) and np.isfinite(numbers).all():
        if abs(numbers).max() >= 2**53:  # only objects are sure to keep every digit
            return np.dtype(object), labels
        keys = [level_key(label, matching) for label in labels]
        for dtype in (lead, widened(lead)):
            column = number_column(numbers, dtype)
            if [level_key(number, matching) for number in column.tolist()] == keys:
                return column.dtype, column.tolist()
    text = [_text(label) for label in labels]
    return lead if pd.api.types.is_string_dtype(lead) else pd.Series(text).dtype, text


def _warn_unordered(profile: Profile, others: list[Any], log: Log) -> None:
    log.warnings.append(
        f"{profile.where} is ordered, but no file's order places {listing(others)} among all the "
        "other levels, so the order is not used. Give the files the same ordered categories, or "
        "map the labels with recode=."
    )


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
