"""What the cells of one column look like, gathered block by block in bounded memory."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpdcm_stan.io import numerals
from gpdcm_stan.io.numerals import Strings, matches

#: Spellings that nobody gives to a real level.
MISSING_ANYWHERE = frozenset(
    {"N/A", "n/a", "N.A.", "n.a.", "NaN", "nan", "NAN", "NULL", "null", "<NA>", "NaT", r"\N", "."}
    | {"#N/A", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "(null)", "#NV"}
)
#: Spellings that are missing among numbers, and may be a level among words.
MISSING_AMONG_NUMBERS = MISSING_ANYWHERE | frozenset(
    {"NA", "na", "Na", "N/a", "Null", "None", "none", "NONE", "nil", "?", "..", "...", "*"}
    | {"-", "--", "---", "\u2013", "\u2014", "missing", "Missing", "MISSING", "n.d.", "k.A."}
)
_KEPT_SPELLINGS = 30


class Cell(NamedTuple):
    """A value and the line that it is on."""

    line: int
    value: str


@dataclass
class Evidence:
    """A column's cells in summary.

    `first` holds the first cell of each sort: a ``word`` (no number), ``not .`` and ``not ,`` (a
    number, but not with that decimal mark), ``either`` (a different number with each mark),
    ``decorated``, ``fraction``, ``code`` (a number whose spelling matters) and ``twin`` (5.10
    beside 5.1).
    """

    declared_missing: tuple[str, ...]
    rows: int = 0
    blank: bool = False
    counts_from: int | None = None
    markers: set[str] = field(default_factory=set)
    numbers: set[str] = field(default_factory=set)
    words: set[str] = field(default_factory=set)
    units: set[str] = field(default_factory=set)
    first: dict[str, Cell] = field(default_factory=dict)

    def add(self, cells: pa.ChunkedArray, lines: pa.ChunkedArray) -> None:
        """Take in the next block of trimmed cells."""
        values = pc.unique(cells)
        distinct = len(values) == len(cells)
        absent = pc.is_in(values, pa.array(["", None, *self.declared_missing], pa.string()))
        marker = pc.is_in(values, pa.array(MISSING_AMONG_NUMBERS, pa.string()))
        self.blank |= pc.any(absent).as_py()
        self.markers.update(values.filter(pc.and_not(marker, absent)).to_pylist())
        values = values.filter(pc.invert(pc.or_(absent, marker)))
        for sort, found in self._sorts(values, distinct).items():
            if len(found) and sort not in self.first:
                line = lines[pc.index(cells, found[0]).as_py()]
                self.first[sort] = Cell(line.as_py(), found[0].as_py())
        self._follow_count(cells)
        self.rows += len(cells)

    def _sorts(self, values: Strings, distinct: bool) -> dict[str, Strings]:
        is_plain = matches(values, numerals.PLAIN)
        simple, other = values.filter(is_plain), values.filter(pc.invert(is_plain))
        sorts = {}
        if len(other):
            # Once a column is known to be text, only a sample of its spellings is of use.
            values = other = other[:1000] if len(self.words) >= _KEPT_SPELLINGS else other
            bare = numerals.undecorated(other)
            is_number = pc.or_(numerals.fits(bare, "."), numerals.fits(bare, ","))
            sorts["word"] = other.filter(pc.invert(is_number))
            sorts["decorated"] = values = other.filter(is_number)
            _keep_some(self.words, sorts["word"])
            self.units |= numerals.units(values)
            values = pa.concat_arrays([simple, values])
            bare = pa.concat_arrays([simple, bare.filter(is_number)])
        else:
            bare = values
        self.units.update([""] if len(simple) else [])
        _keep_some(self.numbers, values)
        sorts["code"] = simple.filter(matches(simple, numerals.CODE))
        sorts["fraction"] = simple.filter(pc.invert(matches(simple, numerals.WHOLE)))
        if len(sorts["fraction"]) or len(other):
            point, comma = numerals.fits(bare, "."), numerals.fits(bare, ",")
            sorts["not ."] = values.filter(pc.invert(point))
            sorts["not ,"] = values.filter(pc.invert(comma))
            both = pc.and_(point, comma)
            sorts["either"] = values.filter(both).filter(matches(bare.filter(both), "[.,]"))
        if distinct and not self.rows and len(sorts["fraction"]) == len(values):
            padded = simple.filter(matches(simple, r"^\d+\.[1-9]0$"))
            sorts["twin"] = padded.filter(pc.is_in(pc.utf8_rtrim(padded, "0"), simple))
        return sorts

    def _follow_count(self, cells: pa.ChunkedArray) -> None:
        """Keep `counts_from` as long as the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
        if not self.rows and cells[0].as_py() in ("0", "1"):
            self.counts_from = int(cells[0].as_py())
        if self.counts_from is not None:
            count = pa.array(self.counts_from + self.rows + np.arange(len(cells)))
            if not cells.equals(pa.chunked_array([count.cast(pa.string())])):
                self.counts_from = None


def _keep_some(kept: set[str], values: Strings) -> None:
    if len(kept) < _KEPT_SPELLINGS:
        kept.update(values[:_KEPT_SPELLINGS].to_pylist())
