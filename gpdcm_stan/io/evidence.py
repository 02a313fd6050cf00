"""What the cells of one column look like, gathered block by block in bounded memory."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpdcm_stan.io import numerals
from gpdcm_stan.io.numerals import Strings, matches
from gpdcm_stan.io.string_bytes import digit_patterns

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
_OPENING_CELLS = 500
_PADDED = r"^\d+\.[1-9]0$"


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

    Most cells have nothing to add, and are passed over: one that was `met` before, a number of a
    `settled` digit pattern once enough numbers are kept, and any word once enough words are.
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
    met: set[str | None] = field(default_factory=set)
    settled: set[str | None] = field(default_factory=set)

    def add(self, cells: pa.ChunkedArray, lines: pa.ChunkedArray) -> None:
        """Take in the next block of trimmed cells."""
        if not self.rows:
            opening = cells if _may_hold_twins(cells) else cells[:_OPENING_CELLS]
            values = pc.unique(opening)
            self._learn(values, cells, lines, distinct=len(values) == len(cells))
        if self.rows or len(opening) < len(cells):
            values = pc.unique(self._unsettled(cells))
            met = pc.is_in(values, pa.array(self.met, pa.string()))
            if not pc.all(met, min_count=0).as_py():
                self._learn(values.filter(pc.invert(met)), cells, lines, distinct=False)
        self._follow_count(cells)
        self.rows += len(cells)

    def _unsettled(self, cells: pa.ChunkedArray) -> pa.ChunkedArray:
        """Return the cells less some that cannot change the evidence."""
        if len(self.words) >= _KEPT_SPELLINGS:
            gaps = ["", None, *self.declared_missing, *MISSING_AMONG_NUMBERS]
            return cells.filter(pc.is_in(cells, pa.array(gaps, pa.string())))
        if len(self.numbers) < _KEPT_SPELLINGS:
            return cells
        if self.declared_missing and not self.blank:  # A code has the pattern of other numbers.
            self.blank = pc.any(pc.is_in(cells, pa.array(self.declared_missing))).as_py()
        settled = pa.array(self.settled, pa.string())
        new = (
            own.filter(pc.invert(pc.is_in(digit_patterns(own), settled))) for own in cells.chunks
        )
        return pa.chunked_array(new, pa.string())

    def _learn(
        self, values: pa.Array, cells: pa.ChunkedArray, lines: pa.ChunkedArray, distinct: bool
    ) -> None:
        """Take in some of the cells' values, each once and in the order of their appearance."""
        if len(self.met) < _OPENING_CELLS:
            self.met.update(values[:_OPENING_CELLS].to_pylist())
        absent = pc.is_in(values, pa.array(["", None, *self.declared_missing], pa.string()))
        marker = pc.is_in(values, pa.array(MISSING_AMONG_NUMBERS, pa.string()))
        self.blank |= pc.any(absent).as_py()
        self.markers.update(values.filter(pc.and_not(marker, absent)).to_pylist())
        self.settled |= self.markers | ({"", None} if self.blank else set())
        values = values.filter(pc.invert(pc.or_(absent, marker)))
        for sort, found in self._sorts(values, distinct).items():
            if len(found) and sort not in self.first:
                line = lines[pc.index(cells, found[0]).as_py()]
                self.first[sort] = Cell(line.as_py(), found[0].as_py())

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
        self.settled.update(pc.unique(digit_patterns(numbers)).to_pylist())
        if len(sorts["fraction"]) or len(other):
            sorts |= _by_decimal_mark(numbers, bare)
        if distinct and len(sorts["fraction"]) == len(numbers):
            padded = plain.filter(matches(plain, _PADDED))
            sorts["twin"] = padded.filter(pc.is_in(pc.utf8_rtrim(padded, "0"), plain))
        return sorts

    def _part_words(self, values: Strings) -> tuple[Strings, Strings, Strings]:
        """Return the words, the decorated numbers, and those numbers without decoration."""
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


def _may_hold_twins(cells: pa.ChunkedArray) -> bool:
    opening = cells[:_OPENING_CELLS]
    if len(pc.unique(opening)) < len(opening):
        return False
    return bool(pc.any(matches(cells.filter(pc.ends_with(cells, "0")), _PADDED)).as_py())


def _by_decimal_mark(numbers: Strings, bare: Strings) -> dict[str, Strings]:
    point, comma = numerals.fits(bare, "."), numerals.fits(bare, ",")
    return {
        "not .": numbers.filter(pc.invert(point)),
        "not ,": numbers.filter(pc.invert(comma)),
        "either": numbers.filter(pc.and_(pc.and_(point, comma), matches(bare, "[.,]"))),
    }


def _keep_some(kept: set[str], values: Strings) -> None:
    kept.update(values[: _KEPT_SPELLINGS - len(kept)].to_pylist())
