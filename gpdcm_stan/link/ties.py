"""The link that the two files alone suggest.

Two outcomes that measure one trait move alike with X. So the correlation c of their fitted values
is evidence of a *tie*, as far as it is nearer 1 or -1 than chance would put it. docs/model.md says
where these numbers come from.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import hyp0f1, ndtri

from gpdcm_stan.core.randomness import stratified
from gpdcm_stan.core.records import Array
from gpdcm_stan.link.copula import from_couplings, moved

_CONCENTRATION = 20.0  # of a tied pair's profiles around one direction, as von Mises and Fisher's
_MOST_DIMENSIONS = 6  # however many columns X has, outcomes follow only a few directions of it
_TIE = 2.0  # a tie's mean coupling, which is a partial correlation near 0.8
_DRIFT, _SCATTER = 0.05, 0.08  # an untied pair's partial correlation has mean `_DRIFT * c`


@dataclass(frozen=True)
class Profiles:
    """How one file's outcomes move with X.

    Attributes
    ----------
    slopes : (whitened regressors, outcomes).
    noise : (outcomes,) the sampling variance of each slope.
    shares : (common columns, outcomes) each column's share of what X explains.
    directions : (outcomes, innovations), as in `copula`.
    """

    slopes: Array
    noise: Array
    shares: Array
    directions: Array

    @property
    def blur(self) -> Array:
        """The variance of each profile's direction: vast, unless X clearly predicts the outcome."""
        count = len(self.slopes)
        signal = (self.slopes**2).sum(axis=0) - (count + 2 * np.sqrt(2 * count)) * self.noise
        return (self.noise + 1e-12) / np.maximum(signal, 1e-15)


def _breadth(shares: Array) -> Array:
    """The effective number of common columns."""
    return 1 / np.maximum((shares**2).sum(axis=0), 1e-12)


def likeness(first: Profiles, second: Profiles) -> tuple[Array, Array]:
    """Return every pair's c, and its likelihood under a tie over that under none."""
    lengths = [(own.slopes**2).sum(axis=0) + 1e-12 for own in (first, second)]
    c = first.slopes.T @ second.slopes / np.sqrt(np.outer(*lengths))
    concentration = 1 / (1 / _CONCENTRATION + np.add.outer(first.blur, second.blur))
    # Outcomes that follow the same one column have c = 1 whether they are tied or not.
    shares = (first.shares[:, :, None] + second.shares[:, None]) / 2
    dimensions = np.clip(_breadth(shares) ** 2, 1, min(len(shares), _MOST_DIMENSIONS))
    return c, np.cosh(concentration * c) / hyp0f1(dimensions / 2, concentration**2 / 4)


def suggested(
    first: Profiles, second: Profiles, latent: Array, trusted: float, rng: np.random.Generator
) -> Array:
    """Return a link for each scenario. `latent` holds its latent model's partial correlations.

    A share `trusted` of the scenarios takes those, as far as X agrees on their sign.
    """
    c, ratio = likeness(first, second)
    left, right, count = first.directions, second.directions, len(latent)
    # Among many outcomes, each can share its trait with only a few.
    odds = np.maximum(ratio - 1, 0) * 2 / np.sqrt(c.size + 50)
    chance = odds / (1 + odds) + 1e-12
    ties = _TIE * np.sign(c) * np.maximum(np.log(chance / stratified(rng, count, *c.shape)), 0)
    followed = stratified(rng, count, 1, 1) < trusted
    links = from_couplings(left.T @ np.where(followed, 0, ties) @ right)
    # One common column cannot tell a trait that it measures from an effect of its own.
    measured = np.clip(
        2 * (np.minimum.outer(_breadth(first.shares), _breadth(second.shares)) - 1.1), 0, 1
    )
    change = np.where(followed, latent * (latent * c > 0) * measured, _DRIFT * c)
    scatter = _SCATTER * ndtri(stratified(rng, count, *c.shape))
    return moved(links + scatter, left, right, change)
