"""Solve the equalities in the rules, which no random draw of an amount would meet."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.logic.conditions import Cells, Condition, columns_in
from gpdcm_stan.logic.grammar import Tree, nodes
from gpdcm_stan.logic.questionnaire import Logic


@dataclass(frozen=True)
class _Equation:
    """An equality of several columns within `rule`, which needs it `always` or in some rows."""

    equality: Condition
    rule: Condition
    always: bool

    @property
    def total(self) -> int | None:
        """The column that stands alone on one side."""
        alone = (side[1] for side in self.equality.tree[1:] if side[0] in ("column", "levels"))
        return next(alone, None)

    def broken(self, cells: Cells) -> Array:
        return self.equality.fails(cells) & self.rule.fails(cells)


class Equations:
    """The equalities of `logic`. A solution in one of the columns `whole` must be whole."""

    def __init__(self, logic: Logic, whole: Collection[int]) -> None:
        self._logic, self._whole = logic, whole
        waiting = [
            _Equation(Condition(rule.text, tree, rule.tolerance), rule, always)
            for rule in logic.rules
            for tree, always in _equalities(rule.tree, always=True)
        ]
        self._upwards: list[_Equation] = []
        while waiting:  # subtotals before the totals that they enter
            ready = (x for x in waiting if not any(_feeds(other, x) for other in waiting))
            self._upwards.append(waiting.pop(waiting.index(next(ready, waiting[0]))))

    def deduced(self, known: Array) -> Array:
        """Return the rows with the unknown cells that the known ones determine."""
        known = known.copy()
        for _ in self._upwards:
            cells = self._logic.cells(known)
            for equation in (own for own in self._upwards if own.always):
                for j in equation.equality.columns:
                    rows = np.flatnonzero(np.isnan(known[:, j]) & ~cells.blank[:, j])
                    if j in self._logic.universes:
                        rows = rows[self._logic.universes[j].holds(_take(cells, rows))]
                    known[rows, j] = self._solution(equation, _take(cells, rows), j)
        return known

    def balanced(self, values: Array, free: Array) -> Array:
        """Return complete rows whose `free` cells meet the equalities, where they can.

        A free total becomes the sum of its parts. Under a fixed total the free parts keep their
        proportions.
        """
        if not self._upwards:
            return values
        cells = self._logic.cells(values.copy())
        free = free & ~cells.blank
        for equation in self._upwards:
            if (j := equation.total) is not None:
                rows = np.flatnonzero(free[:, j] & equation.broken(cells))
                solved = self._solution(equation, _take(cells, rows), j)
                cells.values[rows, j] = np.where(np.isnan(solved), cells.values[rows, j], solved)
        for equation in reversed(self._upwards):
            fixed = True if equation.total is None else ~free[:, equation.total]
            rows = np.flatnonzero(fixed & equation.broken(cells))
            part = _take(cells, rows)
            self._prorate(equation, part, free[rows])
            self._settle(equation, part, free[rows])
            cells.values[rows] = part.values
            free[:, equation.equality.columns] &= ~equation.equality.holds(cells)[:, None]
        return cells.values

    def _solution(self, equation: _Equation, cells: Cells, j: int) -> Array:
        solved = cells.solution(equation.equality.tree, j)
        possible = self._logic.supports[j].admits(solved)
        if j in self._whole:
            possible &= solved == np.rint(solved)
        return np.where(possible, solved, np.nan)

    def _prorate(self, equation: _Equation, cells: Cells, free: Array) -> None:
        """Scale the free amounts by one factor, where they are added up with one sign."""
        _, left, right = tree = equation.equality.tree
        amounts = [j for j in equation.equality.columns if _is_amount(tree, j)]

        def gap(columns: list[int], factor: Array | float) -> Array:
            scaled = Cells(cells.values.copy(), cells.blank)
            scaled.values[:, columns] *= np.where(free[:, columns], factor, 1)
            return scaled.number(left) - scaled.number(right)

        if len(amounts) < 2:
            return
        with np.errstate(all="ignore"):
            now, without = gap([], 1), gap(amounts, 0)
            shares = np.array([abs(now - gap([j], 0)) for j in amounts])
            factor = without / (without - now)
            usable = np.isclose(shares.sum(axis=0), abs(now - without), atol=0)
        usable &= np.isfinite(factor) & (factor >= 0)
        for j in amounts:
            rows = usable & free[:, j]
            scaled = cells.values[rows, j] * factor[rows]
            cells.values[rows, j] = (np.rint(scaled) if j in self._whole else scaled) + 0.0

    def _settle(self, equation: _Equation, cells: Cells, free: Array) -> None:
        """Give what is left over to the free cell that it changes least in proportion."""
        columns = np.array(equation.equality.columns)
        solved = np.column_stack([self._solution(equation, cells, j) for j in columns.tolist()])
        old = cells.values[:, columns]
        with np.errstate(all="ignore"):
            change = np.minimum(abs(solved - old) / abs(old), np.finfo(float).max)
        change[~free[:, columns] | np.isnan(change)] = np.inf
        rows = np.flatnonzero(np.isfinite(change).any(axis=1) & equation.equality.fails(cells))
        least = change[rows].argmin(axis=1)
        cells.values[rows, columns[least]] = solved[rows, least]


def _equalities(tree: Tree, *, always: bool) -> Iterator[tuple[Tree, bool]]:
    if tree[0] in ("and", "or"):
        for branch in tree[1:]:
            yield from _equalities(branch, always=always and tree[0] == "and")
    elif tree[0] == "==" and len(set(columns_in(tree))) > 1:
        yield tree, always


def _feeds(first: _Equation, second: _Equation) -> bool:
    return first.total != second.total and first.total in second.equality.columns


def _is_amount(tree: Tree, j: int) -> bool:
    return any(node[0] == "column" and node[1] == j for node in nodes(tree))


def _take(cells: Cells, rows: Array) -> Cells:
    return Cells(cells.values[rows], cells.blank[rows])
