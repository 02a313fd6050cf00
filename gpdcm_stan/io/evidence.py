"""What the cells of one column look like, gathered block by block in bounded memory."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpdcm_stan.io import numerals
from gpdcm_stan.io.numerals import Strings, matches
from gpdcm_stan.io.string_bytes import among, digit_patterns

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
#: Up to so many different words among numbers may be mistakes, and more make the column text.
STRAY_WORDS = 3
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
    `settled` digit pattern once enough numbers are kept, and any word once the column is plainly
    text.
    """

    declared_missing: tuple[str, ...]
    #: Only a column without a name may be the rows' numbers, which `counts_from` tells.
    unnamed: bool = False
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
            values = self._unmet(pc.unique(self._unsettled(cells, lines)))
            if len(values):
                self._learn(values, cells, lines)
        self._follow_count(cells)
        self.rows += len(cells)

    def _unmet(self, values: pa.Array) -> pa.Array:
        return values.filter(pc.invert(pc.is_in(values, pa.array(self.met, pa.string()))))

    def _is_plainly_text(self) -> bool:
        """Whether it has too many words to be numbers, and more would not bear on its "NA"."""
        codes = all(map(str.isupper, self.words))
        return len(self.words) >= (_KEPT_SPELLINGS if codes else STRAY_WORDS + 1)

    def _unsettled(self, cells: pa.ChunkedArray, lines: pa.ChunkedArray) -> Strings:
        """Return the cells that may add to the evidence, after one of each new digit pattern."""
        if self._is_plainly_text():
            signs = {"+", *MISSING_AMONG_NUMBERS, *self.declared_missing}
            return _where(cells, lambda chunk: among(chunk, signs))
        if len(self.numbers) < _KEPT_SPELLINGS:
            return cells
        rest = cells
        if self.declared_missing:  # A code has the pattern of other numbers.
            rest = _where(cells, lambda chunk: ~among(chunk, self.declared_missing))
            self.blank |= len(rest) < len(cells)
        rest = self._of_new_patterns(rest).combine_chunks()
        patterns = digit_patterns(rest)
        firsts = pc.index_in(pc.unique(patterns), patterns)
        if len(examples := self._unmet(rest.take(firsts))):
            self._learn(examples, cells, lines)
        return self._of_new_patterns(pa.chunked_array([rest]))

    def _of_new_patterns(self, cells: pa.ChunkedArray) -> pa.ChunkedArray:
        settled = pa.array(self.settled, pa.string())
        return _where(cells, lambda chunk: pc.invert(pc.is_in(digit_patterns(chunk), settled)))

    def _learn(
        self,
        values: pa.Array,
        cells: pa.ChunkedArray,
        lines: pa.ChunkedArray,
        distinct: bool = False,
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
        if self.unnamed and not self.rows and cells[0].as_py() in ("0", "1"):
            self.counts_from = int(cells[0].as_py())
        if self.counts_from is not None:
            count = pa.array(self.counts_from + self.rows + np.arange(len(cells)))
            if not cells.equals(pa.chunked_array([count.cast(pa.string())])):
                self.counts_from = None


def _where(cells: pa.ChunkedArray, wanted: Callable[[pa.Array], Any]) -> pa.ChunkedArray:
    masks = ((chunk, pa.array(wanted(chunk))) for chunk in cells.chunks if len(chunk))
    return pa.chunked_array(
        (own.filter(mask) for own, mask in masks if mask.true_count), pa.string()
    )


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
