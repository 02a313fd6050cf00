"""Bring a variable that the files hold in different detail to the detail that they share."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.data.bands import HIGHEST, LOWEST, Band, Cut, band_of, disjoint, spelt
from gpdcm_stan.data.column_types import MOST_TEXT_CODES
from gpdcm_stan.data.dtypes import is_number, number_column, scalar
from gpdcm_stan.data.messages import listing
from gpdcm_stan.data.spellings import NO_NUMBER, as_number, distinct, level_key

_MOST_BANDS = 200


@dataclass(frozen=True)
class Bands:
    """A partition of the line: ``labels[k]`` runs from ``cuts[k - 1]`` to ``cuts[k]``.

    `used` are the labels that some file has. The others are the gaps between those.
    """

    cuts: tuple[Cut, ...]
    labels: tuple[str, ...]
    used: tuple[str, ...]

    def place(self, cell: Any) -> Any:
        """Return the cell's band, or the cell itself if no one band holds it."""
        band = band_of(cell)
        if band is None or cell in self.labels:
            return cell
        first = bisect_right(self.cuts, (band.start[0], int(not band.is_point)))
        fits = first == len(self.cuts) or band.end[0] <= self.cuts[first][0]
        return self.labels[first] if fits else cell

    def apply(self, column: pd.Series) -> pd.Series:
        positions, cells = distinct(column, NO_NUMBER)
        placed = [scalar(self.place(cell)) for cell in cells]
        levels = list(dict.fromkeys([*self.used, *placed]))
        codes = np.array([*map(levels.index, placed), -1])[positions]
        return pd.Series(pd.Categorical.from_codes(codes, levels, ordered=True))

    def describe(self) -> str:
        return f"put into the bands {listing(self.used, 12)}"


@dataclass(frozen=True)
class Limits:
    """Numbers whose ends are lumped together, as under "90+". None is an end left open."""

    low: float | None
    high: float | None

    def apply(self, column: pd.Series) -> pd.Series:
        positions, cells = distinct(column, NO_NUMBER)
        bands = [band_of(cell) for cell in cells]
        if not all(band and (band.is_point or band.is_open) for band in bands):
            return column  # to be refused as any other word among numbers is
        ends = [band.end[0] if band.start == LOWEST else band.start[0] for band in bands if band]
        numbers = np.clip([*ends, np.nan], self.low, self.high)[positions]
        return number_column(numbers, column.dtype if is_number(column.dtype) else np.dtype(int))

    def describe(self) -> str:
        ends = zip(("at least", "at most"), (self.low, self.high), strict=True)
        limits = [f"{words} {level_key(end)}" for words, end in ends if end is not None]
        return f"made numbers of {' and '.join(limits)}"


Banding = Bands | Limits


def find_banding(name: str, columns: Mapping[str, pd.Series]) -> Banding | None:
    """Return the detail that the files share, if some file has bands and another differs."""
    if all(is_number(column.dtype) for column in columns.values()):
        return None
    cells = {file: distinct(column, NO_NUMBER)[1] for file, column in columns.items()}
    words = [cell for own in cells.values() for cell in own if as_number(cell) is None]
    if len(words) > _MOST_BANDS or not any(map(band_of, words)):
        return None
    spellings = [set(map(level_key, own)) for own in cells.values() if own]
    if len(spellings) < 2 or all(own <= spellings[0] or own >= spellings[0] for own in spellings):
        return None
    files, strays = {}, []
    for file, own in cells.items():
        bands = {cell: band for cell in own if (band := band_of(cell))}
        strays += [cell for cell in own if cell not in bands]
        if 2 * len(bands) < len(own) or (apart := disjoint(bands)) is None:
            return None
        files[file] = apart
    wide = [band for own in files.values() for band in own.values() if not band.is_point]
    if not wide or not (banding := _limits(files, wide) or _bands(files, columns)):
        return None
    if strays:
        _refuse_strays(name, files, strays)
    return None if strays else banding


def _refuse_strays(name: str, files: Mapping[str, Mapping[Any, Band]], strays: list[Any]) -> None:
    """Labels in every file can do without bands. Numbers against labels cannot."""
    if any(own and all(band.is_point for band in own.values()) for own in files.values()):
        recode = {name: dict.fromkeys(map(scalar, strays))}
        raise InputError(
            f"Column {name!r} has numbers in one file and bands in another, but also "
            f"{listing(strays)}, which is neither. Make that missing with recode={recode}, or "
            "recode it to a band such as '0-9'."
        )


def _limits(files: Mapping[str, Mapping[Any, Band]], wide: list[Band]) -> Limits | None:
    numbers = [sum(band.is_point for band in own.values()) for own in files.values() if own]
    if min(numbers) <= MOST_TEXT_CODES or not all(band.is_open for band in wide):
        return None
    return Limits(
        max((band.end[0] for band in wide if band.start == LOWEST), default=None),
        min((band.start[0] for band in wide if band.end == HIGHEST), default=None),
    )


def _bands(
    files: Mapping[str, Mapping[Any, Band]], columns: Mapping[str, pd.Series]
) -> Bands | None:
    banded = {f: own for f, own in files.items() if not all(b.is_point for b in own.values())}
    groups = _merged([band for own in banded.values() for band in own.values()])
    if len(groups) < 2:
        return None
    names = {
        (band.start, band.end): str(label)
        for own in reversed(banded.values())
        for label, band in own.items()
    }
    bands = _partition(
        groups, [names.get((g.start, g.end)) or spelt(g.start, g.end) for g in groups]
    )
    found = {file: {bands.place(cell) for cell in own} for file, own in files.items() if own}
    for file in found.keys() - banded.keys():
        if not _are_amounts(columns[file], bands):
            return None
    pairs = [(cell, bands.place(cell)) for own in files.values() for cell in own]
    if all(level_key(cell) == level_key(label) for cell, label in pairs):
        return None  # the same bands, of which each file lacks some
    used = tuple(label for label in bands.labels if any(label in own for own in found.values()))
    return Bands(bands.cuts, bands.labels, used)


def _merged(bands: list[Band]) -> list[Band]:
    """Return the narrowest bands of which each of the given ones lies in just one."""
    groups: list[Band] = []
    for band in sorted(bands):
        if not groups or band.start >= groups[-1].end:
            groups.append(band)
        elif band.end > groups[-1].end:
            groups[-1] = Band(groups[-1].start, band.end, band.unit)
    return groups


def _partition(groups: list[Band], names: list[str]) -> Bands:
    """Close the gaps of one unit, as in completed years: 34.5 is in 18-34, and not in 35-49."""
    cuts, labels = [], [names[0]]
    if groups[0].start != LOWEST:
        cuts, labels = [groups[0].start], [spelt(LOWEST, groups[0].start), names[0]]
    for (lower, upper), name in zip(pairwise(groups), names[1:], strict=True):
        gap = upper.start[0] - lower.end[0]
        if gap > lower.unit * (1 + 1e-9):
            cuts += [lower.end, upper.start]
            labels += [spelt(lower.end, upper.start), name]
        else:
            # "Over 65" after 50-64 holds 65 itself.
            cuts.append((upper.start[0], 0) if gap else upper.start)
            labels.append(name)
    if groups[-1].end != HIGHEST:
        cuts.append(groups[-1].end)
        labels.append(spelt(groups[-1].end, HIGHEST))
    return Bands(tuple(cuts), tuple(labels), tuple(names))


def _are_amounts(column: pd.Series, bands: Bands) -> bool:
    """Say whether numbers spread over the bands, as codes or other units would not."""
    positions, cells = distinct(column, NO_NUMBER)
    placed = np.array([bands.place(cell) for cell in cells], dtype=object)
    inside = np.isin(placed, bands.used)
    keys, count = set(map(level_key, cells)), len(bands.used)
    numbered = any(keys == set(map(str, range(first, first + count))) for first in (0, 1))
    reached = len(set(placed[inside]))
    if numbered and reached < count:
        return False
    return bool(inside[positions[positions >= 0]].mean() > 0.5 and reached >= max(2, count / 2))


def banding_state(banding: Banding) -> dict[str, Any]:
    """Return the banding in JSON values."""
    if isinstance(banding, Limits):
        return {"low": banding.low, "high": banding.high}
    cuts = [list(cut) for cut in banding.cuts]
    return {"cuts": cuts, "labels": list(banding.labels), "used": list(banding.used)}


def banding_from_state(state: Mapping[str, Any]) -> Banding:
    """Return the banding that `banding_state` described."""
    if "cuts" not in state:
        return Limits(state["low"], state["high"])
    return Bands(tuple(map(tuple, state["cuts"])), tuple(state["labels"]), tuple(state["used"]))
