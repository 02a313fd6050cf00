"""One file with its fitted chain, and what the accounts of selection and the link need of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpdcm_stan.chain.building import File
from gpdcm_stan.chain.readings import Readings
from gpdcm_stan.chain.steps import Chain, Donors, Setting, Transfer
from gpdcm_stan.chain.weighing import resampled, tilted
from gpdcm_stan.core.records import Array
from gpdcm_stan.donors.forest import Pool
from gpdcm_stan.model.conditional import Common, selection_index
from gpdcm_stan.selection.regressors import Rows

_READ_ROWS = 20_000  # from which the model's steps are fitted
_INDEX_CELLS = 8000  # rows times the posterior draws that the latent index averages


@dataclass(frozen=True)
class Side:
    """A file and its `steps`.

    Attributes
    ----------
    shortfalls : by what share the model predicts each step worse than donors.
    rows, odds : the pool's regressors, and its odds of being in the other file.
    """

    setting: Setting
    file: File
    steps: Chain
    shortfalls: list[float]
    rows: Rows
    odds: Array

    @cached_property
    def variables(self) -> Array:
        """(rows, steps + 1): each step's score, and the latent index of selection. Standardised."""
        latent, sample = self.setting.coarse, self.file.sample
        index = np.zeros(len(sample))
        if latent.model.spec.selection:
            count = int(np.clip(_INDEX_CELLS // len(sample), 1, 6))
            own = replace(sample, values=self.file.pool.values)
            for draw in latent.posterior.spaced(count):
                index += self._standardised(selection_index(latent, draw, own)[:, None])[:, 0]
        return self._standardised(np.column_stack([self.scores(self.file.pool.values), index]))

    def scores(self, values: Array) -> Array:
        """Return (rows, steps) normal scores."""
        scoring = self.setting.scoring
        scores = [scoring.scales[j].score(values[:, j]) for j in self.steps.columns]
        return np.reshape(scores, (len(scores), len(values))).T

    @cached_property
    def amounts(self) -> Array:
        """(rows, steps) standardised values. Of unordered levels, the commonest is counted."""
        values = self.file.pool.values[:, self.steps.columns]
        for k, j in enumerate(self.steps.columns):
            if (scale := self.setting.scoring.scales[j]).nominal:
                values[:, k] = np.minimum(abs(values[:, k] - scale.overall.argmax()), 1) * -1
        return self._standardised(values)

    @cached_property
    def regression(self) -> tuple[Array, Array]:
        """The `variables`' slopes in X, and their residuals."""
        return self.rows.regress(self.variables)

    @cached_property
    def donors(self) -> Donors:
        pool, unexplained = self.file.pool, self.regression[1].astype(np.float32)
        return Donors(pool.weights, pool.clusters, self.odds, unexplained)

    @property
    def chain(self) -> Chain:
        return replace(self.steps, donors=self.donors if self.steps.filler else None)

    def transfers(
        self, draw: int, scenarios: Sequence[tuple[int, bool, Array]], seed: int
    ) -> list[Transfer]:
        """Return the transfers of the (number, balanced, tilt) that share a posterior draw."""
        readings = Readings(self.setting, *self._read, self.file.source, draw)
        modelled = np.isin(self.steps.columns, self.steps.modelled)
        for step in self.steps.steps[: np.flatnonzero(np.r_[True, modelled])[-1]]:
            readings.add(step)
        found, plain = [], readings.regressions(self.file.pool.weights)
        rest = (None,) * (len(modelled) - len(plain))
        for number, balanced, tilt in scenarios:
            weights = resampled(self.donors, seed, number)
            away = home = readings.regressions(weights, plain)
            if tilt.any():  # the model's margins already follow X, so its odds are left out
                tilted_weights = weights * tilted(self.donors, tilt, balanced=False)
                away = readings.regressions(tilted_weights, home)
            # The model's steps are centred by their own regressions.
            centre = np.where(modelled, 0, weights @ self._innovations / weights.sum())
            found.append(Transfer(balanced, tilt, home + rest, away + rest, centre))
        return found

    @cached_property
    def _read(self) -> tuple[Pool, Common]:
        pool = self.file.pool.head(_READ_ROWS)
        return pool, Common(self.setting.latent.model, pool.filled)

    @cached_property
    def _innovations(self) -> Array:
        """The residuals given X, made uncorrelated in the chain's order."""
        residuals = self.regression[1][:, :-1]
        covariance = (residuals.T * self.rows.share) @ residuals + 1e-3 * np.eye(residuals.shape[1])
        return np.linalg.solve(np.linalg.cholesky(covariance), residuals.T).T

    def _standardised(self, table: Array) -> Array:
        weights = ~np.isnan(table) * self.file.pool.weights[:, None]
        share = weights / np.maximum(weights.sum(axis=0), 1e-12)
        centred = table - np.nansum(share * table, axis=0)
        return centred / np.sqrt(np.nansum(share * centred**2, axis=0) + 1e-12)
