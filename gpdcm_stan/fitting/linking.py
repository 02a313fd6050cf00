"""Give each scenario its link: from the two files, then a third file, then the user's word."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.chain.steps import Scenario
from gpdcm_stan.core.parallel import thread_map
from gpdcm_stan.core.randomness import Noise, stratified
from gpdcm_stan.core.records import BOTH, A, Array, Column, Sample
from gpdcm_stan.fitting.sides import Side
from gpdcm_stan.link import copula, declared
from gpdcm_stan.link.declared import Pair
from gpdcm_stan.link.joint_rows import JointRows
from gpdcm_stan.link.ties import Profiles, suggested
from gpdcm_stan.model.conditional import LOCATED_ROWS, Common, Conditional
from gpdcm_stan.model.families import Nominal
from gpdcm_stan.selection.regressors import Regressors

_READ_ROWS = 4000  # for the outcomes' directions, and of a third file
_SIMULATED_CELLS = 20_000  # rows times imputations behind a fused rank correlation


def loadings_of(imputer: ChainImputer, side: Side) -> Array:
    """Return (steps, innovations): the covariances of the steps' residuals given X with those."""
    pool, keys = side.file.pool.head(_READ_ROWS), side.file.sample.keys[:_READ_ROWS]
    noise = Noise(keys, imputer.seed, (2**31 + 1,))
    innovations = imputer.innovations(pool.values, side.file.source, noise)
    weights = ~np.isnan(side.variables[:_READ_ROWS, :-1]).T * pool.weights
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)
    covariance = np.tril((side.regression[1][:_READ_ROWS, :-1].T * weights) @ innovations)
    np.fill_diagonal(covariance, np.maximum(covariance.diagonal(), 1e-3))
    return covariance


@dataclass(frozen=True)
class Linker:
    """`imputer` is complete but for its links."""

    imputer: ChainImputer
    sides: Sequence[Side]
    regressors: Regressors
    trusted: float

    @property
    def directions(self) -> list[Array]:
        return [chain.directions for chain in self.imputer.chains]

    @cached_property
    def profiles(self) -> list[Profiles]:
        found = []
        for side, directions in zip(self.sides, self.directions, strict=True):
            slopes, residuals = (part[:, :-1] for part in side.regression)
            seen = side.rows.share @ ~np.isnan(side.variables[:, :-1])
            noise = side.rows.share @ residuals**2 / seen**2 / side.rows.size
            shares = self.regressors.shares(slopes)
            found.append(Profiles(slopes, noise, shares, directions))
        return found

    def links(
        self, sample: Sample, columns: Sequence[Column], pairs: list[Pair], rng: np.random.Generator
    ) -> Array:
        """Return (scenarios, A's steps, B's steps)."""
        scenarios = self.imputer.scenarios
        draws = sorted({scenario.draw for scenario in scenarios})
        correlations = thread_map(self._latent_correlations, draws)
        latent = np.array([correlations[draws.index(scenario.draw)] for scenario in scenarios])
        first, second = self.profiles
        links = suggested(first, second, latent, self.trusted, rng)
        links = self._learnt(links, sample)
        return self._declared(links, sample, columns, pairs, rng) if pairs else links

    @cached_property
    def _some_rows(self) -> list[Common]:
        model = self.imputer.setting.latent.model
        return [Common(model, side.file.pool.values[:LOCATED_ROWS]) for side in self.sides]

    def _latent_correlations(self, draw: int) -> Array:
        """Return the latent model's partial correlations of A's steps with B's."""
        setting, contrasts = self.imputer.setting, {}
        for j in (j for side in self.sides for j in side.steps.columns):
            family, scale = setting.latent.model.families[j], setting.scoring.scales[j]
            contrasts[j] = np.ones(1)
            if isinstance(family, Nominal):
                own = (scale.overall * scale.scores) @ family.by_level(
                    np.eye(family.width)
                ).T.astype(bool)
                own -= own.mean()
                contrasts[j] = own / (abs(own).sum() + 1e-12)
        found = [
            Conditional(setting.coarse, draw, common, source).correlation(contrasts)
            for source, common in enumerate(self._some_rows)
        ]
        count = len(self.sides[A].steps.steps)
        return np.mean(found, axis=0)[:count, count:]

    def _learnt(self, links: Array, sample: Sample) -> Array:
        in_a, in_b = self.sides
        order = np.argsort(sample.keys)
        third = sample.take(
            order[np.searchsorted(sample.keys, in_a.file.sample.keys, sorter=order)]
        )
        shows = ~np.isnan(third.values[:, in_b.steps.columns]).all(axis=1)
        rows = np.flatnonzero((third.source == BOTH) & shows)[:_READ_ROWS]
        if not len(rows):
            return links
        third, x = third.take(rows), in_a.rows.x[rows]
        spread = np.nanstd(in_b.scores(in_b.file.pool.values), axis=0) + 1e-12

        def residuals(values: Array) -> Array:
            return in_b.scores(values) / spread - x @ in_b.regression[0][:, :-1]

        known = np.where(np.isnan(in_a.variables), np.nan, in_a.regression[1])[rows, :-1]
        loadings = (chain.loadings for chain in self.imputer.chains)
        joint = JointRows(known, residuals(third.values), third.row_weights, *loadings)
        hidden = replace(third, values=in_a.file.pool.values[rows])

        def learn(scenario: Scenario) -> Array:
            def imputed(link: Array) -> Array:
                under = replace(scenario, link=link)
                return residuals(self.imputer.under(under, hidden, scenario.number))

            return joint.learnt(links[scenario.number], imputed)

        return np.array(thread_map(learn, self.imputer.scenarios))

    def _declared(
        self,
        links: Array,
        sample: Sample,
        columns: Sequence[Column],
        pairs: list[Pair],
        rng: np.random.Generator,
    ) -> Array:
        (in_a, in_b), stated = self.sides, [k for k, p in enumerate(pairs) if p.stated is not None]
        first = self.directions[0][[in_a.steps.columns.index(pair.first) for pair in pairs]]
        second = self.directions[1][[in_b.steps.columns.index(pair.second) for pair in pairs]]
        normal = ndtri(stratified(rng, len(links), 1)).repeat(len(pairs), axis=1)
        targets = np.tanh(np.arctanh(declared.SAME_TRAIT) + declared.SAME_TRAIT_SD * normal)
        sample = sample.without_third_file()
        sample = sample.take(np.sort(rng.permutation(len(sample))[:_SIMULATED_CELLS]))
        m = int(np.clip(_SIMULATED_CELLS // len(sample), 2, len(links)))

        def pinned(partial: Array) -> Array:
            targets[:, stated] = partial
            return copula.pinned(links, first, second, targets)

        def fused(partial: Array) -> Array:
            drawn = self.imputer.linked(pinned(partial)).draw(sample, m, self.imputer.seed + 1)
            both = [[pairs[k].first, pairs[k].second] for k in stated]
            found = [
                [rank_correlation(d[:, two], sample.row_weights) for two in both] for d in drawn
            ]
            return np.mean(found, axis=0)

        if not stated:
            return copula.pinned(links, first, second, targets)
        return pinned(declared.solved([pairs[k] for k in stated], columns, fused))


def rank_correlation(two: Array, weights: Array) -> float:
    """Return Spearman's correlation of two columns under weights, over the rows that have both."""
    seen, ranks = ~np.isnan(two).any(axis=1), []
    for column in two[seen].T:
        inverse = np.unique(column, return_inverse=True)[1]
        mass = np.bincount(inverse, weights[seen])
        ranks.append((mass.cumsum() - mass / 2 - mass.sum() / 2)[inverse])
    covariance = (np.array(ranks) * weights[seen]) @ np.transpose(ranks)
    return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1] + 1e-300))
