"""Who is asked what, and what every row must meet."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.logic.conditions import Cells, Condition
from gpdcm_stan.logic.supports import Support


@dataclass(frozen=True)
class Logic:
    """The logic of a questionnaire. Columns are positions in a sample's (rows, columns) values.

    Attributes
    ----------
    universes : {column: who is asked}, each after the columns that it reads.
    constants : {name: who is asked}, for unmodelled columns that have one value.
    rules : what every imputed row meets.
    supports : {column: its values}, for those that a universe or a rule reads.
    shared : the columns that have one value in a household.
    whole, levelled : the columns of whole numbers, and those with levels.
    fill_gaps : whether the blanks that a file left in its own columns are filled.
    """

    universes: dict[int, Condition] = field(default_factory=dict)
    constants: dict[str, Condition] = field(default_factory=dict)
    rules: tuple[Condition, ...] = ()
    supports: dict[int, Support] = field(default_factory=dict)
    shared: tuple[int, ...] = ()
    whole: frozenset[int] = frozenset()
    levelled: frozenset[int] = frozenset()
    fill_gaps: bool = True

    @property
    def is_empty(self) -> bool:
        """Whether a method's values pass unchanged."""
        return not (self.universes or self.constants or self.rules or self.shared)

    def cells(self, values: Array) -> Cells:
        """Return the rows, with each cell marked that is certainly not asked."""
        cells = Cells(values, np.zeros(values.shape, bool, order="F"))
        for j, universe in self.universes.items():
            cells.blank[:, j] = ~universe.may_hold(cells)
        return cells

    def asked(self, values: Array, j: int) -> Array:
        """Say which rows are asked column `j`. A row whose NaN leave that open counts as asked."""
        return ~self.cells(values).blank[:, j]

    def filters(self, j: int) -> list[int]:
        """Return the columns that decide who is asked column `j`, directly or through others."""
        direct = self.universes[j].columns if j in self.universes else []
        return sorted({*direct, *(k for parent in direct for k in self.filters(parent))})

    def blanked(self, values: Array) -> Array:
        """Return the values with NaN in the cells that are not asked."""
        return np.where(self.cells(values).blank, np.nan, values)

    @cached_property
    def checks(self) -> list[Condition]:
        """The rules, and then the universes: a row that answered a question was asked it."""
        return [*self.rules, *self.universes.values()]

    def failures(self, values: Array) -> Array:
        """Return (rows, checks): which checks each row certainly fails."""
        cells = self.cells(values)
        broken = [rule.fails(cells) for rule in self.rules]
        return np.column_stack([*broken, cells.blank[:, list(self.universes)]])

    def demands(self, values: Array, answered: Array) -> Array:
        """Return (rows, checks): which checks the unknown cells could yet make a row fail.

        `answered` marks the cells that were observed.
        """
        cells = self.cells(values)
        rules = [
            cells.truth(rule.tree, rule.tolerance, hopeful=True)[1] & ~rule.fails(cells)
            for rule in self.rules
        ]
        # An answer also shows that its filters were asked. As checks of their own, they let a
        # search that changes one cell at a time climb through nested universes.
        asked = answered.copy()
        for j, universe in reversed(self.universes.items()):
            for k in self.universes.keys() & universe.columns:
                without = Cells(values, cells.blank | (np.arange(values.shape[1]) == k))
                asked[:, k] |= asked[:, j] & ~universe.may_hold(without)
        return np.column_stack([*rules, asked[:, list(self.universes)] & self.undecided(values)])

    def undecided(self, values: Array) -> Array:
        """Return (rows, universes): where unknown cells leave open whether a row is asked."""
        cells, unsure = self.cells(values), np.zeros(values.shape, bool)
        for j, universe in self.universes.items():
            unsure[:, j] = ~cells.blank[:, j] & ~universe.holds(cells)
        return unsure[:, list(self.universes)]

    def read_by(self, checks: list[Condition]) -> list[int]:
        """Return the columns on which the checks depend."""
        direct = {j for check in checks for j in check.columns}
        return sorted({*direct, *(k for j in direct for k in self.filters(j))})
