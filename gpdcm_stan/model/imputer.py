"""Prediction and imputation from a fitted latent model, for any rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from gpdcm_stan.model.families import Binary, Numeric, Ordinal
from gpdcm_stan.model.integrate import Rows, Surface
from gpdcm_stan.model.nodes import Nodes
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model
from gpdcm_stan.parallel import thread_map
from gpdcm_stan.randomness import row_uniforms
from gpdcm_stan.records import Array, Sample

R = TypeVar("R")

#: Posterior draws averaged in a prediction.
EXPECTATION_DRAWS = 48

#: Nodes for prediction, by latent dimension.
NODE_COUNT = {1: 160, 2: 800, 3: 3000, 4: 6000}

_BLOCK_CELLS = 2**20  # rows times nodes handled at once


@dataclass(frozen=True)
class LatentImputer:
    """A model with its posterior. Fitted and new rows are treated alike."""

    model: Model
    posterior: Posterior
    nodes: Nodes

    @classmethod
    def of(cls, model: Model, posterior: Posterior) -> LatentImputer:
        return cls(model, posterior, Nodes.lattice(model.spec.dim, NODE_COUNT[model.spec.dim]))

    def surfaces(self, draws: Posterior) -> list[Surface]:
        """Evaluate posterior draws at the nodes."""
        values = draws.coefficients @ self.model.basis.features(self.nodes.points).T
        parts = zip(values, draws.direct, draws.sigma, strict=True)
        return [Surface(self.model, self.nodes, *part) for part in parts]

    def over_blocks(self, function: Callable[[Sample, Rows], R], sample: Sample) -> list[R]:
        """Apply `function` to blocks of rows that are small enough to stay in cache."""

        def prepared(start: int) -> R:
            block = sample.take(slice(start, start + size))
            return function(block, Rows(self.model.cells(block), self.model.design(block.values)))

        size = _BLOCK_CELLS // len(self.nodes)
        return thread_map(prepared, range(0, max(len(sample), 1), size))

    def expect(self, sample: Sample, *, fitted: bool = False) -> list[Array]:
        surfaces = self.surfaces(self.posterior.thin(EXPECTATION_DRAWS))
        blocks = self.over_blocks(lambda *block: self._expect(surfaces, *block), sample)
        return [np.concatenate(column) for column in zip(*blocks, strict=True)]

    def _expect(self, surfaces: Sequence[Surface], block: Sample, rows: Rows) -> list[Array]:
        gaps = np.isnan(block.values)
        totals = [np.zeros((len(block), self._outputs(j))) for j in range(gaps.shape[1])]
        for surface in surfaces:
            location, offsets = surface.locate(rows)[0], surface.offsets(rows)
            for j in np.flatnonzero(gaps.any(axis=0)).tolist():
                where = slice(None) if gaps[:, j].all() else gaps[:, j]
                totals[j][where] += surface.expect(j, location[where], offsets[where])
        return [self._possible(j, total / len(surfaces)) for j, total in enumerate(totals)]

    def _outputs(self, column: int) -> int:
        family = self.model.families[column]
        if isinstance(family, Ordinal):
            return len(family.margin.values) // 2
        return 2 if isinstance(family, Binary) else family.width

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
        surfaces = self.surfaces(self.chosen_draws(m, seed))

        def complete(block: Sample, rows: Rows) -> Array:
            completed = np.tile(block.values, (m, 1, 1))
            for i, (surface, values) in enumerate(zip(surfaces, completed, strict=True)):
                nodes = pick(surface.locate(rows)[0], row_uniforms(block.keys, seed, i))
                offsets = surface.offsets(rows)
                for j in np.flatnonzero(np.isnan(values).any(axis=0)).tolist():
                    gaps = np.isnan(values[:, j])
                    uniform = row_uniforms(block.keys[gaps], seed, i, j)
                    values[gaps, j] = surface.draw(j, nodes[gaps], offsets[gaps], uniform)
            return completed

        return np.concatenate(self.over_blocks(complete, sample), axis=1)


def pick(probabilities: Array, uniform: Array) -> Array:
    """Return the column at each row's quantile `uniform`."""
    return (probabilities.cumsum(axis=1)[:, :-1] < uniform[:, None]).sum(axis=1)
