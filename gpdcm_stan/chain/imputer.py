"""Imputation and prediction from both files' chains, for any rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from gpdcm_stan.chain.drawing import Draft, Supply, complete
from gpdcm_stan.chain.model_values import Margins
from gpdcm_stan.chain.steps import Chain, Scenario, Setting
from gpdcm_stan.core.parallel import available_cores, thread_map
from gpdcm_stan.core.progress import ticking
from gpdcm_stan.core.randomness import BLOCK, Noise, cell_keys
from gpdcm_stan.core.records import A, Array, B, Sample
from gpdcm_stan.model.conditional import Common

# Smaller blocks leave the threads waiting for the interpreter, and larger ones cost memory.
_BLOCK_ROWS, _PREDICTED_ROWS = 8000, 4000
_COPIES = 4  # of a row, which a prediction draws under each scenario of every other block
# A prediction counts the column's overall distribution as this many draws. That keeps a level
# possible that was never drawn, and gives a mean where the question was never asked.
_OVERALL = 0.2


@dataclass(frozen=True)
class ChainImputer:
    """Fitted and new rows are treated alike.

    `seed` is that of the scenarios' bootstraps. `selection` holds the numbers of `Fit.selection`.
    """

    setting: Setting
    chains: tuple[Chain, Chain]
    scenarios: tuple[Scenario, ...]
    seed: int
    selection: Array | None = None

    def draw(self, sample: Sample, m: int, seed: int, *, fitted: bool = False) -> Array:
        completed, chosen = np.repeat(sample.values[None], m, axis=0), self.chosen(m, seed)

        def fill(task: tuple[_Block, list[list[int]]]) -> None:
            block, groups = task
            rows = self._prepared(sample, block)
            for numbers in groups:
                margins = _margins(self.setting, chosen[numbers[0]], rows.common)
                for i in numbers:
                    noise = Noise(sample.keys[block.rows], seed, (i,))
                    completed[i, block.rows] = self._completed(rows, chosen[i], noise, margins)
                    tick(len(block.rows))

        blocks, groups = list(self._blocks(sample)), _by_draw(chosen)
        # The threads share out the imputations too, where the blocks are too few to occupy them.
        parts = min(len(groups), -(-2 * available_cores() // max(len(blocks), 1)))
        with ticking("Imputing", m * sum(len(block.rows) for block in blocks)) as tick:
            thread_map(fill, [(block, groups[k::parts]) for block in blocks for k in range(parts)])
        return completed

    def chosen(self, m: int, seed: int) -> list[Scenario]:
        """Return the scenarios behind `m` imputations: whole blocks, different while they last."""
        rng, blocks = np.random.default_rng(seed), np.arange(len(self.scenarios)).reshape(-1, BLOCK)
        order = rng.permuted(rng.permutation(blocks), axis=1).ravel()
        return [self.scenarios[k] for k in np.resize(order, m)]

    def each(self, m: int, seed: int) -> list[ChainImputer]:
        """Return an imputer for each of `m` imputations, which keeps to its one scenario."""
        return [replace(self, scenarios=(own,) * BLOCK) for own in self.chosen(m, seed)]

    def innovations(self, values: Array, source: int, noise: Noise) -> Array:
        """Return (rows, steps) innovations behind the outcomes of a file's own rows."""
        scenario, values = self.scenarios[0], values.copy()
        supply = Supply(self.setting, self.chains[source], scenario, self.seed, away=False)
        margins = _margins(self.setting, scenario, Common(self.setting.latent.model, values))
        draft, found = (
            Draft(values, self.setting.features(values), noise, margins),
            supply.fresh(noise),
        )
        supply.fill_holes(draft)
        supply.complete(draft, found, read=True)
        return found

    def linked(self, links: Array) -> ChainImputer:
        """Return the imputer with these (scenarios, A's steps, B's steps) links."""
        pairs = zip(self.scenarios, links, strict=True)
        return replace(self, scenarios=tuple(replace(own, link=link) for own, link in pairs))

    def partial_correlations(self) -> Array:
        """Return (scenarios, A's steps, B's steps) correlations given X, on the latent scales."""
        first, second = (chain.directions for chain in self.chains)
        return first @ np.array([scenario.link for scenario in self.scenarios]) @ second.T

    def under(self, scenario: Scenario, sample: Sample, seed: int) -> Array:
        """Return the rows completed once, under a scenario that need not be one of the fit's."""
        return replace(self, scenarios=(scenario,) * BLOCK).draw(sample, 1, seed)[0]

    def expect(self, sample: Sample, *, fitted: bool = False) -> list[Array]:
        """Average draws, which depend on a row's cells and file alone."""
        keys = cell_keys(np.column_stack([sample.values, sample.source]))
        _, first, same = np.unique(keys, return_index=True, return_inverse=True)
        return [own[same] for own in self._expected(sample.take(first))]

    def _expected(self, sample: Sample) -> list[Array]:
        scales = self.setting.scoring.scales
        overall = [scale.overall for scale in scales]
        totals = [np.zeros((len(sample), *own.shape)) + _OVERALL * own for own in overall]
        counts = np.full(sample.values.shape, _OVERALL)

        def add(block: _Block) -> None:
            rows, copies = block.rows, replace(block, rows=block.rows.repeat(_COPIES))
            gaps = np.flatnonzero(np.isnan(sample.values[rows]).any(axis=0))
            for drawn in self._simulated(self._prepared(sample, copies)):
                seen = ~np.isnan(drawn)
                counts[rows] += seen
                for j in gaps:
                    own, values = rows[seen[:, j]], drawn[seen[:, j], j]
                    if scales[j].levelled:
                        totals[j][own, values.astype(int)] += 1
                    else:
                        totals[j][own] += values
            tick(len(rows))

        blocks = list(self._blocks(sample, _PREDICTED_ROWS))
        with ticking("Predicting", sum(len(block.rows) for block in blocks)) as tick:
            thread_map(add, blocks)
        return [_mean(*parts) for parts in zip(totals, counts.T, overall, strict=True)]

    def _simulated(self, rows: _Rows) -> Iterator[Array]:
        keys, copy = cell_keys(rows.values), np.arange(len(rows.values)) % _COPIES
        scenarios = [own for own in self.scenarios if own.number // BLOCK % 2 == 0]
        for numbers in _by_draw(scenarios):
            margins = _margins(self.setting, scenarios[numbers[0]], rows.common)
            for i in numbers:
                noise = Noise(keys, 0, (), i * _COPIES + copy, len(scenarios) * _COPIES)
                drawn = self._completed(rows, scenarios[i], noise, margins)
                yield from (drawn[k::_COPIES] for k in range(_COPIES))

    def _completed(
        self, rows: _Rows, scenario: Scenario, noise: Noise, margins: Callable[[int], Margins]
    ) -> Array:
        block = rows.block
        first, second = (
            Supply(self.setting, self.chains[file], scenario, self.seed, away=file != block.source)
            for file in (block.first, 1 - block.first)
        )
        draft = Draft(rows.values.copy(), rows.features.copy(), noise, margins)
        if not block.placed:  # its margins wait for the common columns' gaps to be drawn
            common = Common(self.setting.latent.model, draft.values)
            draft.margins = _margins(self.setting, scenario, common)
        complete(first, second, draft)
        return draft.values

    def _blocks(self, sample: Sample, size: int = _BLOCK_ROWS) -> Iterator[_Block]:
        """Split the rows that have gaps into blocks that are completed in one way."""
        seen = ~np.isnan(sample.values)
        in_a, in_b = (seen[:, chain.columns].any(axis=1) for chain in self.chains)
        source = np.where(sample.source == B, B, A)
        first = np.where(in_a == in_b, source, in_b)
        placed = seen[:, : self.setting.latent.model.n_common].all(axis=1)
        kinds = np.where(seen.all(axis=1), -1, 4 * source + 2 * first + placed)
        for kind in np.unique(kinds[kinds >= 0]).tolist():
            rows = np.flatnonzero(kinds == kind)
            for start in range(0, len(rows), size):
                yield _Block(rows[start : start + size], kind // 4, kind // 2 % 2, bool(kind % 2))

    def _prepared(self, sample: Sample, block: _Block) -> _Rows:
        values = sample.values[block.rows]
        common = Common(self.setting.latent.model, values)
        return _Rows(block, values, self.setting.features(values), common)


@dataclass(frozen=True)
class _Block:
    """Some `rows` of the file `source`, whose chain `first` is completed first.

    `placed` says that they have every common column.
    """

    rows: Array
    source: int
    first: int
    placed: bool


@dataclass(frozen=True)
class _Rows:
    """A block's cells, in the forms that all its draws share."""

    block: _Block
    values: Array
    features: Array
    common: Common


def _margins(setting: Setting, scenario: Scenario, common: Common) -> Callable[[int], Margins]:
    return cache(partial(Margins, setting, scenario.draw, common))


def _by_draw(scenarios: Sequence[Scenario]) -> list[list[int]]:
    draws = np.array([scenario.draw for scenario in scenarios])
    return [np.flatnonzero(draws == draw).tolist() for draw in np.unique(draws)]


def _mean(total: Array, count: Array, overall: Array) -> Array:
    if total.ndim == 2:
        return total / total.sum(axis=1, keepdims=True)
    drawn = count > _OVERALL
    means = (total - _OVERALL * overall) / np.where(drawn, count - _OVERALL, 1)
    return np.where(drawn, means, overall)
