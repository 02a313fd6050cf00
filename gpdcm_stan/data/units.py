"""Signs that two files measure a variable in different units."""

from __future__ import annotations

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.data.messages import FILES, Log
from gpdcm_stan.data.profile import Profile
from gpdcm_stan.data.spellings import to_numbers

_LEAST_VALUES, _LEAST_DISTINCT = 15, 5
# Pounds against kilograms is 2.2. Beyond the greater ratio, populations hardly differ so much.
_LEAST_RATIO, _PLAIN_RATIO = 1.5, 20


def unit_ratio(first: Array, second: Array) -> float | None:
    """Return how many times `first` is `second` in size, if that looks like a change of unit.

    Selection shifts a distribution too, but it leaves much overlap, or else changes the shape. A
    new unit moves the logarithms of the sizes bodily. Zeros are the same in every unit.
    """
    x, y = (np.sort(np.log(np.abs(v[np.abs(v) > 0]))) for v in (first, second))
    if any(
        len(v) < _LEAST_VALUES or np.count_nonzero(np.diff(v)) < _LEAST_DISTINCT for v in (x, y)
    ):
        return None
    shift = np.median(x) - np.median(y)
    above = (np.searchsorted(y, x) + np.searchsorted(y, x, "right")).mean() / (2 * len(y))
    if abs(shift) < np.log(_LEAST_RATIO) or max(above, 1 - above) < 0.9:
        return None
    chance = 1.36 * np.sqrt(1 / len(x) + 1 / len(y))  # the 5% point of Kolmogorov's distance
    same_shape = _largest_gap(x - shift, y) < 0.1 + chance
    return float(np.exp(shift)) if same_shape or abs(shift) > np.log(_PLAIN_RATIO) else None


def _largest_gap(x: Array, y: Array) -> float:
    """Kolmogorov's distance of sorted logarithms, blind to shifts as small as rounding makes."""
    leads = (
        np.arange(1, len(u) + 1) / len(u) - np.searchsorted(v, u + 0.01, "right") / len(v)
        for u, v in ((x, y), (y, x))
    )
    return float(max(lead.max() for lead in leads))


def check_units(profile: Profile, log: Log) -> bool:
    """Report a numeric variable whose values in one file are a multiple of those in another."""
    (lead, first), *others = ((file, to_numbers(part)[0]) for file, part in profile.parts.items())
    before = len(log.warnings)
    for file, values in others:
        if ratio := unit_ratio(first, values):
            larger, smaller = (lead, file) if ratio > 1 else (file, lead)
            log.warnings.append(
                f"Column {profile.name!r} is typically {max(ratio, 1 / ratio):,.1f} times as large "
                f"in {FILES[larger]} as in {FILES[smaller]}, so it may be in different units. If "
                "it is, convert one file's values, or list the column in ignore=."
            )
    return len(log.warnings) > before
