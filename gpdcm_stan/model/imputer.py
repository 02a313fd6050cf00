"""Prediction and imputation from a fitted latent model, for any rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import TypeVar

import numpy as np

from gpdcm_stan.core.parallel import thread_map
from gpdcm_stan.core.randomness import row_uniforms
from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.model import residuals
from gpdcm_stan.model.families import Binary, Nominal, Numeric, Ordinal
from gpdcm_stan.model.integrate import Rows, Surface
from gpdcm_stan.model.nodes import Nodes
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model

R = TypeVar("R")

#: Posterior draws averaged in a prediction.
EXPECTATION_DRAWS = 48

#: Nodes for prediction, by latent dimension.
NODE_COUNT = {1: 160, 2: 800, 3: 3000, 4: 6000}

# Under residual dependence a prediction has no closed form, and averages this many draws.
_SIMULATIONS = 480

_BATCH = 50  # draws whose surfaces are held at once
_BLOCK_CELLS = 2**20  # rows times nodes handled at once


@dataclass(frozen=True)
class LatentImputer:
    """A model with its posterior. Fitted and new rows are treated alike.

    `sampled` says that it was fitted to only a sample of the rows.
    """

    model: Model
    posterior: Posterior
    nodes: Nodes
    sampled: bool = False

    @classmethod
    def of(cls, model: Model, posterior: Posterior) -> LatentImputer:
        return cls(model, posterior, Nodes.lattice(model.spec.dim, NODE_COUNT[model.spec.dim]))

    @cached_property
    def _features(self) -> Array:
        return self.model.basis.features(self.nodes.points)

    def surfaces(self, draws: Posterior) -> list[Surface]:
        """Evaluate posterior draws at the nodes."""
        values = draws.coefficients @ self._features.T
        parts = zip(values, draws.direct, draws.sigma, strict=True)
        return [Surface(self.model, self.nodes, *part) for part in parts]

    def under(self, draw: int) -> LatentImputer:
        """Return the model with one of its posterior draws."""
        return replace(self, posterior=self.posterior.take(np.array([draw])))

    def on_nodes(self, count: int) -> LatentImputer:
        """Return the model that integrates over about `count` nodes."""
        return replace(self, nodes=Nodes.lattice(self.model.spec.dim, count))

    def over_blocks(self, function: Callable[[Sample, Rows], R], sample: Sample) -> list[R]:
        """Apply `function` to blocks of rows that are small enough to stay in cache."""

        def prepared(start: int) -> R:
            block = sample.take(slice(start, start + size))
            return function(block, Rows(self.model.cells(block), self.model.design(block.values)))

        size = _BLOCK_CELLS // len(self.nodes)
        return thread_map(prepared, range(0, max(len(sample), 1), size))

    def expect(self, sample: Sample, *, fitted: bool = False) -> list[Array]:
        draws = self.posterior.thin(EXPECTATION_DRAWS)
        blocks = self.over_blocks(partial(self._expect, self.surfaces(draws), draws), sample)
        return [np.concatenate(column) for column in zip(*blocks, strict=True)]

    def _expect(
        self, surfaces: Sequence[Surface], draws: Posterior, block: Sample, rows: Rows
    ) -> list[Array]:
        gaps = np.isnan(block.values)
        totals = [np.zeros((len(block), self._outputs(j))) for j in range(gaps.shape[1])]
        each = _SIMULATIONS // len(surfaces)
        for i, surface in enumerate(surfaces):
            location, offsets = surface.locate(rows)[0], surface.offsets(rows)
            simulated = None
            if draws.dependence is not None:
                points = range(i * each, (i + 1) * each)
                simulated = _simulate(
                    surface, block, location, offsets, draws.dependence[i], points
                )
            for j in np.flatnonzero(gaps.any(axis=0)).tolist():
                where = slice(None) if gaps[:, j].all() else gaps[:, j]
                expected = surface.expect(j, location[where], offsets[where])
                if simulated is not None and j >= self.model.n_common:
                    expected = _average(simulated[:, where, j], expected)
                totals[j][where] += expected
        return [self._possible(j, total / len(surfaces)) for j, total in enumerate(totals)]

    def _outputs(self, column: int) -> int:
        family = self.model.families[column]
        if isinstance(family, Ordinal):
            return len(family.margin.values) // 2
        if isinstance(family, Nominal):
            return len(family.by_level(np.ones(family.width)))
        return 2 if isinstance(family, Binary) else 1

    def _possible(self, column: int, expected: Array) -> Array:
        """Remove the interpolation's slight overshoot beyond the possible values."""
        family = self.model.families[column]
        if expected.shape[1] > 1:
            expected = np.maximum(expected, 1e-12)
            return expected / expected.sum(axis=1, keepdims=True)
        bounds = family.margin.values[[0, -1]] if isinstance(family, Numeric) else (0, np.inf)
        return np.clip(expected[:, 0], *bounds)

    def positions(self, sample: Sample) -> Array:
        """Return the rows' mean z under the last draw of the first chain, the best mode's."""
        last = np.flatnonzero(self.posterior.chain == self.posterior.chain[0])[-1:]
        [surface] = self.surfaces(self.posterior.take(last))
        blocks = self.over_blocks(
            lambda _, rows: surface.locate(rows)[0] @ self.nodes.points, sample
        )
        return np.concatenate(blocks)

    def chosen_draws(self, m: int, seed: int) -> Posterior:
        """Return the posterior draws behind `m` imputations, all different while they last."""
        order = np.random.default_rng(seed).permutation(len(self.posterior))
        return self.posterior.take(np.resize(order, m))

    def draw(self, sample: Sample, m: int, seed: int, *, fitted: bool = False) -> Array:
        return self.draw_at(sample, self.place(sample, m, seed), seed)

    def place(self, sample: Sample, m: int, seed: int) -> Array:
        """Draw each row's z for `m` imputations, as (m, rows) nodes. This is the costly step."""
        draws = self.chosen_draws(m, seed)

        def batch(numbers: Array) -> Array:
            surfaces = self.surfaces(draws.take(numbers))

            def nodes(block: Sample, rows: Rows) -> list[Array]:
                return [
                    pick(surface.locate(rows)[0], row_uniforms(block.keys, seed, i))
                    for i, surface in zip(numbers.tolist(), surfaces, strict=True)
                ]

            return np.concatenate(self.over_blocks(nodes, sample), axis=1)

        return np.concatenate([batch(n) for n in np.array_split(np.arange(m), -(-m // _BATCH))])

    def draw_at(self, sample: Sample, nodes: Array, seed: int, shift: Array | float = 0) -> Array:
        """Complete rows that `place` has placed. `shift` moves the missing cells' predictors."""
        model, draws = self.model, self.chosen_draws(len(nodes), seed)
        rows = Rows((), model.design(sample.values))
        completed = np.empty((len(nodes), *sample.values.shape))

        def complete(i: int) -> None:
            values, sigma = sample.values, draws.sigma[i]
            [surface] = self.surfaces(draws.take(np.array([i])))
            eta = surface.predictors(nodes[i], surface.offsets(rows))
            noise = partial(row_uniforms, sample.keys, seed, i)
            if draws.dependence is not None:
                scores = residuals.normal_residuals(model, values, eta, sigma, noise)
                values = residuals.coupled(
                    model, values, eta + shift, sigma, scores, draws.dependence[i]
                )
            completed[i] = residuals.independent(model, values, eta + shift, sigma, noise)

        thread_map(complete, range(len(nodes)))
        return completed


def _simulate(
    surface: Surface,
    block: Sample,
    location: Array,
    offsets: Array,
    correlation: Array,
    points: range,
) -> Array:
    """Return (points, rows, columns) draws of the outcomes.

    All rows share the same numbers, so that a prediction depends on the row's cells alone.
    """

    def noise(*stream: int) -> Array:
        return np.repeat(_stratified(*stream)[points], len(block))

    below = location.cumsum(axis=1)[:, :-1]
    nodes = np.concatenate([(below < uniform).sum(axis=1) for uniform in _stratified()[points]])
    values, sigma = np.tile(block.values, (len(points), 1)), surface.sigma
    eta = surface.predictors(nodes, np.tile(offsets, (len(points), 1)))
    scores = residuals.normal_residuals(surface.model, values, eta, sigma, noise)
    drawn = residuals.coupled(surface.model, values, eta, sigma, scores, correlation)
    return drawn.reshape(len(points), *block.values.shape)


@cache
def _stratified(*stream: int) -> Array:
    """Return one axis of a fixed Latin hypercube."""
    order = row_uniforms(np.arange(_SIMULATIONS), 0, *stream).argsort()
    return (order + 0.5) / _SIMULATIONS


def _average(drawn: Array, independent: Array) -> Array:
    """Return the mean or the level shares of (draws, rows) values, shaped like `independent`."""
    if independent.shape[1] == 1:
        return drawn.mean(axis=0)[:, None]
    shares = (drawn[..., None] == np.arange(independent.shape[1])).mean(axis=0)
    # One simulation's worth of the other answer keeps a level that was never drawn possible.
    return shares + (independent - shares) / _SIMULATIONS


def pick(probabilities: Array, uniform: Array) -> Array:
    """Return the column at each row's quantile `uniform`."""
    return (probabilities.cumsum(axis=1)[:, :-1] < uniform[:, None]).sum(axis=1)
