"""Fit one file's chain: its order, and what supplies each column."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpdcm_stan.chain.censored import Interval, fit_censored
from gpdcm_stan.chain.choice import Trial
from gpdcm_stan.chain.readings import Readings
from gpdcm_stan.chain.steps import Chain, Setting, Step
from gpdcm_stan.chain.writing import Unfinished, Writer
from gpdcm_stan.core.parallel import thread_map
from gpdcm_stan.core.randomness import Noise
from gpdcm_stan.core.records import BOTH, Array, Column, Sample
from gpdcm_stan.donors.filler import Filler
from gpdcm_stan.donors.forest import SCORED_ROWS, TURNS, Pool, fit_forest
from gpdcm_stan.donors.pattern_finder import PatternFinder
from gpdcm_stan.donors.sums import find_sums
from gpdcm_stan.model.conditional import Common
from gpdcm_stan.model.families import Nominal

# A forest has so many donors over all its trees: a large file's trees differ less.
_MEMBERS, _MOST_TREES = 60_000, 8 * TURNS
_SPARE_ROWS = 1000  # behind a hole that only new rows can have
_RANKED_ROWS = 5000
_TRIAL_DRAWS = 4
_LEAST_DONORS = 10


@dataclass(frozen=True)
class File:
    """The rows that teach about the `outcomes` of `source`. `own` marks all but a third file's."""

    source: int
    outcomes: list[int]
    sample: Sample
    pool: Pool
    filler: Filler

    @property
    def own(self) -> Array:
        return self.sample.source == self.source

    @classmethod
    def of(
        cls, setting: Setting, columns: Sequence[Column], sample: Sample, source: int, seed: int
    ) -> File:
        outcomes = [j for j, column in enumerate(columns) if column.role == "ab"[source]]
        mine = [*range(setting.latent.model.n_common), *outcomes]
        shows = (sample.source == BOTH) & ~np.isnan(sample.values[:, outcomes]).all(axis=1)
        rows = np.flatnonzero((sample.source == source) | shows)
        sample = sample.take(np.random.default_rng([seed, 5, source]).permutation(rows))
        values = np.where(np.isin(np.arange(len(columns)), mine), sample.values, np.nan)
        together = next(c for c in (sample.clusters, sample.groups, sample.keys) if c is not None)
        clusters = 2 * np.unique(together, return_inverse=True)[1] + source
        features, noise = setting.features(values), Noise(sample.keys, seed, (2**31, source))
        positions = setting.scoring.positions(mine)
        features[:, np.isnan(features).all(axis=0)] = 0
        filler = Filler.of(features, positions, noise)
        features = filler(features, noise)
        pool = Pool(setting.scoring, values, values, features, sample.row_weights, clusters)
        return cls(source, outcomes, sample, pool, filler)


class ChainFitter:
    """Fits the chain of a `file`. The columns `first` are drawn as early as they can be."""

    def __init__(
        self, setting: Setting, file: File, columns: Sequence[Column], first: list[int], seed: int
    ) -> None:
        self._setting, self._file, self._pool, self._seed = setting, file, file.pool, seed
        self._common = list(range(setting.latent.model.n_common))
        amounts = [j for j, column in enumerate(columns) if not column.levels]
        ordered = [j for j, scale in enumerate(setting.scoring.scales) if not scale.nominal]
        own = ([j for j in part if j in ordered] for part in (self._common, file.outcomes))
        sums = find_sums(file.pool.values, *own)
        self._finder = PatternFinder(setting.scoring, file.pool.values, amounts, sums)
        self._order = self._ordered(first, [int(identity.columns[-1]) for identity in sums])

    def _ordered(self, first: list[int], last: list[int]) -> list[int]:
        """A household's columns lead, a sum follows its parts, and a question its filters.

        Columns with many gaps come late, so that few steps learn from cells that were drawn.
        """
        gaps = (10 * np.isnan(self._pool.values).mean(axis=0)).astype(int)
        logic, outcomes, order = self._setting.logic, self._file.outcomes, []

        def add(j: int) -> None:
            for k in logic.filters(j):
                add(k)
            if j in outcomes and j not in order:
                order.append(j)

        def place(j: int) -> tuple[bool, bool, bool, int]:
            return j in last, j not in logic.shared, j not in first, gaps[j]

        for j in sorted(outcomes, key=place):
            add(j)
        return order

    @property
    def work(self) -> list[int]:
        """What each step costs to fit, which grows with its predictors."""
        return [len(self._common) + k + 1 for k in range(len(self._order))]

    def chain(self, values_from: str, tick: Callable[[float], None]) -> tuple[Chain, list[float]]:
        """Return the chain, and by what share the model predicts each step worse than donors.

        `tick` is told of the `work` as it is done.
        """
        order, source = self._order, self._file.source
        filled = self.filled.pool

        def ranked(k: int) -> tuple[Step, Array]:
            found = self._ranked(filled, k)
            tick(self.work[k])
            return found

        rivals = thread_map(ranked, range(len(order)))
        latent, pool = self._setting.latent, filled.head(SCORED_ROWS)
        draws = latent.posterior.spaced(_TRIAL_DRAWS)
        common = Common(latent.model, pool.filled)
        readings = [Readings(self._setting, pool, common, source, draw) for draw in draws]
        steps, shortfalls = [], []
        observed = self._setting.features(pool.values)
        for k, (j, (step, held_out)) in enumerate(zip(order, rivals, strict=True)):
            known = pool.scoring.positions([*self._common, *order[:k]])
            trial = Trial(readings, pool, j, np.random.default_rng([self._seed, 6, j]))
            support, family = trial.support(self._pool.values[:, j]), latent.model.families[j]
            shortfall, error = trial.shortfall(held_out)
            coarse = isinstance(family, Nominal) and family.pooled is not None
            # The model knows no bound, so its draws would be cut off on one side.
            bounded = step.forest is not None and step.forest.rescaling is not None
            # A tie goes to the model, unless the donors have seen more rows.
            suits = (
                shortfall <= (-error if latent.sampled else error)
                and support is None
                and not coarse
                and not bounded
                and trial.keeps_total()
                and trial.keeps_relations(observed[:, known])
            )
            if values_from == "model" or (values_from == "auto" and suits):
                step = Step(step.patterns, support=support)
            steps.append(step)
            shortfalls.append(shortfall)
            for own in readings:
                own.add(step)
        if values_from != "donors" and all(step.forest is None for step in steps):
            return Chain(source, tuple(steps)), shortfalls
        holes = self._with_gaps | self._holes(gaps=False)
        in_order = tuple(holes[j] for j in (*self._common, *order) if j in holes)
        return Chain(source, tuple(steps), in_order, self._file.filler), shortfalls

    @cached_property
    def filled(self) -> File:
        """The file, with its pool's gaps drawn as a recipient's will be.

        Trees would tell mere stand-ins from real values, and put those donors in leaves that no
        recipient reaches.
        """
        pool, setting, file = self._pool, self._setting, self._file
        if not (holes := list(self._with_gaps.values())):
            return file
        noise = Noise(file.sample.keys, self._seed, (2**31 + 2, file.source))
        rows = Unfinished(pool.values.copy(), pool.features, noise)
        gaps = np.isnan(pool.values) & ~setting.logic.cells(pool.values).blank
        Writer(setting, lambda: pool.weights, 0).fill(rows, gaps, holes, file.filler)
        return replace(file, pool=replace(pool, filled=rows.values, features=rows.features))

    @cached_property
    def _with_gaps(self) -> dict[int, Step]:
        return self._holes(gaps=True)

    def _holes(self, *, gaps: bool) -> dict[int, Step]:
        """Return the steps for holes, of the predictors that have `gaps` or of those without."""
        values, predictors = self._pool.values, [*self._common, *self._order[:-1]]
        columns = [j for j in predictors if np.isnan(values[:, j]).any() == gaps]
        return {step.column: step for step in thread_map(self._hole, columns) if step}

    def _ranked(self, pool: Pool, k: int) -> tuple[Step, Array]:
        """Return step `k` as donors would supply it, and its held-out errors."""
        column, known = self._order[k], [*self._common, *self._order[:k]]
        step, held_out = self._forested(pool, column, known, self._trees())
        assert step.forest is not None
        rows = np.sort(step.forest.donors)[:_RANKED_ROWS]
        number = Interval.of(*pool.scoring.scales[column].interval(pool.values[rows, column]))
        design = pool.features[np.ix_(rows, step.forest.index.inputs)]
        return replace(step, ranking=fit_censored(design, number, pool.weights[rows])), held_out

    def _hole(self, column: int) -> Step | None:
        pool, others = self._pool, [j for j in (*self._common, *self._order) if j != column]
        gaps = np.isnan(pool.values[:, column])
        if (~gaps).sum() < _LEAST_DONORS or not others:
            return None
        if gaps.any():
            return self._forested(pool, column, others, self._trees())[0]
        return self._forested(pool.head(_SPARE_ROWS), column, others, TURNS)[0]

    def _trees(self) -> int:
        wanted = _MEMBERS / len(self._pool.values) // TURNS * TURNS
        return int(np.clip(wanted, 2 * TURNS, _MOST_TREES))

    def _forested(
        self, pool: Pool, column: int, known: list[int], trees: int
    ) -> tuple[Step, Array]:
        rng = np.random.default_rng([self._seed, 7, self._file.source, column, len(known)])
        patterns = self._finder.of(column, known)
        forest, held_out = fit_forest(pool, column, known, patterns, trees, rng)
        return Step(patterns, forest), held_out
