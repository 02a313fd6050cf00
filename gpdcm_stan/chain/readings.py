"""A file's own rows as the model sees them, from which its steps' regressions are fitted."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from gpdcm_stan.chain.censored import Censored, Interval, fit_censored
from gpdcm_stan.chain.drawing import ranked_interval
from gpdcm_stan.chain.model_values import Margins
from gpdcm_stan.chain.steps import Setting, Step
from gpdcm_stan.donors.forest import Pool
from gpdcm_stan.records import Array


class Readings:
    """The pool under one posterior draw. Steps are added in the chain's order."""

    def __init__(self, setting: Setting, pool: Pool, source: int, draw: int) -> None:
        self._setting, self._pool = setting, pool
        self._margins = Margins(setting, draw, pool.values, source)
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
        self, weights: Array, near: Sequence[Censored | None] | None = None
    ) -> tuple[Censored | None, ...]:
        """Fit each modelled step on those before it, from a solution that is `near`."""
        fitted: list[Censored | None] = []
        for k, own in enumerate(self._numbers):
            if own is None:
                fitted.append(None)
            else:
                (seen, number), start = own, None if near is None else near[k]
                fitted.append(fit_censored(self._residuals[seen, :k], number, weights[seen], start))
        return tuple(fitted)

    def replicas(self, column: int, uniform: Array) -> Array:
        """Return what the model would draw as the next step, at (copies, pool's rows) quantiles."""
        seen, values = self._seen(column)
        earlier, number = self._residuals[seen], self._margins.interval(column, seen, values)
        regression = fit_censored(earlier, number, self._pool.weights[seen])
        normal = regression.number(earlier, ndtri(uniform[:, seen]))
        return np.array([self._margins[column].value(seen, own) for own in normal])

    def _seen(self, column: int) -> tuple[Array, Array]:
        seen = np.flatnonzero(~np.isnan(self._pool.values[:, column]))
        return seen, self._pool.values[seen, column]
