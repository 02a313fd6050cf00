"""Complete rows under one scenario.

A step turns a standard normal *innovation* into a value, and reads an observed value back into
one. The two files' innovations are correlated, which is all that ties Y1 to Y2 beyond X.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from gpdcm_stan.chain.censored import Censored, Interval
from gpdcm_stan.chain.model_values import Margins, snapped
from gpdcm_stan.chain.steps import Chain, Scenario, Setting, Step
from gpdcm_stan.chain.weighing import resampled, tilted
from gpdcm_stan.core.randomness import Noise
from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.donors.conforming import conforming
from gpdcm_stan.donors.forest import Proposal, WeightedForest
from gpdcm_stan.donors.patterns import Limits

_FRESH, _READ, _DRAW, _HOLE, _STAND_IN = range(5)


@dataclass
class Draft:
    """Rows while they are being completed. `margins` gives the model's, as of either file."""

    values: Array
    features: Array
    noise: Noise
    margins: Callable[[int], Margins]


def ranked_interval(setting: Setting, step: Step, features: Array, values: Array) -> Interval:
    """Return the innovations behind the observed `values` of a step that donors supply."""
    assert step.forest is not None
    assert step.ranking is not None
    number = Interval.of(*setting.scoring.scales[step.column].interval(values))
    return step.ranking.innovation(features.take(step.forest.index.inputs, axis=1), number)


class Supply:
    """One file's chain under one scenario, for the file's own rows or, if `away`, the other's."""

    def __init__(
        self, setting: Setting, chain: Chain, scenario: Scenario, seed: int, *, away: bool
    ) -> None:
        self._setting, self.chain, self.scenario = setting, chain, scenario
        self._seed, self.away, self._transfer = seed, away, scenario.transfers[chain.source]
        self._regressions = self._transfer.away if away else self._transfer.home
        self._forests: dict[int, WeightedForest] = {}

    @cached_property
    def _weights(self) -> Array:
        donors, transfer = self.chain.donors, self._transfer
        assert donors is not None
        weights = resampled(donors, self._seed, self.scenario.number)
        if self.away:
            weights *= tilted(donors, transfer.tilt, balanced=transfer.balanced)
        return weights

    def fresh(self, noise: Noise) -> Array:
        """Return (rows, steps) independent innovations."""
        uniform = [noise(_FRESH, j) for j in self.chain.columns]
        return ndtri(np.reshape(uniform, (len(uniform), len(noise.keys))).T)

    def holes(self, values: Array) -> Array:
        """Mark the gaps that no step can draw, since the row observes something after them."""
        holes, gaps = np.zeros(values.shape, bool), np.isnan(values)
        common, columns = slice(self._setting.latent.model.n_common), self.chain.columns[::-1]
        holes[:, common] = gaps[:, common]
        holes[:, columns] = gaps[:, columns] & (np.cumsum(~gaps[:, columns], axis=1) > 0)
        return holes & ~self._setting.logic.cells(values).blank

    def fill_holes(self, draft: Draft) -> None:
        """Draw the holes from donors, and those that they cannot supply from the model."""
        holes, chain = self.holes(draft.values), self.chain
        if not len(rows := np.flatnonzero(holes.any(axis=1))):
            return
        holes, noise = holes[rows], draft.noise.take(rows).within(_HOLE, chain.source)
        part = Draft(draft.values[rows], draft.features[rows], noise, draft.margins)
        if chain.filler is not None:
            part.features = chain.filler(part.features, noise.within(_STAND_IN))
        for step in chain.holes:
            if len(own := self._asked(part, step.column, holes[:, step.column])):
                self._put(part, step, own, noise(_FRESH, step.column)[own])
        holes &= np.isnan(part.values) & ~self._setting.logic.cells(part.values).blank
        if len(left := np.flatnonzero(holes.any(axis=1))):
            keys = (noise(_DRAW)[left] * 2.0**52).astype(np.uint64)
            source = np.full(len(left), chain.source ^ self.away)
            latent = self._setting.latent.under(self.scenario.draw)
            [drawn] = latent.draw(Sample(part.values[left], source, keys), 1, 0)
            part.values[left] = np.where(holes[left], drawn, part.values[left])
        draft.values[rows], draft.features[rows] = part.values, self._setting.features(part.values)

    def complete(self, draft: Draft, innovations: Array, *, read: bool) -> None:
        """Draw the gaps at `innovations`. With `read`, those become the observed cells' own."""
        steps, values = self.chain.steps, draft.values
        residuals = np.zeros(innovations.shape)
        for k, (step, regression) in enumerate(zip(steps, self._regressions, strict=True)):
            j, earlier = step.column, residuals[:, :k]
            seen = np.flatnonzero(~np.isnan(values[:, j]))
            if len(gaps := self._asked(draft, j, np.isnan(values[:, j]))):
                propose = None
                if regression is not None:
                    propose = self._from_model(step, draft, gaps, regression, earlier[gaps])
                self._put(draft, step, gaps, ndtr(innovations[gaps, k]), propose)
            if read and len(seen):
                own = self._interval(step, draft, seen)
                own = own if regression is None else regression.innovation(earlier[seen], own)
                innovations[seen, k] = own.draw(draft.noise(_READ, j)[seen])
            if any(self._regressions[k + 1 :]) and len(rows := np.r_[seen, gaps]):
                residuals[rows, k] = self._interval(step, draft, rows).mean()

    def _asked(self, draft: Draft, column: int, gaps: Array) -> Array:
        """Return the rows among `gaps` that are asked the column, and mark the others' features."""
        if column in self._setting.logic.universes:
            asked = self._setting.logic.asked(draft.values, column)
            draft.features[gaps & ~asked, self._setting.scoring.span(column)] = 0
            gaps = gaps & asked
        return np.flatnonzero(gaps)

    def _interval(self, step: Step, draft: Draft, rows: Array) -> Interval:
        values = draft.values[rows, step.column]
        if step.forest is None:
            return draft.margins(self.chain.source).interval(step.column, rows, values)
        return ranked_interval(self._setting, step, _some(draft.features, rows), values)

    def _from_donors(self, step: Step, draft: Draft, rows: Array, limits: Limits) -> Proposal:
        assert step.forest is not None
        if id(step) not in self._forests:
            self._forests[id(step)] = step.forest.weighted(self._weights, self.scenario.number)
        features, values = _some(draft.features, rows), _some(draft.values, rows)
        return self._forests[id(step)].proposal(features, values, step.patterns, limits)

    def _from_model(
        self, step: Step, draft: Draft, rows: Array, regression: Censored, earlier: Array
    ) -> Proposal:
        margin = draft.margins(self.chain.source)[step.column]

        def propose(some: Array, rank: Array, _: Noise) -> Array:
            normal = regression.number(earlier[some], ndtri(np.clip(rank, 1e-9, 1 - 1e-9)))
            return snapped(margin.value(rows[some], normal), step.support)

        return propose

    def _put(
        self, draft: Draft, step: Step, rows: Array, rank: Array, propose: Proposal | None = None
    ) -> None:
        """Draw the step for these rows at these ranks: from donors, unless told otherwise."""
        j, scoring, known = step.column, self._setting.scoring, _some(draft.values, rows)
        limits, scale = step.patterns.limits(known), scoring.scales[j]
        propose = propose or self._from_donors(step, draft, rows, limits)
        for identity in step.patterns.sums:
            limits.within(*identity.reach(known, j))
        drawn = conforming(limits, scale, propose, rank, draft.noise.take(rows).within(_DRAW, j))
        for identity in step.patterns.sums:
            solved = identity.solve(known, j)
            drawn = np.where(np.isnan(solved), drawn, solved)
        draft.values[rows, j], draft.features[rows, scoring.span(j)] = drawn, scale.features(drawn)


def _some(table: Array, rows: Array) -> Array:
    """Return the rows, without a copy if that is all of them in order."""
    whole = len(rows) == len(table) and (np.diff(rows) > 0).all()
    return table if whole else table[rows]


def complete(first: Supply, second: Supply, draft: Draft) -> None:
    """Complete the rows in place: the `first` chain as it stands, and the second given that."""
    first.fill_holes(draft)
    known = first.fresh(draft.noise)
    first.complete(draft, known, read=True)
    second.fill_holes(draft)
    fresh = second.fresh(draft.noise)
    linked = first.scenario.coupled(first.chain, known, fresh)
    second.complete(draft, linked, read=False)
