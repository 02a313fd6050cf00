"""A table of cells as they are spelled: which of its rows are data, and which are not."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from gpdcm_stan.io.evidence import MISSING_AMONG_NUMBERS

#: What was left out or assumed, by kind, so that a long file warns once of each.
Notes = dict[str, str]

#: The layout of a file is judged from this many rows.
HEAD_ROWS = 200
BLANKS = " \t\r\n\xa0\u2009\u200b\u202f\u3000\ufeff\x1a\0"
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)?")
_FOOTER_ROWS = 20
_FOOTNOTE = re.compile(r"[#*(©`].*|.*: .*|(\S+ +){3}.*|\d+ (rows|records).*|end of .*", re.I | re.S)
_RULE = re.compile(r"[-=\u2013\u2014]+")
_TOTAL = re.compile(r"(grand )?totals?:?|sum|summe|gesamt|合計", re.I)


@dataclass(frozen=True)
class Grid:
    """The cells of a text file or a sheet.

    Attributes
    ----------
    names : the header's cells; "" where a column has no name.
    blocks : returns the rows under the header, as tables of strings with the line number last.
    sep : the separator of a text file.
    quotes_text : the file quotes all text and no number, as R does, so its quotes carry meaning.
    quoted : positions of the columns that are in such quotes.
    fractional : positions of the columns in which a sheet stores fractions as numbers.
    """

    path: Path
    names: list[str]
    blocks: Callable[[Notes], Iterator[pa.Table]]
    sep: str | None = None
    quotes_text: bool = False
    quoted: frozenset[int] = frozenset()
    fractional: frozenset[int] = frozenset()

    def rows(self, notes: Notes) -> Iterator[pa.Table]:
        """Yield the trimmed cells, less empty rows, repeats of the header and the footer."""
        held = None
        for block in self.blocks(notes):
            block = self._data_rows(block, notes)
            if held is None:
                held = _without_subheader(block, notes)
            else:
                held = pa.concat_tables([held, block])
            # The last rows are held back until it is known whether they end the file.
            if len(held) > 50 * _FOOTER_ROWS:
                yield held.slice(0, len(held) - _FOOTER_ROWS)
                held = held.slice(len(held) - _FOOTER_ROWS)
        if held is not None and len(held := _without_footer(held, notes)):
            yield held

    def _data_rows(self, block: pa.Table, notes: Notes) -> pa.Table:
        cells = [pc.utf8_trim(column, BLANKS) for column in block.columns[:-1]]
        block = pa.table([*cells, block["line"]], names=block.column_names)
        for what, row in (("is empty", [""] * len(cells)), ("repeats the header", self.names)):
            same = pc.fill_null(reduce(pc.and_, map(pc.equal, block.columns, row)), False)
            if pc.any(same).as_py():
                line = block["line"].filter(same)[0]
                notes.setdefault(what, f"line {line} {what}. It and any like it were left out.")
                block = block.filter(pc.invert(same))
        return block


def to_block(lines: Sequence[int], rows: Sequence[Sequence[str | None]], width: int) -> pa.Table:
    """Return rows of equal length as a block of `Grid.blocks`."""
    columns = zip(*rows, strict=True) if rows else [()] * width
    cells = {str(j): pa.array(column, pa.string()) for j, column in enumerate(columns)}
    return pa.table({**cells, "line": pa.array(lines, pa.int64())})


def _without_subheader(block: pa.Table, notes: Notes) -> pa.Table:
    """Leave out a first row of units, questions or dashes over the numbers."""
    columns = [column[:HEAD_ROWS].to_pylist() for column in block.columns[:-1]]
    if len(block) < 3 or any(re.search(r"^\W*\d", cells[0] or "") for cells in columns):
        return block
    gaps = {"", None, *MISSING_AMONG_NUMBERS}
    tops = [
        top
        for top, *cells in columns
        if (below := set(cells) - gaps) and all(map(NUMBER.fullmatch, below))
    ]
    words = {top for top in tops if top not in gaps}
    filled = [cells[0] for cells in columns if cells[0]]
    bracketed = all(re.fullmatch(r"\(.*\)|\[.*\]", cell) for cell in filled)
    ruled = any(tops) and len(filled) > 1 and all(map(_RULE.fullmatch, filled))
    if ruled and all(len(cell) < 3 and cell in gaps for cell in filled):
        notes["subheader"] = (
            f"line {block['line'][0]} has only dashes, and was read as a row without answers. If "
            "it underlines the column names, remove it."
        )
        return block
    if not (ruled or (words and (bracketed or any(word.endswith("?") for word in words)))):
        return block
    notes["subheader"] = (
        f"line {block['line'][0]} ({', '.join(filled)[:40]!r}) was taken for units or labels "
        "under the column names, and left out."
    )
    return block.slice(1)


def _without_footer(block: pa.Table, notes: Notes) -> pa.Table:
    if block.num_columns <= 2:
        return block
    for _ in range(min(_FOOTER_ROWS, len(block) - 1)):
        *cells, line = (column[-1].as_py() for column in block.columns)
        filled = [j for j, cell in enumerate(cells) if cell != ""]
        first, above = cells[filled[0]] or "", block.slice(0, len(block) - 1)
        column = above.column(filled[0])
        is_total = _TOTAL.fullmatch(first) and not pc.any(pc.equal(column, first)).as_py()
        is_note = len(filled) == 1 and _FOOTNOTE.fullmatch(first) and not _is_prose(column)
        leftmost = not any(pc.any(pc.not_equal(c, "")).as_py() for c in above.columns[: filled[0]])
        if not (is_total or (is_note and leftmost)):
            break
        notes["footer"] = f"the footer from line {line} on ({first[:40]!r}) was left out."
        if notes.get("short", "").startswith(f"line {line} "):
            del notes["short"]
        block = above
    return block


def _is_prose(column: pa.ChunkedArray) -> bool:
    """Whether the column's ordinary cells read like footnotes themselves."""
    cells = column.slice(0, HEAD_ROWS).drop_null().to_pylist()
    return sum(bool(_FOOTNOTE.fullmatch(cell)) for cell in cells) > len(cells) / 2
