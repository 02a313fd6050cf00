"""Signs that the files code a variable differently, or that the data are not what they seem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array, Column, Kind
from gpdcm_stan.data.coarseness import check_band_codes, check_band_values, check_top_codes
from gpdcm_stan.data.codecs import Codec, Labels
from gpdcm_stan.data.column_types import MANY_LEVELS
from gpdcm_stan.data.dtypes import all_whole
from gpdcm_stan.data.messages import FILES, Log, listing
from gpdcm_stan.data.missing_codes import check_missing_codes, check_scale_ends
from gpdcm_stan.data.profile import Profile
from gpdcm_stan.data.screening import names_a_classification
from gpdcm_stan.data.spellings import NO_NUMBER, as_number, level_key, to_numbers
from gpdcm_stan.data.units import check_units

#: With fewer rows than this, a coincidence says nothing, and a fit says little.
FEW_ROWS = 10
# What astype(str) makes of a missing cell.
_GAPS_AS_TEXT = ("nan", "NaN", "<NA>")


def check_variable(
    profile: Profile, codec: Codec, log: Log, *, typed: bool, kind: Kind | None = None
) -> None:
    """Refuse or report what is doubtful about one variable. `typed`: its type was given."""
    if isinstance(codec, Labels):
        spells_numbers = profile.is_numeric or (profile.has_categories and not profile.strays)
        if spells_numbers and (kind == "ordinal" or not typed):
            coded = check_missing_codes(profile, log)
            check_band_codes(profile, coded, log)
        if kind == "ordinal":
            check_scale_ends(profile, codec.levels, log)
        if not typed and not profile.has_categories:
            _check_missing_words(profile, codec, log)
            _check_many_levels(profile, codec, log)
        if {"a", "b"} <= set(profile.parts):
            _check_shared_levels(profile, codec, log)
        if "both" in profile.parts and len(profile.parts) > 1:
            _check_overlap(profile, codec, next(iter(profile.parts)), "both")
    else:
        coded = check_missing_codes(profile, log)
        # Each of these would be taken for the next as well.
        named = check_band_codes(profile, coded, log) or check_units(profile, log)
        if not named and not check_band_values(profile, coded, log):
            check_top_codes(profile, coded, log)
        if not typed:
            _check_two_codes(profile)


def _both_sides(profile: Profile, first: str, second: str) -> str:
    sides = [
        f"{listing(sorted(profile.values[file], key=str))} in {FILES[file]}"
        for file in (first, second)
    ]
    return f"Column {profile.name!r} has {sides[0]}, but {sides[1]}."


def _keys(profile: Profile, codec: Labels, file: str) -> list[str]:
    return [level_key(value, codec.matching) for value in profile.values[file]]


def _check_overlap(profile: Profile, codec: Labels, first: str, second: str) -> None:
    if set(_keys(profile, codec, first)).isdisjoint(_keys(profile, codec, second)):
        raise InputError(
            f"{_both_sides(profile, first, second)} Say which is which with "
            f"recode={{{profile.name!r}: {{old: new, ...}}}}, or list the column in ignore=."
        )


def _check_shared_levels(profile: Profile, codec: Labels, log: Log) -> None:
    _check_overlap(profile, codec, "a", "b")
    sides, shares = [], []
    for file, other in (("a", "b"), ("b", "a")):
        alone = ~np.isin(_keys(profile, codec, file), _keys(profile, codec, other))
        rows, total = profile.counts[file][alone].sum(), profile.counts[file].sum()
        shares.append(rows / total if rows >= FEW_ROWS / 2 else 0)
        if rows:
            levels = listing(compress(profile.values[file], alone))
            sides.append(f"{levels} in {FILES[file]} only ({rows:,} of {total:,} rows)")
    message = f"Column {profile.name!r} has {', and '.join(sides)}."
    # A rare level is often absent by chance. Not so a frequent one, or one on each side.
    if max(shares) >= 0.2 or min(shares) >= 0.1:
        log.warnings.append(
            f"{message} The other file has no such rows to learn from. If it has another label "
            "for the same thing, map one to the other with recode=."
        )
    elif sides:
        log.notes.append(message)


def _check_two_codes(profile: Profile) -> None:
    """Catch 0/1 against 1/2, which would pass for a count from 0 to 2."""
    two_each = all(len(profile.values.get(file, ())) == 2 for file in "ab")
    if two_each and profile.observed >= 2 * FEW_ROWS and all_whole(profile.numbers):
        raise InputError(
            f"{_both_sides(profile, 'a', 'b')} If these are two codings of the same answers, map "
            f"one file's with recode={{'b': {{{profile.name!r}: {{old: new, ...}}}}}}. If they are "
            "amounts, give the column a type in types=."
        )


def _check_missing_words(profile: Profile, codec: Labels, log: Log) -> None:
    """Report a level that is spelt like a gap. Among words, "NA" is too often a real answer."""
    words = [level for level in codec.levels if isinstance(level, str) and as_number(level) is None]
    gaps = [word for word in words if level_key(word) in NO_NUMBER]
    if gaps != words:
        gaps = [word for word in gaps if word in _GAPS_AS_TEXT]
    if gaps:
        recode = {profile.name: dict.fromkeys(gaps)}
        log.warnings.append(
            f"{profile.where} has the text {listing(gaps)}, which is used as a level. If it stands "
            f"for a missing value, pass recode={recode}. If not, give the column a type in types=."
        )


def _check_many_levels(profile: Profile, codec: Labels, log: Log) -> None:
    """Report text of many levels that is more like names, or like numbers spoilt by words."""
    if len(codec.levels) <= MANY_LEVELS or names_a_classification(profile.name):
        return
    numbers = sum(np.isfinite(to_numbers(part)[0]).sum() for part in profile.parts.values())
    if profile.strays and not profile.is_spelt_as_code and 2 * numbers > profile.observed:
        sign = f"Most of its cells are numbers, but not {listing(profile.strays, 3)}"
    elif profile.uniqueness > 0.5:
        sign = "Most of them occur too seldom to learn from"
    else:
        return
    log.warnings.append(
        f"{profile.where} is used as {len(codec.levels):,} levels. {sign}. If that is not meant, "
        f"list the column in ignore=. If it is, types={{{profile.name!r}: 'categorical'}} says so."
    )


def check_rows(values: Mapping[str, Array], columns: Sequence[Column], log: Log) -> None:
    """Report very small files, empty rows, and columns that repeat another."""
    for file, block in values.items():
        if len(block) < FEW_ROWS:
            log.warnings.append(
                f"There are very few rows in {FILES[file]} ({len(block)}), so whatever is learnt "
                "from it is very uncertain."
            )
        if empty := np.isnan(block).all(axis=1).sum():
            log.warnings.append(
                f"Nothing is observed in the modelled columns of {empty:,} of the {len(block):,} "
                f"rows of {FILES[file]}. They are kept, and imputed from no information of their "
                "own; drop them if they are not real units."
            )
    stacked = np.concatenate(list(values.values()))
    first: dict[bytes, str] = {}
    for column, cells in zip(columns, stacked.T, strict=True):
        twin = first.setdefault(cells.tobytes(), column.name)
        if twin != column.name and np.isfinite(cells).sum() >= 2 * FEW_ROWS:
            log.warnings.append(
                f"Column {column.name!r} repeats column {twin!r}, so that variable counts twice. "
                "List one of them in ignore=."
            )
