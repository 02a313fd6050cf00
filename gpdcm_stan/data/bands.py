"""Read labels such as "18-34", "65+" and "under $15K" as intervals."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from gpdcm_stan.data.spellings import as_number, level_key

#: A point of the line, and its side: (18, 0) is just before 18, and (18, 1) just after it.
Cut = tuple[float, int]
LOWEST: Cut = (-math.inf, 0)
HIGHEST: Cut = (math.inf, 1)

_N = r"(-?\d+(?:\.\d+)?[km]?)"
_SCALES = {"k": 1e3, "m": 1e6}
_UNITS = re.compile(
    r"[$€£¥%]|\b(aged?|from|between|years?|yrs?|old|of age|hours?|hrs?|days?|weeks?|months?|times?"
    r"|minutes?|persons?|people|child(ren)?|employees?|rooms?|usd|eur|euros?|dollars?|gbp|km/h|km|kg|cm"
    r"|per|a|jahre?|ans|años)\b\.?|(?<=\d)(y|yrs?|years?|km/h|km|kg|cm)\b"
)
_THOUSANDS = re.compile(r"(?<=\d)[, ](?=\d{3}\b)|(?<=[1-9])\.(?=(000|500|999|499|001)\b)")
_BRACKETS = re.compile(r"([(\[])\s*(\S+?)\s*,\s*(\S+?)\s*([)\]])")
_NUMBERED = re.compile(r"\(?(?:\d\d?|[a-z])[.):] (.+)")
_NAMED = re.compile(r"[^\d(]+\((.+)\)")
#: Bands spelt without signs, as in 18_34, 65_plus, and Eurostat's Y18-34, Y_LT15 and Y_GE65.
_AS_NAMES = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"^y_ge", ">="),
        (r"^y_lt", "<"),
        (r"^y(?=\d+-\d+$)", ""),
        (r"^(\d+)_(\d+)$", r"\1-\2"),
        ("_", " "),
    )
]
_MORE = "over|older|more|above|up|higher|greater|plus"
_LESS = "under|younger|less|fewer|below|lower"
#: Each pattern, with the sides of its lower and its upper end. None is an open end.
_FORMS = [
    (re.compile(pattern), low, high)
    for pattern, low, high in (
        (rf"{_N} ?(?:-|to|and|through|thru|bis) ?{_N}", 0, 1),
        (rf"{_N} ?(?:-|to|but|and|bis) ?(?:under|less than|below|unter|<) ?{_N}", 0, 0),
        (
            rf"{_N} ?(?:\+|-|plus|(?:and|or|&) (?:{_MORE})|und (?:älter|mehr)|(?:et|ou) plus)",
            0,
            None,
        ),
        (rf"(?:>=|≥|at least) ?{_N}", 0, None),
        (rf"(?:>|(?:{_MORE})(?: than)?) ?{_N}", 1, None),
        (rf"(?:<=|≤|up to|at most) ?{_N}", None, 1),
        (rf"{_N} (?:and|or|&) (?:{_LESS})", None, 1),
        (rf"(?:<|lt|unter|(?:{_LESS})(?: than)?) ?{_N}", None, 0),
    )
]


@dataclass(frozen=True, order=True)
class Band:
    """The numbers between two cuts. `unit` is the step in which its ends are written."""

    start: Cut
    end: Cut
    unit: float = 1.0

    @property
    def is_point(self) -> bool:
        return self.start[0] == self.end[0]

    @property
    def is_open(self) -> bool:
        return math.isinf(self.start[0]) or math.isinf(self.end[0])


def band_of(cell: Any) -> Band | None:
    """Return the interval that a cell spells. A number is an interval of one point.

    >>> [band_of(cell).start[0] for cell in ("18-34", "$15-24K", "65 and over", "(0, 5]", 7)]
    [18.0, 15000.0, 65.0, 0.0, 7.0]
    """
    if isinstance(cell, bool):
        return None
    if (number := as_number(cell)) is not None:
        return Band((number, 0), (number, 1)) if math.isfinite(number) else None
    text = level_key(cell)
    if band := _spelt_band(text):
        return band
    # "2. 35-49" and "Young (18-34)". What is left must be a band: "Wave (2)" names no number.
    found = _NUMBERED.fullmatch(text) or _NAMED.fullmatch(text)
    band = _spelt_band(found[1]) if found else None
    return None if band is None or band.is_point else band


def _spelt_band(text: str) -> Band | None:
    if found := _BRACKETS.fullmatch(text):
        low, high = as_number(found[2]), as_number(found[3])
        if low is None or high is None or low >= high:
            return None
        start = LOWEST if math.isinf(low) else (low, int(found[1] == "("))
        return Band(start, HIGHEST if math.isinf(high) else (high, int(found[4] == "]")), 0)
    for pattern, plain in _AS_NAMES:
        text = pattern.sub(plain, text)
    text = " ".join(_THOUSANDS.sub("", _UNITS.sub(" ", text)).split())
    if (number := as_number(text)) is not None:
        return band_of(number)
    for pattern, low_side, high_side in _FORMS:
        if found := pattern.fullmatch(text):
            return _band(found.groups(), low_side, high_side)
    return None


def _band(ends: tuple[str, ...], low_side: int | None, high_side: int | None) -> Band | None:
    numbers = [float(end.rstrip("km")) for end in ends]
    scales = [_SCALES.get(end[-1], 1.0) for end in ends]
    if scales[0] == 1 and numbers[0] < numbers[-1]:  # "15-24K"
        scales[0] = scales[-1]
    low, high = numbers[0] * scales[0], numbers[-1] * scales[-1]
    decimals = len(ends[-1].rstrip("km").partition(".")[2])
    band = Band(
        LOWEST if low_side is None else (low, low_side),
        HIGHEST if high_side is None else (high, high_side),
        scales[-1] / 10**decimals,
    )
    return band if band.start[0] < band.end[0] else None


def disjoint(bands: dict[Any, Band]) -> dict[Any, Band] | None:
    """Return one file's {label: band} without overlaps, or None if they are no set of bands.

    An end that two bands share, as in 10-20 and 20-30, goes to the upper one.
    """
    ordered = sorted(set(bands.values()))
    trimmed = {}
    for lower, upper in pairwise(ordered):
        if lower.end <= upper.start:
            continue
        if lower.end[0] != upper.start[0]:
            return None
        if lower.is_point or lower.start == LOWEST:  # "0" beside "0-5"; "up to 20" beside "20-30"
            trimmed[upper] = replace(upper, start=lower.end)
        else:
            trimmed[lower] = replace(trimmed.get(lower, lower), end=upper.start)
    return {label: trimmed.get(band, band) for label, band in bands.items()}


def spelt(start: Cut, end: Cut) -> str:
    """Return a label for the numbers between two cuts, which `band_of` reads back."""
    low, high = level_key(start[0]), level_key(end[0])
    if start == LOWEST:
        return f"up to {high}" if end[1] else f"under {high}"
    if end == HIGHEST:
        return f"over {low}" if start[1] else f"{low}+"
    if (start[1], end[1]) == (0, 1):
        return low if low == high else f"{low}-{high}"
    return f"{'[('[start[1]]}{low}, {high}{')]'[end[1]]}"
