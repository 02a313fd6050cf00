"""Rows between the column names and the data: questions, units, years and metadata."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from gpdcm_stan.core.errors import warn
from gpdcm_stan.io.kinds import ENOUGH_ROWS, Kinds

#: A row's line number, counted from 1, and its cells.
Record = tuple[int, list[str]]

YEAR = re.compile(r"(19|20)\d\d([-/\u2013]\d\d(\d\d)?)?")
RULE = re.compile(r"[-=\u2013\u2014]+")
_MOST_ROWS = 4
_BRACKETED = re.compile(r"\(.*\)|\[.*\]|\{.*\}", re.S)


def under_header(
    path: Path, header: Record, body: list[Record], missing: Collection[str]
) -> Record:
    """Return the header's last line, and its names completed from the rows that belong to it."""
    line, names = header
    width = max(len(names), *(len(cells) for _, cells in body[:_MOST_ROWS] or [header]))
    rows = [(cells + [""] * width)[:width] for _, cells in body]
    padded = names + [""] * (width - len(names))
    count = _count(padded, rows, missing)
    for (line, _), row in zip(body[:count], rows, strict=False):
        warn(
            f"{path}: line {line} ({', '.join(filter(None, row))[:40]!r}) was taken for units or "
            "labels under the column names, and left out."
        )
    if len(rows) > 2 and _is_unanswered(rows[count]):
        warn(
            f"{path}: line {body[count][0]} has only dashes, and was read as a row without "
            "answers. If it underlines the column names, remove it."
        )
    if count and not _is_decoration(rows[0]):
        names = joined(names, rows[0][: len(names)])
    return line, names


def joined(upper: list[str], lower: list[str]) -> list[str]:
    """Return the names that two header rows give, where an upper cell may span several columns.

    >>> joined(["id", "Income", "", "age"], ["", "2022", "2023", "years"])
    ['id', 'Income 2022', 'Income 2023', 'age']
    """
    names, group = list(upper), ""
    spanned = _spanned(upper, lower)
    for j, name in enumerate(upper):
        group = name or group
        if j in spanned:
            names[j] = f"{group} {lower[j]}".strip()
    return names


def _spanned(upper: list[str], lower: list[str]) -> set[int]:
    """Return the columns that share their upper cell, whether it is merged or repeated."""
    heads = [j for j, name in enumerate(upper) if name and (not j or name != upper[j - 1])]
    owner = {
        j: max(head for head in heads if head <= j)
        for j, cell in enumerate(lower)
        if cell and heads and j >= heads[0]
    }
    sizes = Counter(owner.values())
    return {j for j, head in owner.items() if sizes[head] > 1}


def _count(names: list[str], rows: list[list[str]], missing: Collection[str]) -> int:
    """Return how many of the first rows are all unlike the rest."""
    most = min(_MOST_ROWS, len(rows) - 2)
    if most < 1:
        return 0
    for count in range(most, 0, -1):
        # Rows of a cell or two may be footnotes, which say nothing of the columns.
        filled = [sum(map(bool, row)) for row in rows[count:]]
        rest = [row for row, n in zip(rows[count:], filled, strict=True) if 2 * n > max(filled)]
        kinds = Kinds.of(rest, missing)
        if all(_is_label_row(names, row, kinds, rest) for row in rows[:count]):
            return count
        if count == most and len(kinds.judge(rows[0]).fitting) > 1 and not _years(rows[0]):
            break  # The usual case, which more rows to learn from will not change.
    return 0


def _is_label_row(names: list[str], row: list[str], kinds: Kinds, rest: list[list[str]]) -> bool:
    verdict = kinds.judge(row)
    filled = [row[j] for j in verdict.filled]
    if len(filled) > 1 and all(map(RULE.fullmatch, filled)):
        return not _is_unanswered(row)
    years = _years(row)
    if years and set(verdict.fitting) <= years:
        spanned = _spanned(names, row)
        odd = {j for j in years if 2 * sum(bool(YEAR.fullmatch(r[j])) for r in rest) < len(rest)}
        unlike = verdict.holes or verdict.foreign
        if len(years & spanned) > 1 and (unlike or years <= odd):
            return True
        if len(years) > 1 and years <= odd and unlike and len(filled) <= len(years) + 1:
            return kinds.rows >= ENOUGH_ROWS
    if verdict.fitting or not verdict.foreign:
        return False
    asks = any(row[j].endswith("?") for j in verdict.foreign)
    if asks or all(map(_BRACKETED.fullmatch, filled)):
        return True
    echoes = all(names[j] and names[j].lower() in row[j].lower() for j in verdict.filled)
    lone = verdict.among_numbers and (len(filled) == 1 or echoes) and len(row) > 1
    return kinds.rows >= ENOUGH_ROWS and bool(verdict.is_alien or lone)


def _years(row: list[str]) -> set[int]:
    return {j for j, cell in enumerate(row) if YEAR.fullmatch(cell)}


def _is_unanswered(row: list[str]) -> bool:
    filled = list(filter(None, row))
    return len(filled) > 1 and all(RULE.fullmatch(cell) and len(cell) < 3 for cell in filled)


def _is_decoration(row: list[str]) -> bool:
    return all(RULE.fullmatch(cell) or _BRACKETED.fullmatch(cell) for cell in filter(None, row))
