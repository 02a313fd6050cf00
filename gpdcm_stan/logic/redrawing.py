"""One imputation, drawn from a method's distribution given the questionnaire's logic."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Protocol, runtime_checkable

import numpy as np

from gpdcm_stan.core.randomness import row_uniforms
from gpdcm_stan.core.records import Array, Imputer, Sample
from gpdcm_stan.logic.equations import Equations
from gpdcm_stan.logic.households import Households
from gpdcm_stan.logic.mending import Judge
from gpdcm_stan.logic.questionnaire import Logic

#: A row that breaks a rule has had this many further tries by the end of each round.
_TRIES = (4, 16, 64, 256)
# Random streams, far from those that the methods number from 0.
_KEY, _TURN, _BETWEEN, _OPTION = range(2**20, 2**20 + 4)


@runtime_checkable
class Ranking(Protocol):
    """What matching offers beyond an `Imputer`: its `k` nearest donors may all break a rule."""

    @property
    def k(self) -> int: ...

    def ranked(self, sample: Sample, count: int, seed: int) -> tuple[Array, Array]: ...

    def complete(self, sample: Sample, donors: Array, seed: int) -> Array: ...

    def donors(self, sample: Sample, *, fitted: bool) -> tuple[Array, Array]: ...


@runtime_checkable
class Chained(Protocol):
    """What a chain offers: it skips what is not asked, and balances its imputations' parameters."""

    def each(self, m: int, seed: int) -> Sequence[Imputer]: ...


def imputations(imputer: Imputer, m: int, seed: int) -> list[tuple[Imputer, int]]:
    """Return what draws each of `m` imputations alone. Its seed fixes its parameters."""
    seeds = [seed, *np.random.SeedSequence(seed).generate_state(m - 1).tolist()]
    each = imputer.each(m, seed) if isinstance(imputer, Chained) else [imputer] * m
    return list(zip(each, seeds, strict=True))


def other_keys(keys: Array, numbers: range) -> Array:
    """Return (rows, numbers) keys, whose draws are independent of each other and of the rows'."""
    uniforms = np.column_stack([row_uniforms(keys, 0, _KEY, number) for number in numbers])
    return (uniforms * 2.0**52).astype(np.uint64)


class Redrawing:
    """Draws for the rows of `sample`. Every try of one seed has the same parameters."""

    def __init__(
        self,
        imputer: Imputer,
        logic: Logic,
        sample: Sample,
        rounded: Callable[[Array], Array],
        *,
        fitted: bool,
    ) -> None:
        self._imputer, self._sample, self._fitted = imputer, sample, fitted
        self._answered = ~np.isnan(sample.values)
        households, equations = Households(logic, sample), Equations(logic, logic.whole)
        known = households.spread(equations.deduced(households.spread(sample.values)))
        demands = logic.demands(known, self._answered)
        self.judge = Judge(logic, equations, households, known, demands, rounded)
        #: The rows whose first draw has failed.
        self.redrawn = np.zeros(len(sample), bool)

    def judge_of(self, known: Array) -> Judge:
        return replace(
            self.judge, known=known, demands=self.judge.logic.demands(known, self._answered)
        )

    def by(self, imputer: Imputer) -> Redrawing:
        """Return the same rows under another imputer. The two share `redrawn`."""
        other = copy(self)
        other._imputer = imputer
        return other

    def draw(self, seed: int, first: Array | None = None) -> Array:
        """Return the completed values. `first` holds each row's first try, if that is drawn."""
        turns = row_uniforms(self._sample.keys, seed, _TURN)
        complete = partial(self._complete, seed, first)
        values = self.judge.households.completed(self.judge.known, turns, complete)
        return np.where(self._answered, self._sample.values, values)

    def _complete(self, seed: int, first: Array | None, known: Array, rows: Array) -> Array:
        judge = self.judge_of(known)
        sample = replace(self._sample.take(rows), values=known[rows])
        drawn = self._once(sample, seed) if first is None else first[rows]
        values, faults = (own[:, 0] for own in judge.tried(rows, drawn[:, None]))
        self.redrawn[rows[faults > 0]] = True
        for numbers, propose in self._rounds():
            for part in judge.blocks(rows, np.flatnonzero(faults), len(numbers)):
                trials, counts = judge.tried(rows[part], propose(sample.take(part), numbers, seed))
                best = counts.argmin(axis=1)  # the first among equals, as rejection demands
                better = np.flatnonzero(counts.min(axis=1) < faults[part])
                values[part[better]] = trials[better, best[better]]
                faults[part[better]] = counts[better, best[better]]
        if len(left := np.flatnonzero(faults)):
            values[left] = self._searched(judge, rows[left], values[left], seed)
        # A method may skip a question that its own draw left unasked, and that is asked now.
        if len(
            left := np.flatnonzero((np.isnan(values) & ~judge.logic.cells(values).blank).any(1))
        ):
            drawn = self._once(replace(sample.take(left), values=values[left]), seed)
            values[left] = np.where(np.isnan(values[left]), judge.rounded(drawn), values[left])
        return values

    def _once(self, sample: Sample, seed: int) -> Array:
        return self._imputer.draw(sample, 1, seed, fitted=self._fitted)[0]

    def _rounds(self) -> Iterator[tuple[range, Callable[[Sample, range, int], Array]]]:
        rounds = list(map(range, (0, *_TRIES), _TRIES))
        ranking = self._imputer if isinstance(self._imputer, Ranking) else None
        if ranking is None or ranking.k > 1:
            yield from ((numbers, self._again) for numbers in rounds[: 2 if ranking else None])
        if ranking is not None:
            yield from ((numbers, partial(_next_nearest, ranking)) for numbers in rounds)

    def _again(self, sample: Sample, numbers: range, seed: int) -> Array:
        copies = sample.take(np.arange(len(sample)).repeat(len(numbers)))
        copies = replace(copies, keys=other_keys(sample.keys, numbers).ravel())
        drawn = self._imputer.draw(copies, 1, seed, fitted=False)
        return drawn.reshape(len(sample), len(numbers), -1)

    def _searched(self, judge: Judge, rows: Array, values: Array, seed: int) -> Array:
        """Draw from each column's own distribution given the rules, and the rest given that."""
        keys = self._sample.keys

        def choose(own: Array, j: int, _: Array, chances: Array) -> Array:
            steps = chances.cumsum(axis=1)
            heights = row_uniforms(keys[own], seed, _OPTION, j) * steps[:, -1]
            return (steps < heights[:, None]).sum(axis=1)

        mended = judge.mended(rows, values, row_uniforms(keys[rows], seed, _BETWEEN), choose)
        tied = np.isin(np.arange(values.shape[1]), list(judge.logic.supports))
        return np.where(tied, mended, judge.known[rows])

    def donors(self, ranking: Ranking, seed: int) -> tuple[Array, Array]:
        """Return each row's donor and distance: its own, or the nearest that meets the rules."""
        judge, rows = self.judge, np.arange(len(self._sample))
        sample = replace(self._sample, values=judge.known)
        donors, distances = (x.copy() for x in ranking.donors(sample, fitted=self._fitted))
        faults = judge.tried(rows, ranking.complete(sample, donors[None], seed)[0][:, None])[1][
            :, 0
        ]
        for part in judge.blocks(rows, np.flatnonzero(faults), _TRIES[-1]):
            nearest, far = ranking.ranked(sample.take(part), _TRIES[-1], seed)
            trials = ranking.complete(sample.take(part), nearest, seed).swapaxes(0, 1)
            counts = judge.tried(part, trials)[1]
            better = np.flatnonzero(counts.min(axis=1) < faults[part])
            best = counts.argmin(axis=1)[better], better
            donors[part[better]], distances[part[better]] = nearest[best], far[best]
        return donors, distances


def _next_nearest(ranking: Ranking, sample: Sample, numbers: range, seed: int) -> Array:
    donors = ranking.ranked(sample, numbers.stop, seed)[0][numbers.start :]
    return ranking.complete(sample, donors, seed).swapaxes(0, 1)
