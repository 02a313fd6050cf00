"""What one posterior draw says about outcomes, given the common columns and a file alone.

The files show this much. How outcomes go together given X is left to the caller.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from gpdcm_stan.core.randomness import cell_keys
from gpdcm_stan.core.records import A, Array, B, Sample
from gpdcm_stan.model.families import Nominal, Numeric, Ordinal
from gpdcm_stan.model.imputer import LatentImputer
from gpdcm_stan.model.integrate import Rows
from gpdcm_stan.model.residuals import outcome_functions

#: Where X locates z this well, structure within a file cannot have captured z.
WELL_LOCATED = 0.72
LOCATED_ROWS = 200  # of a file, over which a property of the model is averaged

_EDGE = 1e-10
_LOGIT_SD = 1.7  # of the normal distribution that is nearest the logistic
_MOST_POINTS = 96


class Conditional:
    """Rows located by their common columns, as if they were in the file `source`.

    Rows that are alike in those are located once, and `same` gives each row's place among them.
    """

    def __init__(self, latent: LatentImputer, draw: int, values: Array, source: int) -> None:
        self._model = model = latent.model
        [self._surface] = latent.surfaces(latent.posterior.take(np.array([draw])))
        keys = cell_keys(values[:, : model.n_common])
        _, first, self.same = np.unique(keys, return_index=True, return_inverse=True)
        common = values[first]
        common[:, model.n_common :] = np.nan
        sample = Sample.of(common, np.full(len(common), source))
        rows = Rows(model.cells(sample), model.design(common))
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

    def explained(self) -> tuple[float, float]:
        """Return the variance of the outcomes' functions of z that X explains, and the rest."""
        functions = outcome_functions(self._model)
        values = self._surface.values[functions]
        means = self._location @ values.T
        left = (values**2 @ self._location.mean(axis=0) - (means**2).mean(axis=0)).sum()
        return float(means.var(axis=0).sum()), float(left)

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
    found = []
    for source in (A, B):
        rows = np.flatnonzero(sample.source == source)
        values = sample.values[rows[:: -(-len(rows) // LOCATED_ROWS)]]
        found += [
            Conditional(latent, k, values, source).explained() for k in latent.posterior.spaced(4)
        ]
    explained, left = np.sum(found, axis=0)
    return float(explained / (explained + left + 1e-12))
