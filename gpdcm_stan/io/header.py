"""Find a table's row of column names, and make the names distinct."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.io.grid import BLANKS, NUMBER
from gpdcm_stan.io.subheaders import YEAR, Record, joined


def filled_rows(rows: Iterable[Record]) -> list[Record]:
    """Return the rows that are not empty, with their cells trimmed."""
    trimmed = ((line, [cell.strip(BLANKS) for cell in cells]) for line, cells in rows)
    return [record for record in trimmed if any(record[1])]


def find_header(path: Path, head: list[Record], header_row: int | None) -> Record:
    """Return the row of column names among a file's first `filled_rows`."""
    if header_row is not None:
        for record in head:
            if record[0] == header_row:
                return record
        raise InputError(f"{path} has no column names on line {header_row}. Correct header_row.")
    if not head:
        raise InputError(f"{path} holds no table. Save or copy it again.")
    position = _header_position([cells for _, cells in head])
    line, names = head[position]
    if _looks_like_data(names):
        raise InputError(
            f"{path}, line {line}: {', '.join(names)[:60]!r} looks like data, not column names. "
            "Add a row of names, or set the option header_row to the line that holds them."
        )
    if position and head[position - 1][0] == line - 1:
        names = _with_row_above(head[position - 1][1], names)
    if position:
        warn(
            f"{path}: the column names were taken from line {line}, and the title above it was "
            "left out. If that is wrong, set the option header_row."
        )
    return line, names


def distinct_names(path: Path, names: Iterable[object]) -> list[str]:
    """Return tidy column names, numbering those that are absent or repeated."""
    tidy = [
        re.sub(r"\s*[\r\n]\s*", " ", unicodedata.normalize("NFC", str(name).strip(BLANKS)))
        for name in names
    ]
    taken, seen, result = set(tidy), set(), []
    for position, name in enumerate(tidy, 1):
        new = name or f"column_{position}"
        if name in seen or not name:
            stem, copy = new, 1
            while new in taken:
                copy += 1
                new = f"{stem}_{copy}"
            if name:
                warn(f"{path} has several columns named {name!r}. Column {position} is {new!r}.")
        seen.add(name)
        taken.add(new)
        result.append(new)
    return result


def _header_position(rows: list[list[str]]) -> int:
    filled = [sum(map(bool, cells)) for cells in rows]
    has_number = [any(map(NUMBER.fullmatch, cells)) for cells in rows]
    # Closing rows of one cell may be footnotes, and outnumber the rows of a short table.
    end = max((i for i, count in enumerate(filled, 1) if count > 1), default=0)
    end = end if end > 2 else len(rows)
    usual = max(Counter(filled[end // 2 : end]).items(), key=lambda item: item[::-1])[0]
    position = next(i for i, count in enumerate(filled) if count > usual / 2 or _is_corner(rows[i]))
    # A title of several cells, or a row of group labels, gives way to a fuller row of words that
    # has numbers under it. The corner cell is not counted: row numbers have no name.
    for i in range(position + 1, len(rows) - 1):
        fuller = sum(map(bool, rows[i][1:])) > sum(map(bool, rows[position][1:]))
        comment = rows[position][0].startswith("#") and filled[position] != usual
        if has_number[i] and filled[i] >= usual:
            break
        if (comment or (fuller and any(has_number[i + 1 :]))) and not has_number[i]:
            position = i
    return position


def _with_row_above(upper: list[str], names: list[str]) -> list[str]:
    """Complete the names from a row of group labels, where they are absent, repeated or years."""
    upper = (upper + [""] * len(names))[: len(names)]
    if sum(map(bool, upper)) < 2 or upper[0].startswith("#") or upper[0].endswith(":"):
        return names
    uses = Counter(names)
    return [
        full if not own or (full.endswith(own) and (uses[own] > 1 or YEAR.fullmatch(own))) else own
        for own, full in zip(names, joined(upper, names), strict=True)
    ]


def _is_corner(cells: list[str]) -> bool:
    return len(cells) == 2 and not cells[0]


def _looks_like_data(names: list[str]) -> bool:
    names = [name for name in names if name]
    counting = [[str(start + j) for j in range(len(names))] for start in (0, 1)]
    numbers = [n for n in names if NUMBER.fullmatch(n) and not re.fullmatch(r"(19|20)\d\d", n)]
    return len(numbers) >= len(names) / 2 and names not in counting
