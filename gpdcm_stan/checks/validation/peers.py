"""Two plain methods to score a fit beside. Each gives `rows` the outcomes of the other file."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from gpdcm_stan.core.records import A, Array, B, Column, Sample
from gpdcm_stan.fitting.baseline import Ridge, indicated, is_unordered, ranks, regressors
from gpdcm_stan.matching import fit_matcher

_NEAREST = 5


def matched(columns: Sequence[Column], fitted: Sample, rows: Sample, m: int, seed: int) -> Array:
    """Draw a donor among the five nearest by Mahalanobis distance."""
    donors = fitted.without_third_file()
    matcher = fit_matcher(columns, donors, method="mahalanobis", k=_NEAREST, seed=seed)
    return matcher.draw(rows, m, seed, fitted=False)


def regressed(columns: Sequence[Column], fitted: Sample, rows: Sample, m: int, seed: int) -> Array:
    """Regress each outcome on the common columns alone, and add a random donor's residual."""
    x = regressors(columns, np.vstack([fitted.values, rows.values]))
    x_fitted, x_rows = x[: len(fitted)], x[len(fitted) :]
    drawn, rng = np.repeat(rows.values[None], m, axis=0), np.random.default_rng([seed, 24])
    for j, column in enumerate(columns):
        if column.role == "common":
            continue
        seen, away = ~np.isnan(fitted.values[:, j]), rows.source == (B if column.role == "a" else A)
        ridge, known = Ridge(x_fitted[seen], fitted.row_weights[seen]), fitted.values[seen, j]
        shape = m, int(away.sum())
        if is_unordered(column):
            codes = np.unique(known)
            chances = ridge.predict(x_rows[away], indicated(known, codes)).clip(1e-9).cumsum(axis=1)
            passed = rng.random((*shape, 1)) * chances[:, -1:] > chances
            drawn[:, away, j] = codes[passed.sum(axis=2)]
            continue
        scores = ndtri(ranks(known, known))[:, None]
        residuals = ridge.residuals(scores)[:, 0]
        own, new = (
            ridge.predict(at, scores)[:, 0] + rng.choice(residuals, (m, len(at)), p=ridge.share)
            for at in (x_fitted[seen], x_rows[away])
        )
        # A draw takes the observed value at its rank among the donors' own draws.
        places = _quantile_places(own.ravel(), np.tile(ridge.share, m) / m, new)
        order = np.argsort(known)
        steps = np.searchsorted(ridge.share[order].cumsum()[:-1], places)
        drawn[:, away, j] = known[order][steps]
    return drawn


def _quantile_places(values: Array, shares: Array, new: Array) -> Array:
    order = np.argsort(values)
    return np.interp(new, values[order], shares[order].cumsum())
