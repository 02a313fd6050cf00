"""Judge completed rows against the rules, and search for values where draws find none."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.logic.equations import Equations
from gpdcm_stan.logic.households import Households
from gpdcm_stan.logic.questionnaire import Logic

_BLOCK_CELLS = 2**22  # cells of trial rows held at once
_UNSEEN = 1e-12  # the chance of a value that lies between two observed ones

#: (rows, column, (rows, options) values, their chances) -> each row's option. Bad ones have 0.
Choose = Callable[[Array, int, Array, Array], Array]


@dataclass(frozen=True)
class Judge:
    """What is `known` of a sample's rows, and the checks that each must yet meet, `demands`."""

    logic: Logic
    equations: Equations
    households: Households
    known: Array
    demands: Array
    #: Rounds (..., columns) values in place.
    rounded: Callable[[Array], Array]

    def tried(self, rows: Array, trials: Array) -> tuple[Array, Array]:
        """Round and balance (rows, trials, columns) values. Return them, and their faults."""
        each = rows.repeat(trials.shape[1])
        known = self.known[each]
        free = np.isnan(known)
        values = np.where(free, self.rounded(trials.reshape(known.shape).copy()), known)
        values = self.equations.balanced(values, free)
        return values.reshape(trials.shape), self.faults(each, values).reshape(trials.shape[:2])

    def faults(self, rows: Array, values: Array) -> Array:
        """Count the checks that each row fails, and those that it makes its household fail."""
        faults = (self.logic.failures(values) & self.demands[rows]).sum(axis=1)
        shared = [j for j in self.households.shared if j in self.logic.supports]
        deciding = np.flatnonzero(np.isnan(self.known[rows][:, shared]).any(axis=1))
        if len(deciding):
            members, whose = self.households.members(rows[deciding])
            given = self.logic.blanked(values[deciding])[:, shared][whose]
            theirs = self.known[members]
            theirs[:, shared] = np.where(np.isnan(theirs[:, shared]), given, theirs[:, shared])
            failed = (self.logic.failures(theirs) & self.demands[members]).sum(axis=1)
            faults[deciding] += np.bincount(whose, failed).astype(int)
        return faults

    def blocks(self, rows: Array, chosen: Array, trials: int) -> Iterator[Array]:
        """Split the positions `chosen` in `rows`, so that their trials fit in memory."""
        sizes = self.households.sizes[self.households.of_row[rows[chosen]]]
        block = (sizes * trials * self.known.shape[1]).cumsum() // _BLOCK_CELLS
        parts = np.split(chosen, np.flatnonzero(np.diff(block)) + 1)
        return (part for part in parts if len(part))

    def mended(self, rows: Array, values: Array, between: Array, choose: Choose) -> Array:
        """Change one cell at a time to a value of its column with which the row fails less.

        The options are the column's support, and a point the share `between` of the way across each
        interval that the rules mark out, since a narrow one may hold no value of the support.
        """
        values, faults = values.copy(), self.faults(rows, values)
        # Later columns first: the outcomes, and a question before its filter. Then back again.
        order = sorted(self.logic.supports, key=self._precedence, reverse=True)
        for j in [*order, *order[::-1]]:
            chosen = np.flatnonzero((faults > 0) & np.isnan(self.known[rows, j]))
            for part in self.blocks(rows, chosen, len(self.logic.supports[j].values)):
                options, chances = self._options(values[part], j, between[part])
                trials = values[part, None].repeat(options.shape[1], axis=1)
                trials[..., j] = options
                trials, counts = self.tried(rows[part], trials)
                fewest = counts.min(axis=1)
                picked = choose(rows[part], j, options, chances * (counts == fewest[:, None]))
                better = np.flatnonzero(fewest < faults[part])
                values[part[better]] = trials[better, picked[better]]
                faults[part[better]] = fewest[better]
        return values

    def _precedence(self, j: int) -> tuple[int, int]:
        return len(self.logic.filters(j)), j

    def _options(self, values: Array, j: int, between: Array) -> tuple[Array, Array]:
        support, cells = self.logic.supports[j], self.logic.cells(values)
        low, high = support.values[0], support.values[-1]
        limits = [
            np.nan_to_num(cells.solution(comparison, j), nan=low)
            for check in self.logic.checks
            for comparison in check.comparisons()
            if j in check.columns and j not in self.logic.levelled
        ]
        ends = np.full((2, len(values)), [[low], [high if limits else low]])
        edges = np.sort(np.clip([*limits, *ends], low, high), axis=0).T
        inside = edges[:, :-1] + np.diff(edges) * between[:, None]
        options = np.column_stack([np.tile(support.values, (len(values), 1)), inside])
        return options, np.r_[support.chances, np.full(inside.shape[1], _UNSEEN)]
