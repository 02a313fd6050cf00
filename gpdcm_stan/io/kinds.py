"""What a table's ordinary rows look like, so that a row which is no respondent stands out.

A cell's *shape* is its text with the numbers masked, so ``1,234.5`` and ``-3`` have one shape and
``R017`` another. A column has a *kind* if its shapes keep recurring, as numbers, dates, identifiers
and levels do and free text does not. A respondent all but always fits some such column.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gpdcm_stan.io.evidence import MISSING_AMONG_NUMBERS

Cells = Sequence[str | None]

#: With fewer rows than this, odd cells alone do not condemn a row.
ENOUGH_ROWS = 5
_NUMERAL = re.compile(r"(?<![^\W\d])[^\w(\[{]*\d[^\w)\]}]*|\d")
_NO_ANSWER = re.compile(r"refus|don.?t know|no answer|not (say|to say|asked|stated)|unknown", re.I)


class Verdict(NamedTuple):
    """The positions of a row's cells, by how they compare with their columns."""

    filled: list[int]
    fitting: list[int]
    foreign: list[int]
    #: Of the foreign cells, those in a column of numbers, dates or identifiers.
    among_numbers: list[int]
    #: Empty cells in columns that are otherwise always filled.
    holes: list[int]

    @property
    def is_alien(self) -> bool:
        """Whether nothing fits, and more is foreign than a rare answer or two would explain."""
        return not self.fitting and len(self.foreign) >= (2 if self.among_numbers else 3)


@dataclass(frozen=True)
class Kinds:
    """The shapes that each column takes; none where it has no kind."""

    rows: int
    shapes: list[frozenset[str]]
    always_filled: list[bool]
    gaps: Collection[str | None]

    @classmethod
    def of(cls, rows: Sequence[Cells], missing: Collection[str] = ()) -> Kinds:
        """Learn from rows of equal length."""
        gaps = {"", None, *MISSING_AMONG_NUMBERS, *missing}
        columns = list(zip(*rows, strict=True))
        shapes = [_shapes([c for c in column if c and c not in gaps]) for column in columns]
        return cls(len(rows), shapes, ["" not in column for column in columns], gaps)

    def judge(self, row: Cells) -> Verdict:
        """Compare a row with those that were learnt from."""
        verdict = Verdict([], [], [], [], [])
        for j, (cell, shapes) in enumerate(zip(row, self.shapes, strict=True)):
            if cell != "":
                verdict.filled.append(j)
            elif self.always_filled[j]:
                verdict.holes.append(j)
            if not (cell and shapes) or cell in self.gaps:
                continue
            if shape(cell) in shapes:
                verdict.fitting.append(j)
            elif len(cell.split()) > 5 or "?" in cell or not _NO_ANSWER.search(cell):
                verdict.foreign.append(j)
                if all(map(_is_masked, shapes)):
                    verdict.among_numbers.append(j)
        return verdict


def shape(cell: str) -> str:
    """Return the cell with each run of digits, and the signs around it, as one 9.

    >>> [shape(cell) for cell in ("-1,234.5", "2024-01-31", "$5", "1e-05", "R017", "(1)", "Male")]
    ['9', '9', '9', '9', 'R9', '(9)', 'Male']
    """
    return re.sub(r"9+([eE][-+]?9+)?", "9", _NUMERAL.sub("9", cell))


def _is_masked(text: str) -> bool:
    return "9" in text


def _shapes(cells: list[str]) -> frozenset[str]:
    counts: Counter[str] = Counter()
    for cell, count in Counter(cells).items():
        counts[shape(cell)] += count
    # Good and Turing: the share seen only once is the chance that the next is new.
    if 10 * sum(count == 1 for count in counts.values()) > len(cells):
        return frozenset()
    if 10 * counts["9"] >= 9 * len(cells) > 0:  # Numbers, with a stray word or a note below them.
        return frozenset({"9", *(own for own, count in counts.items() if count > 1)})
    # A lone word says little: a tick-box column repeats the label that stands over it.
    return frozenset(counts if len(counts) > 1 or any(map(_is_masked, counts)) else ())
