"""Complete rows under one scenario.

A step turns a standard normal *innovation* into a value, and reads an observed value back into
one. The two files' innovations are correlated, which is all that ties Y1 to Y2 beyond X.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from gpdcm_stan.chain.censored import Censored, Interval
from gpdcm_stan.chain.model_values import Margins, snapped
from gpdcm_stan.chain.steps import Chain, Scenario, Setting, Step
from gpdcm_stan.chain.weighing import resampled, tilted
from gpdcm_stan.chain.writing import DRAW, FRESH, HOLE, READ, Unfinished, Writer, rows_of
from gpdcm_stan.core.randomness import Noise
from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.donors.forest import Proposal


@dataclass
class Draft(Unfinished):
    """`margins` gives the model's for these rows, as of either file."""

    margins: Callable[[int], Margins]


def ranked_interval(setting: Setting, step: Step, features: Array, values: Array) -> Interval:
    """Return the innovations behind the observed `values` of a step that donors supply."""
    assert step.forest is not None
    assert step.ranking is not None
    number = Interval.of(*setting.scoring.scales[step.column].interval(values))
    return step.ranking.innovation(features.take(step.forest.index.inputs, axis=1), number)


def _weights(chain: Chain, scenario: Scenario, seed: int, *, away: bool) -> Array:
    assert chain.donors is not None
    weights = resampled(chain.donors, seed, scenario.number)
    if away:
        transfer = scenario.transfers[chain.source]
        weights *= tilted(chain.donors, transfer.tilt, balanced=transfer.balanced)
    return weights


class Supply:
    """One file's chain under one scenario, for the file's own rows or, if `away`, the other's."""

    def __init__(
        self, setting: Setting, chain: Chain, scenario: Scenario, seed: int, *, away: bool
    ) -> None:
        self._setting, self.chain, self.scenario = setting, chain, scenario
        self.away, transfer = away, scenario.transfers[chain.source]
        self._regressions = transfer.away if away else transfer.home
        weights = partial(_weights, chain, scenario, seed, away=away)
        self._writer = Writer(setting, weights, scenario.number)

    def fresh(self, noise: Noise) -> Array:
        """Return (rows, steps) independent innovations."""
        uniform = [noise(FRESH, j) for j in self.chain.columns]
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
        holes, noise = holes[rows], draft.noise.take(rows).within(HOLE, chain.source)
        part = Unfinished(draft.values[rows], draft.features[rows], noise)
        if chain.filler is not None:
            self._writer.fill(part, holes, chain.holes, chain.filler)
        holes &= np.isnan(part.values) & ~self._setting.logic.cells(part.values).blank
        if len(left := np.flatnonzero(holes.any(axis=1))):
            keys = (noise(DRAW)[left] * 2.0**52).astype(np.uint64)
            source = np.full(len(left), chain.source ^ self.away)
            latent = self._setting.latent.under(self.scenario.draw)
            [drawn] = latent.draw(Sample(part.values[left], source, keys), 1, 0)
            part.values[left] = np.where(holes[left], drawn, part.values[left])
        draft.values[rows], cells = part.values, self._setting.scoring.cells
        draft.features[rows, cells] = self._setting.features(part.values)[:, cells]

    def complete(self, draft: Draft, innovations: Array, *, read: bool) -> None:
        """Draw the gaps at `innovations`. With `read`, those become the observed cells' own."""
        steps, values = self.chain.steps, draft.values
        residuals = np.zeros(innovations.shape)
        for k, (step, regression) in enumerate(zip(steps, self._regressions, strict=True)):
            j, earlier = step.column, residuals[:, :k]
            seen = np.flatnonzero(~np.isnan(values[:, j]))
            if len(gaps := self._writer.asked(draft, j, np.isnan(values[:, j]))):
                propose = None
                if regression is not None:
                    propose = self._from_model(step, draft, gaps, regression, earlier[gaps])
                self._writer.put(draft, step, gaps, ndtr(innovations[gaps, k]), propose)
            if read and len(seen):
                own = self._interval(step, draft, seen)
                own = own if regression is None else regression.innovation(earlier[seen], own)
                innovations[seen, k] = own.draw(draft.noise(READ, j)[seen])
            if any(self._regressions[k + 1 :]) and len(rows := np.r_[seen, gaps]):
                residuals[rows, k] = self._interval(step, draft, rows).mean()

    def _interval(self, step: Step, draft: Draft, rows: Array) -> Interval:
        values = draft.values[rows, step.column]
        if step.forest is None:
            return draft.margins(self.chain.source).interval(step.column, rows, values)
        return ranked_interval(self._setting, step, rows_of(draft.features, rows), values)

    def _from_model(
        self, step: Step, draft: Draft, rows: Array, regression: Censored, earlier: Array
    ) -> Proposal:
        margin = draft.margins(self.chain.source)[step.column]

        def propose(some: Array, rank: Array, _: Noise) -> Array:
            normal = regression.number(earlier[some], ndtri(np.clip(rank, 1e-9, 1 - 1e-9)))
            return snapped(margin.value(rows[some], normal), step.support)

        return propose


def complete(first: Supply, second: Supply, draft: Draft) -> None:
    """Complete the rows in place: the `first` chain as it stands, and the second given that."""
    first.fill_holes(draft)
    known = first.fresh(draft.noise)
    first.complete(draft, known, read=True)
    second.fill_holes(draft)
    fresh = second.fresh(draft.noise)
    linked = first.scenario.coupled(first.chain, known, fresh)
    second.complete(draft, linked, read=False)
