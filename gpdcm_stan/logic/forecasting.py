"""Predictions that agree with what is drawn under the questionnaire's logic."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gpdcm_stan.core.records import Array, Imputer, Sample
from gpdcm_stan.logic.equations import Equations
from gpdcm_stan.logic.questionnaire import Logic
from gpdcm_stan.logic.redrawing import Chained, Ranking, Redrawing, imputations, other_keys

#: A prediction that has no closed form averages draws under so many seeds, so many under each.
_SEEDS, _COPIES = 10, 12
#: Where no rule reads a column, the method's own prediction counts as this many draws. That
#: steadies a question that is seldom asked, and keeps a level possible that was never drawn.
_STEADYING = 8
_BLOCK_ROWS = 20_000


@dataclass(frozen=True)
class Forecast:
    """`expected` is as `Imputer.expect` gives it, for a row that is asked. `best` is one table."""

    expected: list[Array]
    best: Array


def best_of(expected: list[Array]) -> Array:
    """Return (rows, columns) means and most probable levels."""
    return np.column_stack([e.argmax(axis=1) if e.ndim == 2 else e for e in expected]).astype(float)


class Forecasting:
    """The method's own predictions, replaced by means of draws where the logic changes them."""

    def __init__(
        self, imputer: Imputer, logic: Logic, rounded: Callable[[Array], Array], seed: int
    ) -> None:
        self._imputer, self._logic, self._rounded, self._seed = imputer, logic, rounded, seed

    def __call__(self, sample: Sample, *, fitted: bool) -> Forecast:
        logic, drawing = self._logic, self._drawing(sample, fitted)
        known, households = drawing.judge.known, drawing.judge.households
        expected = self._imputer.expect(replace(sample, values=known), fitted=fitted)
        expected = [_with_known(own, known[:, j]) for j, own in enumerate(expected)]
        if isinstance(self._imputer, Ranking) and self._imputer.k == 1:
            best = drawing.draw(self._seed)  # the one donor's values are the prediction
            return Forecast([_with_known(e, best[:, j]) for j, e in enumerate(expected)], best)
        gaps = np.isnan(known) & ~logic.cells(known).blank
        open_ = drawing.judge.demands.any(axis=1)
        if not isinstance(self._imputer, Chained):
            open_ |= logic.undecided(known).any(axis=1)
        rows = np.flatnonzero(households.with_fellows(np.asarray(open_)))
        for block in _blocks(rows, households.of_row):
            own = [column[block] for column in expected]
            for column, means in zip(expected, self._means(sample.take(block), own), strict=True):
                column[block] = means
        for j in logic.shared:
            expected[j] = households.averaged(expected[j], gaps[:, j])
        return Forecast(expected, self._best(drawing, expected))

    def _drawing(self, sample: Sample, fitted: bool) -> Redrawing:
        return Redrawing(self._imputer, self._logic, sample, self._rounded, fitted=fitted)

    def _means(self, sample: Sample, own: list[Array]) -> Iterator[Array]:
        """Yield each column's prediction from draws, which depend on the rows' cells alone."""
        keys = pd.util.hash_pandas_object(pd.DataFrame(sample.values), index=False).to_numpy()
        each = np.arange(len(sample)).repeat(_COPIES)
        copies = replace(sample.take(each), keys=other_keys(keys, range(_COPIES)).ravel())
        if copies.groups is not None:
            copies = replace(
                copies, groups=copies.groups * _COPIES + np.arange(len(each)) % _COPIES
            )
        drawing = self._drawing(copies, fitted=False)
        totals, counts = [np.zeros(e.shape) for e in own], np.zeros(sample.values.shape)
        for imputer, seed in imputations(self._imputer, _SEEDS, 0):
            drawn = drawing.by(imputer).draw(seed).reshape(len(sample), _COPIES, -1)
            counts += (~np.isnan(drawn)).sum(axis=1)
            for total, cells in zip(totals, np.moveaxis(drawn, 2, 0), strict=True):
                if total.ndim == 2:
                    cells = cells[..., None] == np.arange(len(total.T))
                total += np.nansum(cells, axis=1)
        redrawn = drawing.redrawn.reshape(-1, _COPIES).any(axis=1, keepdims=True)
        demanded = drawing.judge.demands[::_COPIES]
        ruled = np.zeros(counts.shape, bool)
        for check, rows in zip(self._logic.checks, demanded.T, strict=True):
            ruled[np.ix_(rows, self._logic.read_by([check]))] = True
        moved = ruled | redrawn | (counts < _SEEDS * _COPIES)
        moved &= np.isnan(drawing.judge.known[::_COPIES]) & (counts > 0)
        for j, (total, expected) in enumerate(zip(totals, own, strict=True)):
            prior = _STEADYING * (~ruled[:, j] | (counts[:, j] == 0))
            means = (total.T + prior * np.nan_to_num(expected.T)) / (counts[:, j] + prior)
            yield np.where(moved[:, j], means, expected.T).T

    def _best(self, drawing: Redrawing, expected: list[Array]) -> Array:
        """Return the best guesses. Where together they break a rule, the nearest that do not."""
        guesses, equations = best_of(expected), Equations(self._logic, whole=())

        def choose(rows: Array, j: int, options: Array, chances: Array) -> Array:
            if expected[j].ndim == 2:
                merit = np.take_along_axis(expected[j][rows], options.astype(np.intp), axis=1)
            else:
                merit = -abs(options - expected[j][rows, None])
            return np.where(chances > 0, merit, -np.inf).argmax(axis=1)

        def complete(known: Array, rows: Array) -> Array:
            judge = replace(drawing.judge_of(known), equations=equations, rounded=np.asarray)
            values = judge.tried(rows, guesses[rows, None])[0][:, 0]
            return judge.mended(rows, values, np.full(len(rows), 0.5), choose)

        judge = drawing.judge
        return judge.households.completed(judge.known, np.zeros(len(guesses)), complete)


def _with_known(expected: Array, known: Array) -> Array:
    if expected.ndim == 1:
        return np.where(np.isnan(known), expected, known)
    certain = known[:, None] == np.arange(expected.shape[1])
    return np.where(np.isnan(known[:, None]), expected, certain)


def _blocks(rows: Array, homes: Array) -> Iterable[Array]:
    """Split the rows into blocks of whole households."""
    block = np.bincount(homes[rows]).cumsum()[homes[rows]] // _BLOCK_ROWS
    return (rows[block == number] for number in np.unique(block))
