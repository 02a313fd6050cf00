"""Signs that a value stands for no answer: -9, 98 beside a short scale, or "Don't know"."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.data.dtypes import all_whole
from gpdcm_stan.data.messages import Log, listing, place
from gpdcm_stan.data.profile import Profile
from gpdcm_stan.data.spellings import level_key, to_numbers
from gpdcm_stan.io.labelled import NO_ANSWER

_HIGH = re.compile(r"9+[5-9]|8{2,}|7{2,}|6{3,}")
_LOW = re.compile(r"-([1-9]|1[0-5]|9+\d|8{2,}|7{2,}|6{2,})")
_LEAST_ROWS = 20


def check_missing_codes(profile: Profile, log: Log) -> list[float]:
    """Report and return the numbers that are spelt like codes and stand apart from the rest."""
    cells = {file: to_numbers(part)[0] for file, part in profile.parts.items()}
    pooled = np.concatenate(list(cells.values()))
    numbers, counts = np.unique(pooled[~np.isnan(pooled)], return_counts=True)
    codes: list[float] = []
    # Each sign is looked for among the numbers that the earlier ones have left.
    for sign in (_far_codes, _top_nines, _deep_codes, _negative_codes, _heaps, _last_digits):
        kept = ~np.isin(numbers, codes)
        codes = sorted([*codes, *sign(numbers[kept], counts[kept])])
    codes = sorted([*codes, *_lone_minus_one(numbers, counts, codes)])
    # A label says what a code is. If it says "Refused", the reader has warned already.
    codes = [code for code in codes if not _is_an_answer(profile, code)]
    rest = numbers[~np.isin(numbers, codes)]
    for file, values in cells.items():
        if found := [int(code) for code in codes if code in values]:
            recode = {profile.name: dict.fromkeys(map(int, codes))}
            use = (
                "It is used as a real value. If it stands for a missing one"
                if len(found) == 1
                else "They are used as real values. If they stand for missing ones"
            )
            log.warnings.append(
                f"{place(profile.name, [file])} holds {listing(found)}, while its other values "
                f"run from {rest[0]:g} to {rest[-1]:g}. {use}, pass recode={recode}."
            )
    return codes


def _is_an_answer(profile: Profile, code: float) -> bool:
    label = profile.entry.levels.get(code)
    return label is not None and 0 <= code < 90 and not NO_ANSWER.search(label)


def _far_codes(numbers: Array, counts: Array) -> list[float]:
    """Return the codes such as 97, 999 and -99 that are several times any other value."""
    ends = sorted({*numbers[:6].tolist(), *numbers[-6:].tolist()})
    codes = [end for end in ends if _HIGH.fullmatch(level_key(abs(end)))]
    # A real 98 among ages must not be discarded with the 999 above it.
    while codes:
        rest = numbers[~np.isin(numbers, codes)]
        if len(rest) < 2:
            return []
        far = [code for code in codes if abs(code) > 3 * abs(rest).max()]
        if far == codes:
            break
        codes = far
    return codes


def _top_nines(numbers: Array, counts: Array) -> list[float]:
    """Return 97, 98 and 99 where several rows have them, and no row has a value just below."""
    top = np.isin(numbers, (97, 98, 99))
    rest = numbers[~top]
    apart = len(rest) >= 10 and rest[-1] <= 80 and all_whole(rest)
    return numbers[top].tolist() if apart and counts[top].sum() >= 5 else []


def _deep_codes(numbers: Array, counts: Array) -> list[float]:
    """Return -7, -8, -9 and the like, where a gap parts them from the values above."""
    deep = numbers <= -7
    rest = numbers[~deep]
    if not 0 < deep.sum() <= 9 or len(rest) < 2 or not all(map(_is_low, numbers[deep])):
        return []
    # The tail of a difference has gaps too, but then it has few rows.
    dense = len(rest) >= 20 or (np.diff(rest) == 1).all()
    apart = rest[0] >= -1 or (dense and counts[deep].sum() >= 5)
    apart &= rest[0] - numbers[deep][-1] >= 4
    mirrored = np.array_equal(numbers, -numbers[::-1])
    return numbers[deep].tolist() if apart and not mirrored else []


def _heaps(numbers: Array, counts: Array) -> list[float]:
    """Return the negative codes that many rows share, among amounts that hardly ever tie."""
    if len(numbers) < 50:
        return []
    near = np.flatnonzero((numbers < 0) & (counts >= 5))
    spelt = [k for k in near if _is_low(numbers[k])]
    others = np.delete(np.where(numbers == 0, 0, counts), spelt)
    return [float(numbers[k]) for k in spelt if counts[k] >= 3 * others.max() and others.max() < 5]


def _lone_minus_one(numbers: Array, counts: Array, codes: list[float]) -> list[float]:
    """Return a -1 that is the only negative value beside negative codes, and is no answer."""
    kept = ~np.isin(numbers, codes)
    rest, rows = numbers[kept], counts[kept]
    if min(codes, default=0) >= 0 or len(rest) < 3 or rest[0] != -1 or rest[1] < 0:
        return []
    # On a scale from -1 to 1, it is about as common as the other answers.
    return [-1.0] if rest[-1] > 1 or 3 * rows[0] < rows[1:].min() else []


def _is_low(number: float) -> bool:
    return bool(_LOW.fullmatch(level_key(float(number))))


def _negative_codes(numbers: Array, counts: Array) -> list[float]:
    """Return the negative values, if all are spelt like codes and are no tail of the others."""
    below = numbers < 0
    codes, rest = numbers[below], numbers[~below]
    if not 0 < len(codes) <= 9 or len(rest) < 2:
        return []
    if not all(map(_is_low, codes)):
        return []
    if np.isin(-codes, rest).all() and rest[-1] <= -2 * codes[0] and _is_even(numbers):
        return []  # a scale from -3 to 3, with or without its middle
    # Counts that fall away from 0, as those of a difference do, are a tail.
    near = counts[~below][(rest > 0) & (rest <= 3)]
    heaped = counts[below].max() >= max(5, 3 * near.max(initial=0))
    steps = np.diff(np.append(codes, rest[0]))
    scale = rest[0] >= 1 or rest[-1] <= 10 or not all_whole(rest)
    apart = counts[below][steps >= (2 if scale else 4)].max(initial=0) >= 3 or rest[0] >= 10
    apart |= rest[0] == 1 and counts[len(codes)] >= 10  # a tail would have passed through 0
    # Nor does a tail end at once, with rows to spare, where the other one runs on.
    blunt = rest[-1] >= 1 - 3 * codes[0] and counts[0] >= max(10, 0.01 * counts.sum())
    blunt &= counts[0] >= counts[below].max() / 3 and codes[0] >= -4
    return list(codes.tolist()) if len(rest) >= 3 and (heaped or apart or blunt) else []


def _is_even(numbers: Array) -> bool:
    steps = np.diff(np.union1d(numbers, [0]))
    return bool((steps == steps[0]).all() or np.array_equal(numbers, -numbers[::-1]))


def _last_digits(numbers: Array, counts: Array) -> list[float]:
    """Return 7, 8 and 9 where they follow a gap after a full scale such as 1 to 5."""
    codes, scale = numbers[numbers >= 7], numbers[numbers < 7]
    if not len(codes) or len(scale) < 2 or counts.sum() < _LEAST_ROWS or codes[-1] not in (8, 9):
        return []
    full = scale[0] in (0, 1) and (np.diff(scale) == 1).all() and all_whole(codes)
    if not full or codes[0] - scale[-1] < 2:
        return []
    # The last values of a count are rare, and so leave gaps by chance.
    last = counts[len(scale) - 1]
    return codes.tolist() if last >= max(10, 0.03 * counts.sum()) else []


def check_scale_ends(profile: Profile, levels: Sequence[Any], log: Log) -> None:
    """Report labels such as "Don't know" that an ordinal scale ranks first or last."""

    def no_answer(level: Any) -> bool:
        return isinstance(level, str) and bool(NO_ANSWER.search(level))

    found = [*takewhile(no_answer, levels), *reversed([*takewhile(no_answer, reversed(levels))])]
    if found and len(found) < len(levels):
        recode = {profile.name: dict.fromkeys(found)}
        log.warnings.append(
            f"{profile.where} is ordinal, and ranks {listing(found)} at an end of its scale. To "
            f"make that missing, pass recode={recode}. To keep it as an answer without a rank, "
            f"pass types={{{profile.name!r}: 'categorical'}}."
        )
