"""Text whose columns are lined up with spaces, so that only its position shows a blank cell."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from gpdcm_stan.io.grid import NUMBER
from gpdcm_stan.io.subheaders import YEAR

_WORD = re.compile(r"\S+")
_RULE = re.compile(r"[-=+\s]{3,}")
_MOST_TITLES = 5


@dataclass(frozen=True)
class Alignment:
    """Where each column starts and ends, and whether any cell has a space in it."""

    spans: tuple[tuple[int, int], ...]
    phrases: bool
    titles: frozenset[str] = frozenset()

    def split(self, line: str) -> list[str] | None:
        """Return the cells of a line, or None if its words do not keep to the columns."""
        if line.rstrip() in self.titles:
            return [line.strip()]
        words = line.split()
        if len(words) == len(self.spans) and not self.phrases:
            return words
        cells: list[list[int]] = [[] for _ in self.spans]
        last, previous_end = 0, -2
        for word in _WORD.finditer(line):
            start, end = word.span()
            under = [j for j, (a, b) in enumerate(self.spans) if start < b and a < end]
            # A longer phrase than any at the top of the file runs on into the gutter.
            under = under or ([last] if self.phrases and start == previous_end + 1 else [])
            if len(under) != 1:
                return None
            last, previous_end = under[0], end
            cells[last] += [start, end]
        return [line[cell[0] : cell[-1]] if cell else "" for cell in cells]


def find_alignment(lines: list[str]) -> Alignment | None:
    """Return the columns of a file's first lines, if gutters of spaces run down all of them."""
    after_gap = {line.rstrip() for above, line in pairwise(lines) if not above.strip()}
    lines = [line.rstrip() for line in lines if line.strip() and not _RULE.fullmatch(line)]
    padded = sum("  " in line or line.startswith(" ") for line in lines)
    if 2 * padded < len(lines) or any("\t" in line or '"' in line for line in lines):
        return None
    # Titles and footnotes cross the gutters, so as few are set aside as will do.
    tops = range(min(_MOST_TITLES + 1, len(lines) - 2))
    for top in sorted(tops, key=lambda top: bool(top) and lines[top] in after_gap, reverse=True):
        for end in range(len(lines), max(len(lines) - _MOST_TITLES - 1, top + 2), -1):
            if alignment := _alignment(lines[top], lines[top + 1 : end]):
                return replace(alignment, titles=frozenset(lines[:top]))
    return None


def _alignment(header: str, body: list[str]) -> Alignment | None:
    width = max(map(len, [header, *body]))
    places = zip(*(line.ljust(width) for line in body), strict=True)
    used = "".join(" " if set(place) == {" "} else "x" for place in places)
    mask = "".join(max(pair) for pair in zip(header.ljust(width), used, strict=True))
    spans = _merged([word.span() for word in _WORD.finditer(mask)], header, used)
    names = [header[a:b].strip() for a, b in spans]
    columns = [[cell for line in body if (cell := line[a:b].strip())] for a, b in spans]
    numeric = any(2 * sum(map(_is_number, cells)) > len(cells) for cells in columns)
    named = all(names[1:]) and all(YEAR.fullmatch(n) or not _is_number(n) for n in names)
    joined = any("  " in name for name in names) or any(map(_is_two_columns, columns))
    if len(spans) < 2 or not (numeric and named) or joined:
        return None
    phrases = any(" " in cell for cells in [names, *columns] for cell in cells)
    return Alignment(tuple(spans), phrases)


def _is_two_columns(cells: list[str]) -> bool:
    several = (cell.split() for cell in cells if " " in cell)
    padded = sum("  " in cell for cell in cells)
    return 5 * padded > len(cells) or any(all(map(_is_number, words)) for words in several)


def _merged(spans: list[tuple[int, int]], header: str, used: str) -> list[tuple[int, int]]:
    """Join the words of one name, and the words of cells that stand under one name."""
    wide = sum(b[0] - a[1] > 1 for a, b in pairwise(spans))
    merged = spans[:1]
    for start, end in spans[1:]:
        first, last = merged[-1]
        named = [bool(header[a:b].strip()) for a, b in ((first, last), (start, end))]
        filled = [bool(used[a:b].strip()) for a, b in ((first, last), (start, end))]
        row_names = len(merged) == 1 and not named[0] and named[1]
        # Where single spaces part the columns, a name with nothing under it is an empty column.
        loose = (not all(named) and not row_names) or (not all(filled) and wide)
        if start - last == 1 and loose:
            merged[-1] = (first, end)
        else:
            merged.append((start, end))
    return merged


def _is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(re.sub(r"[.,](?=\d{3}[.,])", "", cell)))
