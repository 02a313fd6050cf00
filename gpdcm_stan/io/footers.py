"""Rows under the data: totals, footnotes and legends."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from statistics import median

import pyarrow as pa
import pyarrow.compute as pc

from gpdcm_stan.io.kinds import ENOUGH_ROWS, Cells, Kinds, Verdict
from gpdcm_stan.io.totals import adds_up

#: The longest footer that is recognised, and the rows above it that it is compared with.
FOOTER_ROWS, ORDINARY_ROWS = 100, 200
#: The forms of a note: a label or a number in front, a sign in front, and prose.
_FOOTNOTES = [
    re.compile(form, re.I | re.S)
    for form in (
        r"((foot)?notes?|sources?|legend)\b.*|\d+ (rows|records).*|end of .*|\d\d?[.)] +\D\D.*",
        r"[#*(©`].*",
        r".*: .*|(\S+ +){3}.*",
    )
]
_TOTAL = re.compile(
    r"((grand )?totals?|sum|summe|(ins)?gesamt|totale|totaal|合計)( \(.*\))?:?", re.I
)
_STATISTIC = re.compile(r"(average|mean|median|min(imum)?|max(imum)?|count|s\.?d\.?):?", re.I)


def footer_start(
    tail: pa.Table, every_row: Callable[[], Iterable[pa.Table]], missing: Collection[str]
) -> int:
    """Return the position in `tail`, a table's last rows, at which its footer starts.

    Without one, that is its length. `every_row` reads the table again, to check a likely total.
    """
    if tail.num_columns <= 2 or len(tail) < 2:
        return len(tail)
    skipped = max(len(tail) - FOOTER_ROWS - ORDINARY_ROWS, 0)
    *columns, lines = (column[skipped:].to_pylist() for column in tail.columns)
    end = _End.of(list(zip(*columns, strict=True)), lines, missing)
    run: list[tuple[int, Verdict]] = []
    totals = []
    for i in range(len(lines) - 1, max(len(lines) - FOOTER_ROWS - 1, 0), -1):
        verdict = end.kinds.judge(end.rows[i])
        if end.is_summary(i, verdict, tail[: skipped + i]) or adds_up(
            end.rows[i], end.rows[:i], verdict, partial(_above, every_row, lines[i])
        ):
            totals.append(i)
        elif end.is_respondent(verdict):
            break
        run.insert(0, (i, verdict))
    return skipped + min([end.notes_start(run), *totals])


def _above(every_row: Callable[[], Iterable[pa.Table]], line: int) -> Iterable[pa.Table]:
    return (block.filter(pc.less(block["line"], line)) for block in every_row())


@dataclass(frozen=True)
class _End:
    """A table's last rows, and what the ordinary ones among them are like."""

    rows: list[Cells]
    after_gap: list[bool]
    ordinary: list[Cells]
    kinds: Kinds
    #: A row with no more filled cells than this is thinner than respondents are.
    thin: float

    @classmethod
    def of(cls, rows: list[Cells], lines: list[int], missing: Collection[str]) -> _End:
        sizes = [len(row) - row.count("") for row in rows]
        full = [row for row, size in zip(rows, sizes, strict=True) if 2 * size > max(sizes)]
        ordinary = full[: max(len(full) - FOOTER_ROWS, (len(full) + 1) // 2, min(len(full), 2))]
        sizes = [len(row) - row.count("") for row in ordinary]
        breaks = ["".join(filter(None, row)).count("\n") for row in rows]
        steps = [b - a - own for (a, b), own in zip(pairwise(lines), breaks, strict=False)]
        after_gap = [False, *(step > steps[0] for step in steps)]
        thin = max(min(sizes) - 1, median(sizes) / 2)
        return cls(rows, after_gap, ordinary, Kinds.of(ordinary, missing), thin)

    def is_respondent(self, verdict: Verdict) -> bool:
        mostly_fits = not verdict.foreign or len(verdict.fitting) > len(verdict.foreign)
        return mostly_fits and len(verdict.filled) > self.thin

    def is_summary(self, i: int, verdict: Verdict, above: pa.Table) -> bool:
        """Whether the row is labelled as a total or a mean, by a word that is no level above."""
        j = verdict.filled[0]
        label = self.rows[i][j] or ""
        # "Max" may be a name, so a statistic's label has to be out of place.
        odd = j in verdict.among_numbers or self.after_gap[i] or verdict.holes
        labelled = _TOTAL.fullmatch(label) or (odd and _STATISTIC.fullmatch(label))
        return bool(labelled) and not pc.any(pc.equal(above.column(j), label)).as_py()

    def notes_start(self, run: list[tuple[int, Verdict]]) -> int:
        """Return where the notes start among closing rows that are not plainly respondents."""
        for position, (i, verdict) in enumerate(run):
            set_apart = self.after_gap[i] and (verdict.foreign or not verdict.fitting)
            # Without a gap or a telling form, rows below that may be respondents save this one.
            unlike = self._is_unlike(verdict) and all(
                later.foreign or not later.fitting for _, later in run[position:]
            )
            if set_apart or unlike or self._is_footnote(i, verdict):
                for j, above in reversed(run[:position]):
                    if self.after_gap[i] or above.fitting or len(above.filled) > 1:
                        break
                    i = j
                return i
        return len(self.rows)

    def _is_unlike(self, verdict: Verdict) -> bool:
        lone = len(verdict.filled) == 1 and verdict.foreign and verdict.holes
        return self.kinds.rows >= ENOUGH_ROWS and bool(verdict.is_alien or lone)

    def _is_footnote(self, i: int, verdict: Verdict) -> bool:
        """Whether the row is one leftmost cell that reads as a note, unlike its column."""
        j = verdict.filled[0]
        if len(verdict.filled) > 1 or any(any(row[:j]) for row in self.ordinary):
            return False
        return any(
            form.fullmatch(self.rows[i][j] or "")
            and 2 * sum(bool(form.fullmatch(row[j] or "")) for row in self.ordinary)
            <= len(self.ordinary)
            for form in _FOOTNOTES
        )
