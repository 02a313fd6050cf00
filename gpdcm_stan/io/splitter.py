"""Split a text file into cells: with Arrow where its lines are regular, else with `csv`."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np
import pyarrow as pa
import pyarrow.csv

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.io.aligned import Alignment
from gpdcm_stan.io.encodings import undecodable
from gpdcm_stan.io.grid import BLANKS, Notes, to_block
from gpdcm_stan.io.string_bytes import is_utf8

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
        # Arrow takes UTF-8, so such a file is passed on as it is, one character for each byte.
        raw = self.encoding == "utf-8"
        carrier = "latin-1" if raw else "utf-8"
        with open_lines(self.path, self.encoding, done, raw) as rest:
            while text := rest.read(BLOCK_CHARACTERS - 1) + rest.readline():
                data = text.encode(carrier)
                count = _count_lines(data)
                block = None if self.alignment else self._regular(data, done, count)
                if block is None:
                    lines = itertools.chain(io.StringIO(text, newline=""), rest)
                    decoded = (line.encode(carrier).decode() for line in lines)
                    block, done = self._irregular(decoded, done, count, notes)
                else:
                    done += count
                yield block

    def _regular(self, data: bytes, done: int, count: int) -> pa.Table | None:
        """Split `count` lines that are each one full row, or return None."""
        if not is_utf8(data) or (b'"' in data and _has_awkward_quote(data, self.sep)):
            return None
        names = [str(j) for j in range(self.width)]
        try:
            block = pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=len(data) + 1
                ),
                pyarrow.csv.ParseOptions(delimiter=self.sep),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False,
                    column_types=dict.fromkeys(names, pa.string()),
                    null_values=["NA"],
                    strings_can_be_null=self.bare_na_is_missing,
                    quoted_strings_can_be_null=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if len(block) != count:
            return None
        return block.append_column("line", pa.array(done + 1 + np.arange(count), pa.int64()))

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
def open_lines(path: Path, encoding: str, skip: int = 0, raw: bool = False) -> Iterator[TextIO]:
    """Yield the file, read past any byte-order mark and past `skip` lines.

    With `raw` it is left to the caller to decode, from a character for each byte.
    """
    try:
        with path.open(encoding="latin-1" if raw else encoding, newline="") as file:
            marks = next(n for n in itertools.count() if file.read(1) != "\ufeff")
            file.seek(0)
            file.read(marks)
            for _ in range(skip):
                file.readline()
            yield file
    except UnicodeError as error:
        raise undecodable(path, encoding) from error


def _count_lines(data: bytes) -> int:
    codes = np.frombuffer(data, np.uint8)
    ends = codes == ord("\n")
    if b"\r" in data:
        ends[:-1] |= (codes[:-1] == ord("\r")) & ~ends[1:]
    return int(np.count_nonzero(ends[:-1])) + 1


def _has_awkward_quote(data: bytes, sep: str) -> bool:
    """Arrow knows no quote after a space, and cannot see a cell's end in the next block."""
    body = data.removesuffix(b"\n").removesuffix(b"\r")
    start = body.rfind(b"\n") + 1
    if body.count(b'"', max(start, body.rfind(b"\r", start) + 1)) % 2:
        return True
    codes = np.frombuffer(data, np.uint8)
    if not np.any((codes[:-1] == ord(" ")) & (codes[1:] == ord('"'))):
        return False
    return f'{sep} "'.encode() in data or bool(re.search(rb'\n +"', b"\n" + data))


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
