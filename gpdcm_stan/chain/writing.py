"""Put values into rows that are being completed, within what the donors' patterns allow."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from gpdcm_stan.chain.steps import Setting, Step
from gpdcm_stan.core.randomness import Noise
from gpdcm_stan.core.records import Array
from gpdcm_stan.donors.conforming import conforming
from gpdcm_stan.donors.filler import Filler
from gpdcm_stan.donors.forest import Proposal, WeightedForest
from gpdcm_stan.donors.patterns import Limits

#: The streams of a row's noise.
FRESH, READ, DRAW, HOLE, STAND_IN = range(5)


@dataclass
class Unfinished:
    """Rows while they are being completed."""

    values: Array
    features: Array
    noise: Noise


class Writer:
    """Draws from the trees whose `turn` it is. `weights` gives the pool's, once they are needed."""

    def __init__(self, setting: Setting, weights: Callable[[], Array], turn: int) -> None:
        self._setting, self._weights, self._turn = setting, cache(weights), turn
        self._forests: dict[int, WeightedForest] = {}

    def fill(self, rows: Unfinished, gaps: Array, holes: Sequence[Step], filler: Filler) -> None:
        """Draw the marked `gaps`, each given the rest of its row."""
        rows.features = filler(rows.features, rows.noise.within(STAND_IN))
        for step in holes:
            if len(own := self.asked(rows, step.column, gaps[:, step.column])):
                self.put(rows, step, own, rows.noise(FRESH, step.column)[own])

    def asked(self, draft: Unfinished, column: int, gaps: Array) -> Array:
        """Return the rows among `gaps` that are asked the column, and mark the others' features."""
        if column in self._setting.logic.universes:
            asked = self._setting.logic.asked(draft.values, column)
            draft.features[gaps & ~asked, self._setting.scoring.span(column)] = 0
            gaps = gaps & asked
        return np.flatnonzero(gaps)

    def put(
        self,
        draft: Unfinished,
        step: Step,
        rows: Array,
        rank: Array,
        propose: Proposal | None = None,
    ) -> None:
        """Draw the step for these rows at these ranks: from donors, unless told otherwise."""
        j, scoring, known = step.column, self._setting.scoring, rows_of(draft.values, rows)
        limits, scale = step.patterns.limits(known), scoring.scales[j]
        propose = propose or self._from_donors(step, rows_of(draft.features, rows), known, limits)
        for identity in step.patterns.sums:
            limits.within(*identity.reach(known, j))
        drawn = conforming(limits, scale, propose, rank, draft.noise.take(rows).within(DRAW, j))
        for identity in step.patterns.sums:
            solved = identity.solve(known, j)
            drawn = np.where(np.isnan(solved), drawn, solved)
        draft.values[rows, j], draft.features[rows, scoring.span(j)] = drawn, scale.features(drawn)

    def _from_donors(self, step: Step, features: Array, values: Array, limits: Limits) -> Proposal:
        assert step.forest is not None
        if id(step) not in self._forests:
            self._forests[id(step)] = step.forest.weighted(self._weights(), self._turn)
        return self._forests[id(step)].proposal(features, values, step.patterns, limits)


def rows_of(table: Array, rows: Array) -> Array:
    """Return the rows, without a copy if that is all of them in order."""
    whole = len(rows) == len(table) and (np.diff(rows) > 0).all()
    return table if whole else table[rows]
