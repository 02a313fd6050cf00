"""Signs that one file has a variable in less detail: as codes of bands, or with a top code."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.data.dtypes import all_whole
from gpdcm_stan.data.messages import FILES, Log, listing
from gpdcm_stan.data.profile import Profile
from gpdcm_stan.data.spellings import level_key, to_numbers
from gpdcm_stan.io.codebook import as_code

_LEAST_ROWS, _MOST_CODES = 15, 30


def _pairs(profile: Profile, skipped: Sequence[float]) -> Iterator[tuple[str, Array, str, Array]]:
    """Yield each file's sorted numbers beside another's, without suspected missing codes."""
    cells = {file: to_numbers(part)[0] for file, part in profile.parts.items()}
    kept = {f: np.sort(own[~np.isnan(own) & ~np.isin(own, skipped)]) for f, own in cells.items()}
    for coarse, fine in permutations([f for f in kept if len(kept[f]) >= _LEAST_ROWS], 2):
        yield coarse, kept[coarse], fine, kept[fine]


def check_band_codes(profile: Profile, skipped: Sequence[float], log: Log) -> bool:
    """Report a file that has 1, 2, 3, ... where another has amounts, most of them far larger."""
    for coarse, codes, fine, amounts in _pairs(profile, skipped):
        found = np.unique(codes)
        numbered = all_whole(found) and 0 <= found[0] <= 2 and found[-1] <= _MOST_CODES
        if not numbered or len(found) < max(2, 0.7 * (found[-1] - found[0] + 1)):
            continue
        finer = len(np.unique(amounts)) >= 1.5 * len(found)
        if finer and np.mean(amounts > found[-1]) > 0.5:
            ends = np.quantile(amounts, [0, np.mean(codes == found[0])], method="lower")
            low, high = (level_key(end) for end in np.round(ends).tolist())
            example = f"{{{profile.name!r}: {{{int(found[0])}: '{low}-{high}', ...}}}}"
            log.warnings.append(
                f"Column {profile.name!r} runs from {amounts[0]:g} to {amounts[-1]:g} in "
                f"{FILES[fine]}, but from {found[0]:g} to {found[-1]:g} in {FILES[coarse]}. If "
                "those are codes of bands, the files are matched wrongly. Give each code its band "
                f"from the codebook, as in recode={{{coarse!r}: {example}}}, or list the column "
                "in ignore=."
            )
            return True
    return False


def check_band_values(profile: Profile, skipped: Sequence[float], log: Log) -> bool:
    """Report a file that has a few values, such as midpoints, where another has all between."""
    for coarse, few, fine, amounts in _pairs(profile, skipped):
        found = np.unique(few)
        if not 2 < len(found) <= min(_MOST_CODES, len(few) / 10):
            continue
        between = amounts[(amounts >= found[0]) & (amounts <= found[-1])]
        if len(np.unique(between)) >= 3 * len(found) and np.isin(between, found).mean() < 0.4:
            first, low, high = map(level_key, (found[0], min(found[0], amounts[0]), found[1]))
            example = f"{{{profile.name!r}: {{{first}: '{low} to under {high}', ...}}}}"
            log.warnings.append(
                f"Column {profile.name!r} has {len(np.unique(amounts)):,} values in {FILES[fine]}, "
                f"but only {listing(map(as_code, found))} in {FILES[coarse]}. If those stand for "
                f"bands, give each its band, as in recode={{{coarse!r}: {example}}}."
            )
            return True
    return False


def check_top_codes(profile: Profile, skipped: Sequence[float], log: Log) -> None:
    """Report a heap at one file's last value, where another file's values go on beyond it."""
    for coarse, lumped, fine, spread in _pairs(profile, skipped):
        for sign, words, beyond in ((1, "stops", "{}+"), (-1, "starts", "up to {}")):
            if _is_lumped(np.sort(sign * lumped), np.sort(sign * spread)):
                end = as_code(lumped[-1] if sign > 0 else lumped[0])
                band = beyond.format(end)
                recode = {coarse: {profile.name: {end: band}}}
                log.warnings.append(
                    f"Column {profile.name!r} {words} at {end} in {FILES[coarse]}, with "
                    f"{np.sum(lumped == end):,} rows there, but reaches "
                    f"{spread[-1] if sign > 0 else spread[0]:g} in {FILES[fine]}. If {end} stands "
                    f"for {band!r}, pass recode={recode}, which lumps both files alike."
                )


def _is_lumped(lumped: Array, spread: Array) -> bool:
    end = lumped[-1]
    heap, level, beyond = np.sum(lumped == end), np.sum(spread == end), np.sum(spread > end)
    values, counts = np.unique(lumped, return_counts=True)
    if not beyond or 2 * heap > len(lumped) or 2 * beyond > len(spread) or len(values) < 3:
        return False
    if len(values) > 50 and heap >= max(5, 4 * level, 4 * counts[-21:-1].max()):
        return True  # among amounts that hardly ever tie
    # A value that only this file has must stand out from its other ties, such as a cluster's.
    stands_out = len(values) > 10 and heap > 2 * np.quantile(counts, 0.9)
    if min(heap, beyond) < 3 or not (level or stands_out):
        return False
    # Were the files alike from `end` up, each row there would be in either by the same chance.
    # This is the chance that none beyond it fell to the first: Fisher's exact test.
    taken = np.arange(heap)
    chance = np.prod((heap + level - taken) / (heap + level + beyond - taken))
    # A file that merely leaves out the old has no heap at its last age.
    before = counts[-4:-1].mean()
    share = heap / len(lumped)
    piled = heap > before + 3.3 * np.sqrt(before) or share > 0.6 * (level + beyond) / len(spread)
    return bool(chance < 1e-3 and piled and share > 1.5 * level / len(spread))
