"""Decide a variable's type, and how its cells are stored."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Kind
from gpdcm_stan.data.codecs import LARGEST, Codec, Labels, Numbers, checked_numbers
from gpdcm_stan.data.dtypes import all_whole, is_categorical, is_number, is_ordered, widened
from gpdcm_stan.data.levels import reconcile
from gpdcm_stan.data.messages import Log, listing, place
from gpdcm_stan.data.profile import Profile
from gpdcm_stan.data.screening import (
    MOST_LEVELS,
    amounts_advice,
    is_numbers_with_strays,
    names_a_classification,
)
from gpdcm_stan.data.spellings import as_number, level_key

#: Text with more levels than this may well be amounts or names.
MANY_LEVELS = 100
#: Up to this many whole numbers written as text are codes, such as the "1" to "7" of a factor.
MOST_TEXT_CODES = 20


def infer(profile: Profile, asked: Kind | None, log: Log) -> tuple[Kind, Codec]:
    """Return the variable's kind and codec. A constant has a codec with one level."""
    if asked is None and (declared := _declared(profile, log)):
        if profile.has_categories:
            return declared, reconcile(profile, log)
        asked = declared
    if asked is None and _is_classification(profile, log):
        asked = "categorical"
    if asked in ("continuous", "count") or (asked is None and _is_measured(profile)):
        kind, numbers = _numeric(profile, asked, log)
        if len(profile.numbers) > 1:
            return kind, numbers
        return kind, Labels(numbers.dtype, (_only_number(profile, numbers.dtype),), "loose")
    if profile.has_numbers and not profile.strays and np.isinf(profile.numbers).any():
        _check_numbers(profile)
    ordered = any(is_ordered(part.dtype) for part in profile.parts.values())
    if asked != "ordinal" and (asked or not ordered):
        _check_size(profile)
    codec = reconcile(profile, log, by_size=asked == "ordinal")
    return _labelled_kind(profile, codec, asked, log), codec


def _declared(profile: Profile, log: Log) -> Kind | None:
    """Return the type that the file's measure level gives, where the cells alone give another."""
    measure, numbers = profile.entry.measure, profile.numbers
    if not measure or len(set(map(level_key, profile.pooled))) <= 2:
        return None
    kind: Kind = "categorical" if measure == "nominal" else "ordinal"
    if profile.has_categories:
        # The results keep their labels, so a labelled scale is ordered, but is no number.
        ordered = any(is_ordered(part.dtype) for part in profile.parts.values())
        codes = [profile.entry.code_of(level) for level in profile.pooled]
        if measure != "scale" or ordered or None in codes:
            return None
    elif measure == "scale" or (measure == "nominal" and not profile.is_numeric):
        return None
    elif len(numbers) > MOST_LEVELS or (len(numbers) > MOST_TEXT_CODES and not _repeats(profile)):
        log.warnings.append(
            f"{profile.where} is declared {measure}, but its {len(numbers):,} values look like "
            f"amounts, and are used as such. If they are codes, pass "
            f"types={{{profile.name!r}: {kind!r}}}."
        )
        return None
    log.notes.append(f"{profile.where} is {kind}, because its measure level is {measure}.")
    return kind


def _is_classification(profile: Profile, log: Log) -> bool:
    """Recognise numbers that are the codes of regions or occupations, by name and by values."""
    if profile.entry.measure == "ordinal" or not names_a_classification(profile.name):
        return False
    numbers = profile.numbers
    if not profile.is_numeric or not all_whole(numbers) or profile.uniqueness > 0.95:
        return False
    # A few small numbers may as well be a scale, such as the grades of a job.
    if not 2 < len(numbers) <= MOST_LEVELS or numbers[-1] <= MOST_TEXT_CODES:
        return False
    log.warnings.append(
        f"{profile.where} is taken for codes, and its {len(numbers):,} values for levels. If that "
        f"is right, types={{{profile.name!r}: 'categorical'}} says so. If they are amounts, pass "
        f"types={{{profile.name!r}: 'continuous'}}."
    )
    return True


def _repeats(profile: Profile) -> bool:
    return profile.uniqueness <= 0.5 and all_whole(profile.numbers)


def _is_measured(profile: Profile) -> bool:
    if is_numbers_with_strays(profile):
        return True
    if not profile.is_numeric:
        return False
    numbers = profile.numbers
    if len(numbers) <= 2:
        return False
    return profile.has_numbers or len(numbers) > MOST_TEXT_CODES or not all_whole(numbers)


def _check_numbers(profile: Profile) -> None:
    for file, part in profile.parts.items():
        cells = profile.values[file]
        if len(profile.numbers) and len(cells) > 1 and set(profile.strays).issuperset(cells):
            recode = f"{{{file!r}: {{{profile.name!r}: {{{cells[0]!r}: '0-9', ...}}}}}}"
            raise InputError(
                f"{place(profile.name, [file])} should hold numbers, as the other file's does, but "
                f"has {listing(cells, 5)}. If those are bands, give each its range in the same "
                f"units, as in recode={recode}. If not, list the column in ignore=."
            )
        checked_numbers(part, place(profile.name, [file]), profile.name)


def _numeric(profile: Profile, asked: Kind | None, log: Log) -> tuple[Kind, Numbers]:
    _check_numbers(profile)
    numbers = profile.numbers
    if not len(numbers):
        raise InputError(f"{profile.where} holds no numbers. Remove it from types=.")
    if 0 < abs(numbers).max() < 1 / LARGEST:
        raise InputError(f"{profile.where} has values too small to compute with. Change its units.")
    countable = all_whole(numbers) and numbers[0] >= 0
    if asked == "count" and not countable:
        odd = numbers[(numbers < 0) | (numbers != np.rint(numbers)) | (numbers > 2**53)]
        raise InputError(
            f"{profile.where} cannot be a count: it holds {listing(odd.tolist(), 3)}. "
            "Make it 'continuous' in types=."
        )
    _note_parsing(profile, log)
    return asked or ("count" if countable else "continuous"), Numbers(_number_dtype(profile))


def _note_parsing(profile: Profile, log: Log) -> None:
    text = [file for file, part in profile.parts.items() if not is_number(part.dtype)]
    if text:
        blanks = [value for value in profile.pooled if as_number(value) is None]
        gaps = f", with {listing(blanks)} as missing" if blanks else ""
        log.notes.append(f"{place(profile.name, text)} was converted to numbers{gaps}.")


def _number_dtype(profile: Profile) -> Any:
    """Return a dtype that holds every file's numbers exactly."""
    stored = [part.dtype for part in profile.parts.values() if is_number(part.dtype)]
    if len(stored) == len(profile.parts) and len(set(stored)) == 1:
        return stored[0]
    first = stored[0] if stored else np.dtype("int64")
    return widened(first, fractional=not all_whole(profile.numbers))


def _only_number(profile: Profile, dtype: Any) -> Any:
    return pd.Series(profile.numbers).astype(dtype).tolist()[0]


def _check_size(profile: Profile) -> None:
    count = len(profile.pooled)
    if count > MOST_LEVELS:
        count = len(set(map(level_key, profile.pooled)))
    if count > MANY_LEVELS and (advice := amounts_advice(profile)):
        raise InputError(f"{profile.where} has {count:,} levels. {advice}")
    if count > MOST_LEVELS:
        raise InputError(
            f"{profile.where} has {count:,} levels ({listing(profile.pooled, 3)}), and the limit "
            f"for a nominal column is {MOST_LEVELS:,}. Carry it unmodelled with ignore=, or group "
            "its levels with recode=."
        )


def _labelled_kind(profile: Profile, codec: Labels, asked: Kind | None, log: Log) -> Kind:
    count = len(codec.levels)
    if asked == "binary" and count > 2:
        raise InputError(
            f"{profile.where} cannot be binary: it has {count} values ({listing(codec.levels)}). "
            "Merge them with recode=, or make it 'categorical' in types=."
        )
    if asked == "ordinal" and count > 2 and not is_ordered(codec.dtype):
        words = any(as_number(level) is None for level in codec.levels)
        if words:
            (log.notes if is_categorical(codec.dtype) else log.warnings).append(
                f"{profile.where} is ordinal, but declares no order. The order used is "
                f"{listing(codec.levels, 30)}. For another, pass an ordered Categorical, or map "
                "the labels to numbers with recode=."
            )
    if asked:
        return asked
    if count <= 2:
        return "binary"
    return "ordinal" if is_ordered(codec.dtype) else "categorical"
