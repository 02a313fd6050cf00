"""A table of cells as they are spelled: which of its rows are data, and which are not."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from gpdcm_stan.io.footers import FOOTER_ROWS, ORDINARY_ROWS, footer_start
from gpdcm_stan.io.string_bytes import trimmed

#: What was left out or assumed, by kind, so that a long file warns once of each.
#: Each note starts with the word "line" and its number, but for that on the footer.
Notes = dict[str, str]

#: The layout of a file is judged from this many rows.
HEAD_ROWS = 200
BLANKS = " \t\r\n\xa0\u2009\u200b\u202f\u3000\ufeff\x1a\0"
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)?")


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
    missing : the spellings that the user has declared missing.
    """

    path: Path
    names: list[str]
    blocks: Callable[[Notes], Iterator[pa.Table]]
    sep: str | None = None
    quotes_text: bool = False
    quoted: frozenset[int] = frozenset()
    fractional: frozenset[int] = frozenset()
    missing: tuple[str, ...] = ()

    def rows(self, notes: Notes) -> Iterator[pa.Table]:
        """Yield the trimmed cells, less empty rows, repeats of the header and the footer."""
        held, kept_back = None, FOOTER_ROWS + ORDINARY_ROWS
        for block in self._trimmed(notes):
            # The last rows are held back until it is known whether they end the file.
            if held is not None and len(held) > 3 * kept_back:
                yield held[:-kept_back]
                held = held[-kept_back:]
            held = block if held is None else pa.concat_tables([held, block])
        if held is not None and len(held):
            yield self._without_footer(held, notes)

    def _trimmed(self, notes: Notes) -> Iterator[pa.Table]:
        return (self._data_rows(block, notes) for block in self.blocks(notes))

    def _without_footer(self, tail: pa.Table, notes: Notes) -> pa.Table:
        start = footer_start(tail, lambda: self._trimmed({}), self.missing)
        if start < len(tail):
            *cells, line = (column[start].as_py() for column in tail.columns)
            last = tail["line"][start - 1].as_py()
            for kind in [kind for kind, note in notes.items() if int(note.split()[1]) > last]:
                del notes[kind]
            shown = ", ".join(filter(None, cells))[:40]
            notes["footer"] = (
                f"the footer from line {line} on ({shown!r}) was taken for totals or notes, and "
                "left out."
            )
        return tail[:start]

    def _data_rows(self, block: pa.Table, notes: Notes) -> pa.Table:
        cells = [
            pa.chunked_array([trimmed(chunk, BLANKS) for chunk in column.chunks], pa.string())
            for column in block.columns[:-1]
        ]
        block = pa.table([*cells, block["line"]], names=block.column_names)
        for what, row in (("is empty", [""] * len(cells)), ("repeats the header", self.names)):
            if (same := _rows_like(block, row)) is not None:
                line = block["line"].filter(same)[0]
                notes.setdefault(what, f"line {line} {what}. It and any like it were left out.")
                block = block.filter(pc.invert(same))
        return block


def _rows_like(block: pa.Table, row: list[str]) -> pa.ChunkedArray | None:
    """Return which rows have these very cells, or None as soon as it is plain that none has."""
    same = True
    for column, cell in zip(block.columns, row, strict=False):
        same = pc.and_(same, pc.fill_null(pc.equal(column, cell), False))
        if not pc.any(same).as_py():
            return None
    return same


def to_block(lines: Sequence[int], rows: Sequence[Sequence[str | None]], width: int) -> pa.Table:
    """Return rows of equal length as a block of `Grid.blocks`."""
    columns = zip(*rows, strict=True) if rows else [()] * width
    cells = {str(j): pa.array(column, pa.string()) for j, column in enumerate(columns)}
    return pa.table({**cells, "line": pa.array(lines, pa.int64())})
