"""Notice the blanks that other columns explain, and word the universes that would."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import Array, Column
from gpdcm_stan.data.messages import Log, listing
from gpdcm_stan.logic.grammar import spelt

_FEWEST = 10  # blanks that make a pattern
_SEARCHED = 5_000  # rows in which the best filter is sought
_SLIPS = 0.01  # the share of a skipped level that may have answered all the same
_CHANCE = 1e-7  # that so many rows would all be blank if blanks fell at random
_MANY_LEFT = 0.25  # the share of a universe that is blank, above which it may be too wide
_MOST_CLAUSES, _MOST_LISTED = 3, 12


@dataclass(frozen=True)
class _Clause:
    """A condition on column `filter`, and the rows that it rules out."""

    filter: int
    text: str
    outside: Array


def notice_skips(
    columns: Sequence[Column], values: Mapping[str, Array], declared: Mapping[str, str], log: Log
) -> None:
    """Warn of columns that are blank for all the rows of some kind, with the option to paste."""
    found: dict[int, list[_Clause]] = {}
    blanks, wide = 0, []
    stacked = np.concatenate([values["a"], values["b"]])
    in_a = np.arange(len(stacked)) < len(values["a"])
    own = {"a": in_a, "b": ~in_a, "common": np.ones(len(stacked), bool)}
    shares = [np.isnan(stacked[own[c.role], j]).mean() for j, c in enumerate(columns)]
    skipped = {j for j, column in enumerate(columns) if column.name in declared}
    # A filter is answered by more rows than its questions, which also rules out circles.
    for j in np.argsort(shares, kind="stable").tolist():
        role = columns[j].role
        if j in skipped or shares[j] * own[role].sum() < _FEWEST:
            continue
        filters = [
            k
            for k, column in enumerate(columns)
            if column.role in (role, "common") and shares[k] < shares[j]
        ]
        if clauses := _explain(columns, stacked[own[role]], j, filters, skipped):
            found[j] = clauses
            skipped.add(j)
            outside = np.any([clause.outside for clause in clauses], axis=0)
            blanks += outside.sum()
            if np.isnan(stacked[own[role], j][~outside]).mean() > _MANY_LEFT:
                wide.append(columns[j].name)
    if found:
        new = {columns[j].name: " and ".join(c.text for c in found[j]) for j in sorted(found)}
        rest = f"Many blanks of {listing(wide)} remain: see who was asked. " if wide else ""
        log.warnings.append(
            f"Other columns explain {blanks:,} blanks of {listing(new)}, as if those rows were not "
            "asked. They are imputed all the same, and so are the like rows of the other file. "
            f"{rest}To keep the skips blank, pass universe={dict(declared) | new}."
        )


def _explain(
    columns: Sequence[Column], values: Array, j: int, filters: list[int], skipped: set[int]
) -> list[_Clause]:
    """Add the clause that rules out most blanks, while chance could not have made it."""
    blank, left = np.isnan(values[:, j]), np.ones(len(values), bool)
    clauses: list[_Clause] = []

    def clause(k: int, rows: Array | slice) -> _Clause:
        text, outside = _clause(columns[k], values[rows, k], blank[rows], left[rows])
        gaps = np.isnan(values[rows, k])
        # A question that follows a skipped one is skipped with it.
        if text and k in skipped and blank[rows][gaps].all():
            outside |= gaps
        return _Clause(k, text, outside & left[rows])

    while filters and len(clauses) < _MOST_CLAUSES and blank[left].any():
        some = slice(None, None, -(-len(values) // _SEARCHED))
        best = clause(max(filters, key=lambda k: clause(k, some).outside.sum()), slice(None))
        count = (best.outside & ~np.isnan(values[:, best.filter])).sum()
        rate = blank[left & ~np.isnan(values[:, best.filter])].mean() if count else 1
        if count < _FEWEST or rate**count > _CHANCE:
            break
        clauses.append(best)
        left &= ~best.outside
    return clauses


def _clause(column: Column, cells: Array, blank: Array, left: Array) -> tuple[str, Array]:
    """Return the condition on one column that holds for those who answered, and who fails it."""
    name, seen = spelt(column.name, name=True), left & ~np.isnan(cells)
    nobody = "", np.zeros(len(cells), bool)
    if not (seen & ~blank).any():
        return nobody
    rate = blank[seen].mean()
    distinct, which, rows = np.unique(cells[seen], return_inverse=True, return_counts=True)
    never = np.bincount(which, ~blank[seen]) <= _SLIPS * rows
    if not column.levels and (len(distinct) > _MOST_LISTED or not _has_holes(never)):
        low, high = cells[seen & ~blank].min(), cells[seen & ~blank].max()
        if len(distinct) <= _MOST_LISTED and not never.all():
            low, high = distinct[~never][[0, -1]]
        # An end counts only if chance would seldom leave so many rows beyond it blank.
        ends = [
            (cells < low, _above(name, low, distinct)),
            (cells > high, f"{name} <= {spelt(float(high))}"),
        ]
        ends = [end for end in ends if rate ** (end[0] & seen).sum() < 1e-3]
        return " and ".join(x for _, x in ends), np.any([nobody[1], *(x for x, _ in ends)], axis=0)
    if len(distinct) > 2 * _MOST_LISTED:
        never &= rate**rows < 1e-3
    if never.all() or not never.any():
        return nobody
    labels = [column.levels[int(x)] if column.levels else x for x in distinct.tolist()]
    negated = bool(never.sum() < (~never).sum())
    items = [spelt(x) for x, own in zip(labels, never, strict=True) if own == negated]
    if len(items) == 1:
        text = f"{name} {'!=' if negated else '=='} {items[0]}"
    else:
        text = f"{name} {'not in' if negated else 'in'} ({', '.join(items)})"
    return text, np.isin(cells, distinct[never])


def _above(name: str, low: float, distinct: Array) -> str:
    if distinct[distinct < low].tolist() == [0]:
        return f"{name} > 0"
    return f"{name} >= {spelt(float(low))}"


def _has_holes(never: Array) -> bool:
    """Say whether a value between two that answered never did, as among codes."""
    answered = np.flatnonzero(~never)
    return bool(len(answered) and never[answered[0] : answered[-1]].any())
