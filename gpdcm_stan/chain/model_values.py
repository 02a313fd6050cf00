"""A column's distribution given the common columns, as the latent model has it.

Each is a map between the column's values and standard normal numbers, row by row.
"""

from __future__ import annotations

from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from gpdcm_stan.chain.censored import Interval
from gpdcm_stan.chain.steps import Setting
from gpdcm_stan.core.records import Array
from gpdcm_stan.model.conditional import Common, Conditional
from gpdcm_stan.model.families import Numeric, Ordinal


class Margin(Protocol):
    def interval(self, rows: Array, values: Array) -> tuple[Array, Array]:
        """Return the normal numbers that would have given these rows their values."""

    def value(self, rows: Array, normal: Array) -> Array: ...


class Levels:
    """Levels laid along the normal line in `order`, each as wide as its chance."""

    def __init__(self, chances: Array, same: Array, order: Array) -> None:
        below = np.pad(chances[:, order].cumsum(axis=1), ((0, 0), (1, 0)))
        self._cuts, self._same = ndtri(np.clip(below, 1e-12, 1 - 1e-12)), same
        self._order, self._place = order, order.argsort()

    def interval(self, rows: Array, values: Array) -> tuple[Array, Array]:
        at, rows = self._place[values.astype(int)], self._same[rows]
        return self._cuts[rows, at], self._cuts[rows, at + 1]

    def value(self, rows: Array, normal: Array) -> Array:
        at = (self._cuts[self._same[rows], 1:-1] < normal[:, None]).sum(axis=1)
        return self._order[at].astype(float)


class Margins:
    """The outcomes' margins under one posterior draw, for some rows as if in the file `source`."""

    def __init__(self, setting: Setting, draw: int, common: Common, source: int) -> None:
        self._setting, self._arguments = setting, (draw, common, source)
        self._known: dict[int, Margin] = {}

    @cached_property
    def conditional(self) -> Conditional:
        return Conditional(self._setting.coarse, *self._arguments)

    def __getitem__(self, column: int) -> Margin:
        if column not in self._known:
            self._known[column] = self._margin(column)
        return self._known[column]

    def interval(self, column: int, rows: Array, values: Array) -> Interval:
        return Interval.of(*self[column].interval(rows, values))

    def _margin(self, column: int) -> Margin:
        family, conditional = self._setting.latent.model.families[column], self.conditional
        if isinstance(family, Numeric) and not isinstance(family, Ordinal):
            return conditional.amounts(column)
        order = self._setting.scoring.scales[column].scores.argsort(kind="stable")
        return Levels(conditional.chances(column, len(order)), conditional.same, order)


def snapped(values: Array, support: Array | None) -> Array:
    """Return the nearest of the rising `support`, if there is one."""
    if support is None:
        return values
    return support[np.searchsorted((support[1:] + support[:-1]) / 2, values)]
