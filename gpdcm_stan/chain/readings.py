"""A file's own rows as the model sees them, from which its steps' regressions are fitted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from gpdcm_stan.chain.censored import Censored, Interval, fit_censored
from gpdcm_stan.chain.drawing import ranked_interval
from gpdcm_stan.chain.model_values import Margins
from gpdcm_stan.chain.steps import Setting, Step
from gpdcm_stan.core.records import Array
from gpdcm_stan.donors.forest import Pool
from gpdcm_stan.model.conditional import Common


class Readings:
    """The pool, with its `common` columns, under one draw. Steps are added in the chain's order."""

    def __init__(
        self, setting: Setting, pool: Pool, common: Common, source: int, draw: int
    ) -> None:
        self._setting, self._pool = setting, pool
        self._margins = Margins(setting, draw, common, source)
        self._residuals = np.empty((len(pool.values), 0))
        self._numbers: list[tuple[Array, Interval] | None] = []

    def add(self, step: Step) -> None:
        seen, values = self._seen(step.column)
        if step.forest is None:
            interval = self._margins.interval(step.column, seen, values)
        else:
            interval = ranked_interval(self._setting, step, self._pool.features[seen], values)
        self._numbers.append((seen, interval) if step.forest is None else None)
        self._residuals = np.pad(self._residuals, ((0, 0), (0, 1)))
        self._residuals[seen, -1] = interval.mean()

    def regressions(
        self, weights: Array, like: Sequence[Censored | None] | None = None
    ) -> tuple[Censored | None, ...]:
        """Fit each modelled step on those before it. With `like`, keep the sigmas of those."""
        fitted: list[Censored | None] = [None] * len(self._numbers)
        for k, own in enumerate(self._numbers):
            if own is not None:
                arguments = self._residuals[own[0], :k], own[1], weights[own[0]]
                fitted[k] = (
                    self._standard(*arguments)
                    if like is None
                    else fit_censored(*arguments, like[k])
                )
        return tuple(fitted)

    def replicas(self, column: int, uniform: Array) -> Array:
        """Return what the model would draw as the next step, at (copies, pool's rows) quantiles."""
        seen, values = self._seen(column)
        earlier, number = self._residuals[seen], self._margins.interval(column, seen, values)
        regression = self._standard(earlier, number, self._pool.weights[seen])
        normal = regression.number(earlier, ndtri(uniform[:, seen]))
        return np.array([self._margins[column].value(seen, own) for own in normal])

    def _seen(self, column: int) -> tuple[Array, Array]:
        seen = np.flatnonzero(~np.isnan(self._pool.values[:, column]))
        return seen, self._pool.values[seen, column]

    def _standard(self, earlier: Array, number: Interval, weights: Array) -> Censored:
        """Fit a number on the earlier steps. It keeps the model's variance of 1, if the rows allow.

        The model has seen these rows, so their spread can be smaller than new rows' will be: by
        at most what its coefficients could have fitted.
        """
        model, free = self._setting.latent.model, fit_censored(earlier, number, weights)
        spread = np.hypot(free.sigma, (earlier @ free.slopes).std())
        optimism = np.sqrt(1 + (model.basis.size + len(model.covariates.mean)) / len(weights))
        sigma = free.sigma * np.clip(1 / spread, 1, optimism)
        return fit_censored(earlier, number, weights, replace(free, sigma=float(sigma)))
