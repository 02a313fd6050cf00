"""Find the layout of a text file: its separator, its header, and what its quotes mean."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.io.aligned import find_alignment
from gpdcm_stan.io.encodings import find_encoding
from gpdcm_stan.io.grid import HEAD_ROWS, NUMBER, Grid
from gpdcm_stan.io.header import filled_rows, find_header
from gpdcm_stan.io.read_options import Options
from gpdcm_stan.io.splitter import Row, Splitter, aligned_rows, open_lines, split_rows
from gpdcm_stan.io.subheaders import under_header

# In order of preference: a comma is the likeliest to be part of a value.
_SEPARATORS = "\t;|,"
# Numbers, dates and logical values, which a writer that quotes all text leaves bare.
_NEVER_QUOTED = re.compile(r"[-+.]?\d|(true|false|-?inf|nan|null)$", re.I)


def text_grid(path: Path, options: Options) -> Grid:
    """Return the cells of a delimited text file, whose layout is taken from its first rows."""
    encoding = options.encoding or find_encoding(path)
    wanted = HEAD_ROWS + (options.header_row or 0)
    with open_lines(path, encoding) as lines:
        start = list(islice(lines, wanted))
    if _is_binary("".join(start).replace(options.sep or ",", "")):
        raise InputError(f"{path} is not a text table. Check its ending, or the option encoding.")
    declared = re.fullmatch(r'"?sep=([\t -!#-~])"?[,;\s]*', start[0]) if start else None
    skip = int(bool(declared))
    sep = options.sep or (declared[1] if declared else _find_separator(start))
    # Commas may be those of numbers, unless the names have them too.
    spaced = sep == " " or not (options.sep or declared or _parts_words(sep, start))
    alignment = find_alignment(start[skip:]) if spaced else None
    with open_lines(path, encoding, skip) as lines:
        if alignment:
            sep, rows = " ", aligned_rows(lines, alignment, skip)
        else:
            rows = split_rows(path, lines, sep, skip)
        head = list(islice(rows, wanted))
    records = filled_rows((row.line, row.cells) for row in head)
    line, names = find_header(path, records, options.header_row)
    header = next(row for row in head if row.line == line)
    if _has_row_names(header, [row for row in head if row.line > line and any(row.cells)], sep):
        names = ["", *names]
    below = [record for record in records if record[0] > line]
    line, names = under_header(path, (line, names), below, options.missing)
    skip = next(row.last_line for row in head if row.line == line)
    body = [row for row in head if row.line > line and any(row.cells)]
    names = _cover_cells(names, body)
    quoted = None if alignment else _quoted_columns(body, sep)
    splitter = Splitter(path, encoding, sep, skip, len(names), quoted is not None, alignment)
    grid = Grid(path, names, splitter.blocks, sep, missing=options.missing)
    return grid if quoted is None else replace(grid, quotes_text=True, quoted=quoted)


def _is_binary(text: str) -> bool:
    """NULs that pad a cell and a stray control character are allowed, but not many kinds."""
    return len(set(re.findall(r"[\x01-\x08\x0e-\x19]", text))) > 3 or bool(
        re.search(r"\0\w\0\w\0", text)
    )


def _find_separator(lines: list[str]) -> str:
    """Return the separator that splits the most lines into the same number of cells."""
    bare = re.sub(r'"[^"]*"', "x", "".join(lines))
    rows = [row for row in re.split(r"[\r\n]+", bare) if row.strip()]

    def agreement(sep: str) -> int:
        counts = Counter(row.count(sep) for row in rows if sep in row)
        # Ragged rows count too, but less than rows that agree.
        return max(counts.values(), default=0) + counts.total()

    best = max(_SEPARATORS, key=agreement)
    if not rows or (best in rows[0] and agreement(best) > 2):
        return best
    if agreement(best) <= len(rows):
        return " " if _is_spaced(rows) else best
    # One column of decimal commas has a comma in every row but its header.
    numbers = all(NUMBER.fullmatch(row.strip()) for row in rows[1:])
    return ";" if numbers and best not in rows[0] else best


def _parts_words(sep: str, lines: list[str]) -> bool:
    """Whether most lines have the separator, and some line has it other than between digits."""
    rows = [line for line in lines if line.strip()]
    parted = re.search(rf"(?<!\d){re.escape(sep)}|{re.escape(sep)}(?!\d)", "".join(rows))
    return bool(parted) and 2 * sum(sep in row for row in rows) > len(rows)


def _is_spaced(rows: list[str]) -> bool:
    """Whether spaces part the rows into equally many cells, and not just prose into words."""
    return (
        all(re.fullmatch(r"\S+( +\S+)+", row.strip()) for row in rows)
        and len({len(row.split()) for row in rows[1:]}) == 1
        and any(NUMBER.fullmatch(cell) for cell in rows[-1].split())
    )


def _cover_cells(names: list[str], body: list[Row]) -> list[str]:
    """Return the names, and an empty one for each separator that the rows end in."""
    if not body or any(cell for row in body for cell in row.cells[len(names) :]):
        return names
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    return names + [""] * (usual - len(names))


def _has_row_names(header: Row, body: list[Row], sep: str) -> bool:
    """Whether the header has no cell for a first column of row names, as in R's write.table."""
    if not body or any(len(row.cells) != len(header.cells) + 1 for row in body):
        return False
    first = [row.cells[0] for row in body]
    counted = first == [str(i + 1) for i in range(len(body))]
    named = len(set(first)) == len(first) and all(row.in_quotes(sep)[0] for row in body)
    return any(row.cells[-1].strip() for row in body) and (counted or named)


def _quoted_columns(body: list[Row], sep: str) -> frozenset[int] | None:
    """Return the quoted columns of a file that quotes all text and no number, else None."""
    if not any('"' in row.raw for row in body):
        return None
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
