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
        """Return the distinct values by the sorts of `first`, and note their spellings."""
        is_plain = matches(values, numerals.PLAIN)
        plain, other = values.filter(is_plain), values.filter(pc.invert(is_plain))
        sorts = {
            "code": plain.filter(matches(plain, numerals.CODE)),
            "fraction": plain.filter(pc.invert(matches(plain, numerals.WHOLE))),
        }
        numbers = bare = plain
        if len(other):
            sorts["word"], sorts["decorated"], stripped = self._part_words(other)
            numbers = pa.concat_arrays([plain, sorts["decorated"]])
            bare = pa.concat_arrays([plain, stripped])
        if len(plain):
            self.units.add("")
        _keep_some(self.numbers, numbers)
        if len(sorts["fraction"]) or len(other):
            sorts |= _by_decimal_mark(numbers, bare)
        if distinct and not self.rows and len(sorts["fraction"]) == len(numbers):
            padded = plain.filter(matches(plain, r"^\d+\.[1-9]0$"))
            sorts["twin"] = padded.filter(pc.is_in(pc.utf8_rtrim(padded, "0"), plain))
        return sorts

    def _part_words(self, values: Strings) -> tuple[Strings, Strings, Strings]:
        """Return the words, the decorated numbers, and those numbers without decoration."""
        if len(self.words) >= _KEPT_SPELLINGS:
            values = values[:1000]  # The column is text, so only a sample of it is of use.
        bare = numerals.undecorated(values)
        is_number = pc.or_(numerals.fits(bare, "."), numerals.fits(bare, ","))
        words, decorated = values.filter(pc.invert(is_number)), values.filter(is_number)
        _keep_some(self.words, words)
        self.units |= numerals.units(decorated)
        return words, decorated, bare.filter(is_number)

    def _follow_count(self, cells: pa.ChunkedArray) -> None:
        """Keep `counts_from` as long as the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
        if not self.rows and cells[0].as_py() in ("0", "1"):
            self.counts_from = int(cells[0].as_py())
        if self.counts_from is not None:
            count = pa.array(self.counts_from + self.rows + np.arange(len(cells)))
            if not cells.equals(pa.chunked_array([count.cast(pa.string())])):
                self.counts_from = None


def _by_decimal_mark(numbers: Strings, bare: Strings) -> dict[str, Strings]:
    point, comma = numerals.fits(bare, "."), numerals.fits(bare, ",")
    return {
        "not .": numbers.filter(pc.invert(point)),
        "not ,": numbers.filter(pc.invert(comma)),
        "either": numbers.filter(pc.and_(pc.and_(point, comma), matches(bare, "[.,]"))),
    }


def _keep_some(kept: set[str], values: Strings) -> None:
    if len(kept) < _KEPT_SPELLINGS:
        kept.update(values[:_KEPT_SPELLINGS].to_pylist())
