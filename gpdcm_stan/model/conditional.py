"""What one posterior draw says about outcomes, given the common columns and a file alone.

The files show this much. How outcomes go together given X is left to the caller.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from gpdcm_stan.core.randomness import cell_keys
from gpdcm_stan.core.records import BOTH, A, Array, B, Sample
from gpdcm_stan.model.families import Nominal, Numeric, Ordinal
from gpdcm_stan.model.imputer import NODE_COUNT, LatentImputer
from gpdcm_stan.model.integrate import Rows
from gpdcm_stan.model.residuals import outcome_functions
from gpdcm_stan.model.structure import Model

#: Where X locates z this well, structure within a file cannot have captured z.
WELL_LOCATED = 0.72
LOCATED_ROWS = 200  # of a file, over which a property of the model is averaged

# The most that fewer nodes may move an outcome's mean or SD, in predictive SDs and as a root mean
# square over rows. That adds at most 0.25% to its squared error.
_NODE_ERROR, _LEAST_NODES = 0.05, 40
_EDGE = 1e-10
_LOGIT_SD = 1.7  # of the normal distribution that is nearest the logistic
_MOST_POINTS = 96


class Common:
    """Rows' common columns, prepared when first needed for every posterior draw.

    Rows that are alike in them are kept once, and `same` gives each row's place among those.
    """

    def __init__(self, model: Model, values: Array) -> None:
        self._model, self._values = model, values

    @cached_property
    def _distinct(self) -> tuple[Sample, Rows, Array]:
        model = self._model
        keys = cell_keys(self._values[:, : model.n_common])
        _, first, same = np.unique(keys, return_index=True, return_inverse=True)
        values = self._values[first]
        values[:, model.n_common :] = np.nan
        sample = Sample.of(values, np.full(len(values), BOTH))
        return sample, Rows(model.cells(sample), model.design(values)), same

    @property
    def same(self) -> Array:
        return self._distinct[2]

    def rows(self, source: int) -> Rows:
        """Return the distinct rows, as if they were in the file `source`."""
        sample, rows, _ = self._distinct
        if not self._model.spec.selection:
            return rows
        placed = replace(sample, source=np.full(len(sample), source))
        return Rows([*rows.cells, self._model.selection_cells(placed)], rows.design)


class Conditional:
    """Rows located by their `common` columns, as if they were in the file `source`."""

    def __init__(self, latent: LatentImputer, draw: int, common: Common, source: int) -> None:
        self._model, self.same, rows = latent.model, common.same, common.rows(source)
        [self._surface] = latent.surfaces(latent.posterior.take(np.array([draw])))
        self._location, self._offsets = self._surface.locate(rows)[0], self._surface.offsets(rows)

    def chances(self, column: int, levels: int) -> Array:
        """Return (distinct rows, levels) probabilities."""
        family = self._model.families[column]
        chances = np.maximum(self._surface.expect(column, self._location, self._offsets), _EDGE)
        if isinstance(family, Ordinal):  # its margin lacks any level that only weight 0 has
            found, chances = chances, np.full((len(chances), levels), _EDGE)
            chances[:, family.margin.values[::2].astype(int)] = found
        return chances / chances.sum(axis=1, keepdims=True)

    def amounts(self, column: int) -> Amounts:
        """Return the distribution of a column without levels."""
        family, [function] = self._model.families[column], self._model.functions_of(column)
        assert isinstance(family, Numeric)
        at_nodes, sigma = self._surface.values[function], self._surface.sigma[function]
        low, high = at_nodes.min() - 4.5 * sigma, at_nodes.max() + 4.5 * sigma
        grid = np.linspace(low, high, int(np.clip((high - low) / sigma, 12, _MOST_POINTS)))
        below = self._location @ ndtr((grid - at_nodes[:, None]) / sigma)
        normal = ndtri(np.clip(below, _EDGE, 1 - _EDGE))
        return Amounts(family, grid, normal, self._offsets[:, function], self.same)

    def moments(self) -> tuple[Array, Array]:
        """Return the (rows, outcomes' functions) means and variances of their parts in z."""
        values = self._surface.values[outcome_functions(self._model)]
        means = self._location @ values.T
        return means, self._location @ values.T**2 - means**2

    def predictive(self) -> Array:
        """Return the means and the SDs of the outcomes' latent scores, but for the direct term."""
        (means, variances), functions = self.moments(), outcome_functions(self._model)
        return np.array([means, np.sqrt(variances + self._surface.sigma[functions] ** 2)])

    def correlation(self, contrasts: dict[int, Array]) -> Array:
        """Return the correlations that z leaves among some columns, on their latent scales.

        `contrasts` weighs each column's functions, which matters for a nominal one.
        """
        model, surface = self._model, self._surface
        values = np.array([c @ surface.values[model.functions_of(j)] for j, c in contrasts.items()])
        means = self._location @ values.T
        covariance = (values * self._location.mean(axis=0)) @ values.T
        covariance -= means.T @ means / len(means)
        spread = np.sqrt(covariance.diagonal() + np.square([*map(self._noise_sd, contrasts)]))
        return covariance / np.outer(spread, spread)

    def _noise_sd(self, column: int) -> float:
        family = self._model.families[column]
        if isinstance(family, Numeric):
            return float(self._surface.sigma[self._model.functions_of(column)[0]])
        return _LOGIT_SD / 2 if isinstance(family, Nominal) else _LOGIT_SD


@dataclass(frozen=True)
class Amounts:
    """A map from values to standard normal numbers for each row, tabulated on a grid of scores."""

    family: Numeric
    grid: Array
    normal: Array
    offset: Array
    same: Array

    def interval(self, rows: Array, values: Array) -> tuple[Array, Array]:
        centre, half = self.family.margin.interval(values).T
        return self._at(self.same[rows], centre - half), self._at(self.same[rows], centre + half)

    def value(self, rows: Array, normal: Array) -> Array:
        rows, grid = self.same[rows], self.grid
        at = np.clip((self.normal[rows] < normal[:, None]).sum(axis=1), 1, len(grid) - 1)
        low, high = self.normal[rows, at - 1], self.normal[rows, at]
        share = np.clip((normal - low) / np.maximum(high - low, 1e-9), 0, 1)
        score = grid[at - 1] + share * (grid[1] - grid[0]) + self.offset[rows]
        values = self.family.margin.value(score)
        return np.rint(values) if self.family.whole else values

    def _at(self, rows: Array, scores: Array) -> Array:
        grid = self.grid
        place = (scores - self.offset[rows] - grid[0]) / (grid[1] - grid[0])
        place = np.clip(place, 0, len(grid) - 1)
        at = np.minimum(place.astype(int), len(grid) - 2)
        low, high = self.normal[rows, at], self.normal[rows, at + 1]
        return low + (place - at) * (high - low)


def selection_index(latent: LatentImputer, draw: int, sample: Sample) -> Array:
    """Return the latent part of the selection probit, averaged over z given each row's cells."""
    [surface] = latent.surfaces(latent.posterior.take(np.array([draw])))
    blocks = latent.over_blocks(
        lambda _, rows: surface.locate(rows)[0] @ surface.values[-1], sample
    )
    return np.concatenate(blocks)


def located(latent: LatentImputer, sample: Sample) -> float:
    """Return the share of the variance of the outcomes' functions of z that X explains."""
    found = [own.moments() for own in _some_conditionals(latent, sample, 4)]
    explained = sum(means.var(axis=0).sum() for means, _ in found)
    left = sum(variances.mean(axis=0).sum() for _, variances in found)
    return float(explained / (explained + left + 1e-12))


def enough_nodes(latent: LatentImputer, sample: Sample) -> int:
    """Return how few nodes give the outcomes' distributions, given X, as the model's own do.

    The cost of a row is nearly all in the nodes, and where X locates z loosely a few will do.
    """

    def predictive(count: int) -> Array:
        conditionals = _some_conditionals(latent.on_nodes(count), sample, 2)
        return np.concatenate([own.predictive() for own in conditionals], axis=1)

    most = NODE_COUNT[latent.model.spec.dim]
    full = predictive(most)
    for count in (most // 16, most // 8, most // 4, most // 2):
        if count >= _LEAST_NODES:
            errors = (predictive(count) - full) / full[1]
            if np.sqrt(np.mean(errors**2, axis=1)).max(initial=0) <= _NODE_ERROR:
                return count
    return most


def _some_conditionals(latent: LatentImputer, sample: Sample, draws: int) -> Iterator[Conditional]:
    for source in (A, B):
        rows = np.flatnonzero(sample.source == source)
        common = Common(latent.model, sample.values[rows[:: -(-len(rows) // LOCATED_ROWS)]])
        yield from (Conditional(latent, k, common, source) for k in latent.posterior.spaced(draws))
