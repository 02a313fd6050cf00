"""Split a text file into cells: with Arrow where its lines are regular, else with `csv`."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from gpdcm_stan.errors import InputError
from gpdcm_stan.io.encodings import find_encoding, undecodable
from gpdcm_stan.io.grid import BLANKS, HEAD_ROWS, NUMBER, Grid, Notes, find_header, to_block
from gpdcm_stan.io.options import Options

BLOCK_CHARACTERS = 1 << 22
# In order of preference: a comma is the likeliest to be part of a value.
_SEPARATORS = "\t;|,"
# Numbers, dates and logical values, which a writer that quotes all text leaves bare.
_NEVER_QUOTED = re.compile(r"[-+.]?\d|(true|false|-?inf|nan|null)$", re.I)


def text_grid(path: Path, options: Options) -> Grid:
    """Return the cells of a delimited text file, whose layout is taken from its first rows."""
    encoding = options.encoding or find_encoding(path)
    wanted = HEAD_ROWS + (options.header_row or 0)
    with _lines(path, encoding) as lines:
        start = list(islice(lines, wanted))
    if _is_binary("".join(start).replace(options.sep or ",", "")):
        raise InputError(f"{path} is not a text table. Check its ending, or the option encoding.")
    declared = re.fullmatch(r'"?sep=([\t -!#-~])"?[,;\s]*', start[0]) if start else None
    skip = int(bool(declared))
    sep = options.sep or (declared[1] if declared else _find_separator(start))
    with _lines(path, encoding, skip) as lines:
        head = list(islice(_records(path, lines, sep, skip), wanted))
    line, names = find_header(path, [(row.line, row.cells) for row in head], options.header_row)
    header = next(row for row in head if row.line == line)
    body = [row for row in head if row.line > line and any(row.cells)]
    if _has_row_names(header, body, sep):
        names = ["", *names]
    widths = Counter(len(row.cells) for row in body).most_common(1)
    if widths and not any(cell for row in body for cell in row.cells[len(names) :]):
        names += [""] * (widths[0][0] - len(names))  # Rows that end in separators.
    quoted = _quoted_columns(body, sep)
    splitter = _Splitter(path, encoding, sep, header.last_line, len(names), quoted is not None)
    grid = Grid(path, names, splitter.blocks, sep)
    return grid if quoted is None else replace(grid, quotes_text=True, quoted=quoted)


@dataclass(slots=True)
class _Row:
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
class _Splitter:
    path: Path
    encoding: str
    sep: str
    skip: int
    width: int
    bare_na_is_missing: bool

    def blocks(self, notes: Notes) -> Iterator[pa.Table]:
        """Yield the rows under the header, a few megabytes at a time."""
        done = self.skip
        with _lines(self.path, self.encoding, done) as rest:
            while lines := _take(rest, BLOCK_CHARACTERS):
                block = self._regular(lines, done)
                if block is None:
                    block, done = self._irregular(chain(lines, rest), done, len(lines), notes)
                else:
                    done += len(lines)
                yield block

    def _regular(self, lines: list[str], done: int) -> pa.Table | None:
        """Split lines that are each one full row, or return None."""
        text = "".join(lines)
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
        for row in _records(self.path, lines, self.sep, done):
            if row.raw.strip(BLANKS):
                numbers.append(row.line)
                rows.append(self._full_row(row, notes))
            if row.last_line >= done + count:
                break
        return to_block(numbers, rows, self.width), row.last_line

    def _full_row(self, row: _Row, notes: Notes) -> list[str | None]:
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
def _lines(path: Path, encoding: str, skip: int = 0) -> Iterator[Iterator[str]]:
    try:
        with path.open(encoding=encoding, newline="") as file:
            first = file.readline().lstrip("\ufeff")
            yield islice(chain([first] if first else [], file), skip, None)
    except UnicodeError as error:
        raise undecodable(path, encoding) from error


def _is_binary(text: str) -> bool:
    """NULs that pad a cell and a stray control character are allowed, but not many kinds."""
    return len(set(re.findall(r"[\x01-\x08\x0e-\x19]", text))) > 3 or bool(
        re.search(r"\0\w\0\w\0", text)
    )


def _take(lines: Iterator[str], characters: int) -> list[str]:
    taken = []
    for line in lines:
        taken.append(line)
        if (characters := characters - len(line)) <= 0:
            break
    return taken


def _records(path: Path, lines: Iterable[str], sep: str, done: int) -> Iterator[_Row]:
    raw: list[str] = []

    def remembered() -> Iterator[str]:
        for line in lines:
            raw.append(line)
            yield line

    try:
        for cells in csv.reader(remembered(), delimiter=sep, skipinitialspace=True):
            if len(raw) > 1:  # A stray quote would swallow the following rows without a word.
                next(csv.reader(raw, delimiter=sep, skipinitialspace=True, strict=True))
            yield _Row(done + 1, done + len(raw), cells, "".join(raw))
            done += len(raw)
            raw.clear()
    except csv.Error as error:
        raise InputError(
            f"{path}, line {done + 1} ({raw[0].strip()[:60]!r}): a quote is not closed, or a cell "
            f"has over {csv.field_size_limit():,} characters. Correct it, or set the option sep."
        ) from error


def _find_separator(lines: list[str]) -> str:
    """Return the separator that splits the most lines into the same number of cells."""
    bare = re.sub(r'"[^"]*"', "x", "".join(lines))
    rows = [row for row in re.split(r"[\r\n]+", bare) if row.strip()]

    def agreement(sep: str) -> int:
        counts = Counter(row.count(sep) for row in rows if sep in row)
        # Ragged rows count too, but less than rows that agree.
        return max(counts.values(), default=0) + counts.total()

    best = max(_SEPARATORS, key=agreement)
    if not rows or (best in rows[0] and agreement(best) > 2) or agreement(best) > len(rows):
        # One column of decimal commas has a comma in every row but its header.
        lone = best not in rows[0] if rows else False
        return ";" if lone and all(NUMBER.fullmatch(row.strip()) for row in rows[1:]) else best
    spaced = len(rows) > 1 and all(re.fullmatch(r"\S+( +\S+)+", row.strip()) for row in rows)
    numbers = any(NUMBER.fullmatch(cell) for cell in rows[-1].split())
    return " " if spaced and numbers and len({len(row.split()) for row in rows[1:]}) == 1 else best


def _has_row_names(header: _Row, body: list[_Row], sep: str) -> bool:
    """Whether the header has no cell for a first column of row names, as in R's write.table."""
    if not body or any(len(row.cells) != len(header.cells) + 1 for row in body):
        return False
    first = [row.cells[0] for row in body]
    counted = first == [str(i + 1) for i in range(len(body))]
    named = len(set(first)) == len(first) and all(row.in_quotes(sep)[0] for row in body)
    return any(row.cells[-1].strip() for row in body) and (counted or named)


def _quoted_columns(body: list[_Row], sep: str) -> frozenset[int] | None:
    """Return the quoted columns of a file that quotes all text and no number, else None."""
    quoted, bare, by_choice = set(), set(), False
    for row in body:
        for j, (cell, in_quotes) in enumerate(zip(row.cells, row.in_quotes(sep), strict=True)):
            if in_quotes:
                quoted.update([j] if cell else [])
                by_choice |= bool(cell) and not re.search(rf'[{re.escape(sep)}"\s]', cell)
            elif cell == "NA":
                bare.add(-1)  # Shows that quotes are a choice, and says nothing of its column.
            elif cell.strip():
                if not _NEVER_QUOTED.match(cell):
                    return None
                bare.add(j)
    return frozenset(quoted) if by_choice and bare and not bare & quoted else None
