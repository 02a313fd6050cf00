"""The values that users see: a method's, rounded, and held to the questionnaire's logic."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.errors import warn
from gpdcm_stan.core.records import Array, Column, Imputer, Sample
from gpdcm_stan.logic.forecasting import Forecast, Forecasting, best_of
from gpdcm_stan.logic.questionnaire import Logic
from gpdcm_stan.logic.redrawing import Ranking, Redrawing, imputations


@dataclass(frozen=True)
class Completer:
    """An `Imputer` over another. A cell that is not asked is NaN in what it draws.

    A row's values depend on the seed and on the keys and cells of its household alone.

    Attributes
    ----------
    rounded : rounds (..., columns) values in place.
    seed : the fit's, which breaks ties between nearest donors in a prediction.
    """

    imputer: Imputer
    logic: Logic
    columns: Sequence[Column]
    rounded: Callable[[Array], Array]
    seed: int

    def draw(self, sample: Sample, m: int, seed: int, *, fitted: bool) -> Array:
        """Return (m, rows, columns) completed values, with the observed cells unchanged."""
        if self.logic.is_empty or not len(sample):
            return self.rounded(self.imputer.draw(sample, m, seed, fitted=fitted))
        drawing = Redrawing(self.imputer, self.logic, sample, self.rounded, fitted=fitted)
        # A row is drawn again, or given its household's values, one imputation at a time.
        alone = self.logic.rules or self.logic.shared
        first = [None] * m if alone else list(self.imputer.draw(sample, m, seed, fitted=fitted))
        each = zip(imputations(self.imputer, m, seed), first, strict=True)
        drawn = np.array([drawing.by(imputer).draw(own, tried) for (imputer, own), tried in each])
        self._report(sample, drawn)
        return drawn

    def expect(self, sample: Sample, *, fitted: bool) -> list[Array]:
        """Return, per column, means or probabilities for a row that is asked it."""
        return self.forecast(sample, fitted=fitted).expected

    def forecast(self, sample: Sample, *, fitted: bool) -> Forecast:
        """Return the expectations, and the table of best guesses."""
        if self.logic.is_empty or not len(sample):
            expected = self.imputer.expect(sample, fitted=fitted)
            return Forecast(expected, best_of(expected))
        forecast = Forecasting(self.imputer, self.logic, self.rounded, self.seed)(
            sample, fitted=fitted
        )
        self._report(sample, forecast.best[None])
        return forecast

    def donors(self, matcher: Ranking, sample: Sample, *, fitted: bool) -> tuple[Array, Array]:
        """Return each row's donor and its distance, passing over those that break a rule."""
        if not self.logic.checks or not len(sample):
            return matcher.donors(sample, fitted=fitted)
        drawing = Redrawing(self.imputer, self.logic, sample, self.rounded, fitted=fitted)
        return drawing.donors(matcher, self.seed)

    def overuse(self, sample: Sample, most: int) -> list[str]:
        """Return a warning if the rules make a matching use donors more than `most` times."""
        assert isinstance(self.imputer, Ranking)
        uses = np.bincount(self.donors(self.imputer, sample, fitted=True)[0])
        if uses.max() <= most:
            return []
        return [
            f"A row whose assigned donor breaks a rule takes the nearest that does not, so "
            f"{(uses > most).sum():,} donors are used more often than max_uses={most}, up to "
            f"{uses.max():,} times. To keep to that limit, leave out rules=."
        ]

    def _report(self, sample: Sample, drawn: Array) -> None:
        logic = self.logic
        failed = np.any([logic.failures(values) for values in drawn], axis=0)
        failed &= logic.demands(sample.values, ~np.isnan(sample.values))
        subjects = [f"The rule {rule.text!r}" for rule in logic.rules]
        subjects += [f"The universe of {self.columns[j].name!r}" for j in logic.universes]
        for subject, rows in zip(subjects, failed.T, strict=True):
            if rows.any():
                places = ", ".join(map(str, sample.keys[rows][:5].tolist()))
                warn(
                    f"{subject} could not be met in {rows.sum():,} of {len(rows):,} rows (counting "
                    f"from 0: {places}{', ...' if rows.sum() > 5 else ''}). No possible values "
                    "were found for them, so they keep values that break it. Check their observed "
                    "cells, and whether the rules contradict each other."
                )
