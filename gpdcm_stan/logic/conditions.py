"""Evaluate a condition on rows in which cells may be unknown, or blank because not asked.

Beside the grammar's operators, a bound tree has ``("column", j)``, ``("levels", j, numbers)`` for
the number that each level stands for, ``("or0", term)`` for a term that is 0 where it is blank, and
``("where", condition, term)`` for one that is blank unless the condition holds.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.logic.grammar import COMPARISONS, Tree, nodes


@dataclass(frozen=True)
class Condition:
    """The user's `text`, and its `tree` over the columns' positions.

    Two sides are equal if they differ by at most `tolerance` times the largest term in them.
    """

    text: str
    tree: Tree
    tolerance: float = 1e-12

    @cached_property
    def columns(self) -> list[int]:
        """The positions of the columns that it reads."""
        return list(dict.fromkeys(columns_in(self.tree)))

    def comparisons(self) -> list[Tree]:
        return [node for node in nodes(self.tree) if node[0] in COMPARISONS]

    def may_hold(self, cells: Cells) -> Array:
        """Say where it holds, or will for some values of the unknown cells."""
        return cells.truth(self.tree, self.tolerance, hopeful=True)[0]

    def holds(self, cells: Cells) -> Array:
        return cells.truth(self.tree, self.tolerance)[0]

    def fails(self, cells: Cells) -> Array:
        """Say where it is false. A comparison with a blank is neither true nor false."""
        return cells.truth(self.tree, self.tolerance)[1]


def columns_in(tree: Tree) -> Iterator[int]:
    return (node[1] for node in nodes(tree) if node[0] in ("column", "levels"))


@dataclass(frozen=True)
class Cells:
    """(rows, columns) `values`, NaN where unknown. Those marked `blank` are never read."""

    values: Array
    blank: Array

    def truth(self, tree: Tree, tolerance: float, *, hopeful: bool = False) -> tuple[Array, Array]:
        """Return where it is true and where false. If `hopeful`, the undecided rows are in both."""
        operator, *operands = tree
        if operator in COMPARISONS:
            return self._compared(tree, tolerance, hopeful)
        true, false = zip(
            *(self.truth(x, tolerance, hopeful=hopeful) for x in operands), strict=True
        )
        if operator == "not":
            return false[0], true[0]
        if operator == "and":
            return reduce(np.logical_and, true), reduce(np.logical_or, false)
        return reduce(np.logical_or, true), reduce(np.logical_and, false)

    def _compared(self, tree: Tree, tolerance: float, hopeful: bool) -> tuple[Array, Array]:
        sign, left, right = tree
        (x, x_blank), (y, y_blank) = self._number(left), self._number(right)
        with np.errstate(all="ignore"):
            close = abs(x - y) <= tolerance * self.size(tree)
            equal = (x == y) | (close & np.isfinite(x - y))
        below, above = (x < y) & ~equal, (x > y) & ~equal
        true = {"==": equal, "!=": ~equal, "<": below, "<=": ~above, ">": above, ">=": ~below}[sign]
        decided = ~np.isnan(x) & ~np.isnan(y)
        open_ = ~decided & ~x_blank & ~y_blank & hopeful
        return true & decided | open_, ~true & decided | open_

    def size(self, comparison: Tree) -> Array:
        """Return the largest term on either side, which sets the scale of rounding errors."""
        terms = (x for side in comparison[1:] for x in (side[1:] if side[0] == "+" else [side]))
        return reduce(np.fmax, (abs(self.number(term)) for term in terms))

    def number(self, tree: Tree) -> Array:
        """Return the value of arithmetic: NaN where it is unknown or blank."""
        return self._number(tree)[0]

    def _number(self, tree: Tree) -> tuple[Array, Array]:
        operator, first, *rest = tree
        if operator == "number":
            return np.full(len(self.values), first), np.zeros(len(self.values), bool)
        if operator in ("column", "levels"):
            blank = self.blank[:, first]
            value = np.where(blank, np.nan, self.values[:, first])
            if rest:
                value = np.append(rest[0], np.nan)[np.nan_to_num(value, nan=-1).astype(np.intp)]
            return value, blank
        if operator == "where":
            value = np.where(self.truth(first, 0)[0], self.number(rest[0]), np.nan)
            return value, ~self.truth(first, 0, hopeful=True)[0]
        values, blanks = zip(*map(self._number, tree[1:]), strict=True)
        if operator == "or0":
            return np.where(blanks[0], 0, values[0]), np.zeros(len(self.values), bool)
        with np.errstate(all="ignore"):
            combine = {"+": np.add, "*": np.multiply, "/": np.divide}.get(operator)
            value = -values[0] if combine is None else reduce(combine, values)
        return value, reduce(np.logical_or, blanks)

    def solution(self, comparison: Tree, j: int) -> Array:
        """Return the value of column `j` that makes the two sides equal, or else NaN."""
        if list(columns_in(comparison)).count(j) != 1:
            return np.full(len(self.values), np.nan)
        _, tree, other = comparison
        if j in columns_in(other):
            tree, other = other, tree
        target = self.number(other)
        with np.errstate(all="ignore"):
            while tree[0] not in ("column", "levels", "where"):
                tree, target = self._undone(tree, target, j)
            # The dust of a subtraction must not make a whole number fractional, or 0 negative.
            whole = np.rint(target) + 0.0
            target = np.where(abs(target - whole) <= 1e-13 * self.size(comparison), whole, target)
        if tree[0] == "column":
            return np.where(np.isfinite(target), target, np.nan)
        found = target[:, None] == np.array(tree[2] if tree[0] == "levels" else [np.nan])
        return np.where(found.any(axis=1), found.argmax(axis=1), np.nan)

    def _undone(self, tree: Tree, target: Array, j: int) -> tuple[Tree, Array]:
        """Return the operand that holds column `j`, and its value if `tree` equals `target`."""
        operator, *operands = tree
        place = next(k for k, operand in enumerate(operands) if j in columns_in(operand))
        inner = operands.pop(place)
        if not operands:
            return inner, -target if operator == "neg" else target
        rest = sum(map(self.number, operands))
        if operator == "/":
            return inner, rest / target if place else target * rest
        return inner, target - rest if operator == "+" else target / rest
