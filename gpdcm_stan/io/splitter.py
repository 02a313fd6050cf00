"""Split a text file into cells: with Arrow where its lines are regular, else with `csv`."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from gpdcm_stan.errors import InputError
from gpdcm_stan.io.aligned import Alignment
from gpdcm_stan.io.encodings import undecodable
from gpdcm_stan.io.grid import BLANKS, Notes, to_block

BLOCK_CHARACTERS = 1 << 22


@dataclass(slots=True)
class Row:
    """The cells of one row, which quotes may carry over several lines."""

    line: int
    last_line: int
    cells: list[str]
    raw: str

    def in_quotes(self, sep: str) -> list[bool]:
        """Return which cells are quoted, which `csv` does not tell."""
        end = re.escape(sep)
        cell = rf'(?: *(")(?:[^"]|"")*+"?)?[^{end}]*(?:{end}|\Z)'
        marks = [bool(mark) for mark in re.findall(cell, self.raw)]
        return (marks + [False] * len(self.cells))[: len(self.cells)]


@dataclass(frozen=True)
class Splitter:
    """Splits the lines after the first `skip` into rows of `width` cells."""

    path: Path
    encoding: str
    sep: str
    skip: int
    width: int
    bare_na_is_missing: bool
    alignment: Alignment | None = None

    def blocks(self, notes: Notes) -> Iterator[pa.Table]:
        """Yield the rows under the header, a few megabytes at a time."""
        done = self.skip
        with open_lines(self.path, self.encoding, done) as rest:
            while lines := _take(rest, BLOCK_CHARACTERS):
                block = None if self.alignment else self._regular(lines, done)
                if block is None:
                    block, done = self._irregular(chain(lines, rest), done, len(lines), notes)
                else:
                    done += len(lines)
                yield block

    def _regular(self, lines: list[str], done: int) -> pa.Table | None:
        """Split lines that are each one full row, or return None."""
        text = "".join(lines)
        # Arrow knows no quote after a space, and cannot see a cell's end in the next block.
        if lines[-1].count('"') % 2 or f'{self.sep} "' in text or re.search(r'(?m)^ +"', text):
            return None
        names = [str(j) for j in range(self.width)]
        data = text.encode()
        try:
            block = pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=len(data) + 1
                ),
                pyarrow.csv.ParseOptions(delimiter=self.sep),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()),
                    null_values=["NA"],
                    strings_can_be_null=self.bare_na_is_missing,
                    quoted_strings_can_be_null=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if len(block) != len(lines):
            return None
        return block.append_column("line", pa.array(done + 1 + np.arange(len(lines)), pa.int64()))

    def _irregular(
        self, lines: Iterable[str], done: int, count: int, notes: Notes
    ) -> tuple[pa.Table, int]:
        """Split `count` lines, and any more that the last row runs on to."""
        numbers, rows = [], []
        if self.alignment:
            split = aligned_rows(lines, self.alignment, done, self.path)
        else:
            split = split_rows(self.path, lines, self.sep, done)
        for row in split:
            if row.raw.strip(BLANKS):
                numbers.append(row.line)
                rows.append(self._full_row(row, notes))
            if row.last_line >= done + count:
                break
        return to_block(numbers, rows, self.width), row.last_line

    def _full_row(self, row: Row, notes: Notes) -> list[str | None]:
        cells: list[str | None] = [*row.cells]
        if len(cells) != self.width:
            counts = f"line {row.line} has {len(cells)} cells and the header has {self.width}"
            if any(cell.strip(BLANKS) for cell in row.cells[self.width :]):
                raise InputError(
                    f"{self.path}: {counts} ({row.raw.strip()[:60]!r}). Put quotes around values "
                    f"that hold {self.sep!r}, or set the option sep or header_row."
                )
            if len(cells) < self.width:
                notes.setdefault("short", f"{counts}. The ends of such rows were read as missing.")
        if self.bare_na_is_missing and "NA" in cells:
            pairs = zip(cells, row.in_quotes(self.sep), strict=True)
            cells = [None if pair == ("NA", False) else pair[0] for pair in pairs]
        return cells[: self.width] + [""] * (self.width - len(cells))


@contextmanager
def open_lines(path: Path, encoding: str, skip: int = 0) -> Iterator[Iterator[str]]:
    """Yield the lines after the first `skip`, with no byte-order mark."""
    try:
        with path.open(encoding=encoding, newline="") as file:
            first = file.readline().lstrip("\ufeff")
            yield islice(chain([first] if first else [], file), skip, None)
    except UnicodeError as error:
        raise undecodable(path, encoding) from error


def _take(lines: Iterator[str], characters: int) -> list[str]:
    taken = []
    for line in lines:
        taken.append(line)
        if (characters := characters - len(line)) <= 0:
            break
    return taken


def aligned_rows(
    lines: Iterable[str], alignment: Alignment, done: int, path: Path | None = None
) -> Iterator[Row]:
    """Yield the rows of aligned text. A title or a note across the columns is one cell.

    With `path`, a row of data that does not keep to the columns is an error.
    """
    for number, line in enumerate(lines, done + 1):
        text, cells = line.strip(), alignment.split(line)
        if cells is None and not text.strip("-=+ "):
            cells = ["---"] * len(alignment.spans)
        if (
            cells is None
            and path
            and 2 * len(re.findall(r"(?<!\S)-?\d", text)) >= len(text.split())
        ):
            raise InputError(
                f"{path}, line {number} ({text[:60]!r}) does not keep to the columns of the lines "
                "above. Align it, or save the table as CSV."
            )
        yield Row(number, number, cells or [text], line)


def split_rows(path: Path, lines: Iterable[str], sep: str, done: int) -> Iterator[Row]:
    """Yield the rows of lines that follow `done` others in the file."""
    raw: list[str] = []

    def remembered() -> Iterator[str]:
        for line in lines:
            raw.append(line)
            yield line

    try:
        for cells in csv.reader(remembered(), delimiter=sep, skipinitialspace=True):
            if len(raw) > 1:  # A stray quote would swallow the following rows without a word.
                next(csv.reader(raw, delimiter=sep, skipinitialspace=True, strict=True))
            yield Row(done + 1, done + len(raw), cells, "".join(raw))
            done += len(raw)
            raw.clear()
    except csv.Error as error:
        raise InputError(
            f"{path}, line {done + 1} ({raw[0].strip()[:60]!r}): a quote is not closed, or a cell "
            f"has over {csv.field_size_limit():,} characters. Correct it, or set the option sep."
        ) from error
