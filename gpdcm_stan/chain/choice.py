"""Whether donors or the model predict a column better."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from gpdcm_stan.chain.readings import Readings
from gpdcm_stan.core.records import Array
from gpdcm_stan.donors.forest import Pool, distance

_QUANTILES = 4  # in each of a posterior draw's two sets of replicas
_LEAST_ROWS = 20  # on which the two can be compared
_TOTAL_MISS = 0.1
_RELATION_MISS, _FALSE_ALARM = 0.05, 0.05  # in a correlation, and over all of a column's
_STRANGE = 0.05  # the share of the model's values that may be unheard of, beyond the expected


class Trial:
    """The model's draws for the rows of a pool that observe a column, under a few of its draws."""

    def __init__(
        self, readings: Sequence[Readings], pool: Pool, column: int, rng: np.random.Generator
    ) -> None:
        self._pool, self._scale = pool, pool.scoring.scales[column]
        self._seen = np.flatnonzero(~np.isnan(pool.values[:, column]))
        self._truth, strata = pool.values[self._seen, column], np.arange(_QUANTILES)[:, None]
        shape = len(readings), 2, _QUANTILES, len(self._seen)
        self._drawn = np.empty(shape)
        for own, drawn in zip(readings, self._drawn, strict=True) if len(self._seen) else ():
            uniform = (strata + rng.random((2, 1, len(pool.values)))) / _QUANTILES
            drawn[:] = own.replicas(column, uniform.reshape(2 * _QUANTILES, -1)).reshape(shape[1:])

    def support(self, observed: Array) -> Array | None:
        """Return the column's values, if the model invents others far more often than it should.

        As many new values are to be expected as there are values seen once (Good and Turing).
        """
        values, counts = np.unique(observed[~np.isnan(observed)], return_counts=True)
        once = (counts == 1).sum() / counts.sum()
        strange = (~np.isin(self._drawn, values)).sum() / max(self._drawn.size, 1)
        return values if strange > 3 * once + _STRANGE else None

    def keeps_total(self) -> bool:
        """Say whether the model's mean is near the donors'. A score on ranks is blind to a tail."""
        if self._scale.nominal or not len(self._seen):
            return True
        weights = self._pool.weights[self._seen]
        miss = weights @ (self._drawn.mean(axis=(0, 1, 2)) - self._truth)
        return bool(abs(miss) <= _TOTAL_MISS * (weights @ abs(self._truth)))

    def keeps_relations(self, predictors: Array) -> bool:
        """Say whether the model's draws go with the pool's `predictors` as the true values do.

        A correlation can be half lost at next to no cost in the score. A gap is NaN.
        """
        if len(self._seen) < _LEAST_ROWS:
            return True
        weights, truth = self._pool.weights[self._seen], self._scale.features(self._truth)
        drawn = self._scale.features(self._drawn.ravel()).reshape(-1, *truth.shape).mean(axis=0)
        misses = (truth - drawn) / (truth.std(axis=0) + 1e-9)
        known = ~np.isnan(predictors[self._seen])
        share = known * weights[:, None] / np.maximum(weights @ known, 1e-12)
        x = np.nan_to_num(predictors[self._seen])
        x = x - (share * x).sum(axis=0)
        pull = share * x / np.sqrt((share * x**2).sum(axis=0) + 1e-12)
        miss, error = abs(pull.T @ misses), np.sqrt((pull**2).T @ misses**2)
        clear = -ndtri(_FALSE_ALARM / 2 / max(miss.size, 1)) * error
        return bool((miss <= np.maximum(clear, _RELATION_MISS)).all())

    def shortfall(self, held_out: Array) -> tuple[float, float]:
        """Return by how much its error exceeds the donors' `held_out` ones, with the SE of that.

        Both are shares of the model's error.
        """
        own, theirs = self._errors(), held_out[self._seen]
        both = ~np.isnan(theirs)
        if both.sum() < _LEAST_ROWS:  # then either side is a guess, but the model a smooth one
            return float((~np.isnan(held_out)).sum() >= _LEAST_ROWS), 0.0
        share = self._pool.weights[self._seen][both] / self._pool.weights[self._seen][both].sum()
        excess = (own - theirs)[both] / max(share @ own[both], 1e-9)
        return float(share @ excess), float(np.linalg.norm(share * (excess - share @ excess)))

    def _errors(self) -> Array:
        """Estimate each row's held-out CRPS from the fit to it, as WAIC does the log score.

        The penalty is twice what a single posterior draw loses against their mixture.
        """
        nominal, drawn, truth = self._scale.nominal, self._drawn, self._truth
        if not nominal:
            drawn, truth = self._scale.score(drawn), self._scale.score(truth)

        def spread(others: Array) -> Array:
            return distance(drawn[:, 0, :, None], others[:, None], nominal).mean(axis=(0, 1, 2))

        single, mixed = spread(drawn[:, 1]), spread(np.roll(drawn[:, 1], 1, axis=0))
        return distance(drawn, truth, nominal).mean(axis=(0, 1, 2)) - single + mixed / 2
