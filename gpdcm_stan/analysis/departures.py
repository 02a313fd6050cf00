"""Imputers that depart from a fit's assumptions about one pair of outcomes.

All departures share their random numbers, so an estimate moves smoothly among them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from scipy.special import expit, logit

from gpdcm_stan.chain.censored import Interval
from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.randomness import row_uniforms
from gpdcm_stan.core.records import Array, Column, Imputer, Sample
from gpdcm_stan.data.messages import listing
from gpdcm_stan.link.copula import STRONGEST, pinned
from gpdcm_stan.model.imputer import LatentImputer, pick
from gpdcm_stan.model.residuals import outcome_functions

_STREAM = 2**31 + 2  # beyond the number of any imputation


@dataclass(frozen=True)
class Direction:
    """What "more" of the outcome at `column` means: a higher value, or else this `level`."""

    label: str
    column: int
    level: int | None = None
    binary: bool = False

    @classmethod
    def of(cls, column: Column, j: int, levels: Mapping[str, Any]) -> Direction:
        name, binary = column.name, len(column.levels) == 2
        if not binary and column.kind != "categorical":
            if name in levels:
                raise InputError(
                    f"Column {name!r} has an order of its own. Leave it out of levels."
                )
            return cls(name, j)
        level = levels.get(name, column.levels[1] if binary else None)
        if level not in column.levels:
            raise InputError(
                f"Column {name!r} has the unordered levels {listing(column.levels, 20)}. Say which "
                f"one to favour, as in levels={{{name!r}: {column.levels[0]!r}}}."
            )
        return cls(f"{name} = {level}", j, column.levels.index(level), binary)

    @property
    def sign(self) -> int:
        return -1 if self.binary and self.level == 0 else 1


class Departures(Protocol):
    def dependent(self, first: Direction, second: Direction, value: float) -> Imputer:
        """Move the pair's residual correlation the share `value` of the way to -1 or to 1."""

    def shifted(self, outcome: Direction, value: float) -> Imputer:
        """Add `value` to the normal score of its missing cells, or to their level's log odds."""


@dataclass(frozen=True)
class ChainDepartures:
    """An unordered outcome's favoured level must come last in the imputer's order of them."""

    imputer: ChainImputer
    sample: Sample
    expected: list[Array] | None

    def dependent(self, first: Direction, second: Direction, value: float) -> Imputer:
        chains, pair = self.imputer.chains, sorted((first.column, second.column))
        left, right = (
            c.directions[[c.columns.index(j)]] for c, j in zip(chains, pair, strict=True)
        )
        links = np.array([scenario.link for scenario in self.imputer.scenarios])
        fitted, value = (left @ links @ right.T)[:, 0], value * first.sign * second.sign
        targets = np.clip(fitted + value - abs(value) * fitted, -STRONGEST, STRONGEST)
        return self.imputer.linked(pinned(links, left, right, targets))

    def shifted(self, outcome: Direction, value: float) -> Imputer:
        return _Shifted(self, outcome, value) if value else self.imputer


@dataclass(frozen=True)
class _Shifted:
    """The delta adjustment: cells are drawn as fitted, and then moved."""

    of: ChainDepartures
    outcome: Direction
    value: float

    def expect(self, sample: Sample, *, fitted: bool) -> list[Array]:
        raise NotImplementedError("A departure is only drawn from.")

    def draw(self, sample: Sample, m: int, seed: int, *, fitted: bool) -> Array:
        imputer, j, level = self.of.imputer, self.outcome.column, self.outcome.level
        completed, scale = imputer.draw(sample, m, seed), imputer.setting.scoring.scales[j]
        if level is not None:
            known = self.of.expected if sample is self.of.sample else None
            chances = (known or imputer.expect(sample))[j]
        for i, values in enumerate(completed[:, :, j]):
            rows = np.flatnonzero(np.isnan(sample.values[:, j]) & ~np.isnan(values))
            uniform = [row_uniforms(sample.keys[rows], seed, _STREAM, i, k) for k in range(2)]
            if level is None:
                score = Interval.of(*scale.interval(values[rows])).draw(uniform[0])
                moved = scale.value(score + self.value)
                values[rows] = np.rint(moved) if scale.levelled else moved
            else:
                values[rows] = self._relevelled(values[rows], chances[rows], level, *uniform)
        return completed

    def _relevelled(
        self, values: Array, chances: Array, level: int, first: Array, second: Array
    ) -> Array:
        """Change as few cells as will give each row the shifted chance of the level."""
        before = chances[:, level]
        after = expit(logit(before) + self.value)
        if self.value > 0:
            return np.where(first * (1 - before) < after - before, level, values)
        others = chances * (np.arange(chances.shape[1]) != level)
        instead = pick(others / others.sum(axis=1, keepdims=True), second)
        return np.where((values == level) & (first * before > after), instead, values)


class LatentDepartures:
    """For the paper's model, whose residuals are independent unless a third file says otherwise."""

    def __init__(self, imputer: LatentImputer, sample: Sample, m: int, seed: int) -> None:
        self._imputer, self._placed = imputer, (sample, m, seed, imputer.place(sample, m, seed))
        self._functions = outcome_functions(imputer.model).tolist()
        fitted = imputer.posterior.dependence
        none = np.tile(np.eye(len(self._functions)), (len(imputer.posterior), 1, 1))
        self._fitted = none if fitted is None else fitted

    def dependent(self, first: Direction, second: Direction, value: float) -> Imputer:
        j, k = (self._functions.index(self._function(outcome)) for outcome in (first, second))
        value *= first.sign * second.sign
        precision = np.linalg.inv(self._fitted)
        diagonal = np.sqrt(precision[:, j, j] * precision[:, k, k])
        correlation = self._fitted.copy()
        correlation[:, j, k] += value / (diagonal - np.sign(value) * precision[:, j, k])
        correlation[:, k, j] = correlation[:, j, k]
        return self._under(correlation, 0)

    def shifted(self, outcome: Direction, value: float) -> Imputer:
        shift = np.zeros(self._imputer.model.n_functions)
        shift[self._function(outcome)] = outcome.sign * value
        return self._under(self._fitted, shift)

    def _function(self, outcome: Direction) -> int:
        functions = self._imputer.model.functions_of(outcome.column)
        return int(functions[0 if outcome.binary else outcome.level or 0])

    def _under(self, correlation: Array, shift: Array | float) -> Imputer:
        posterior = replace(self._imputer.posterior, dependence=correlation)
        return _LatentShifted(replace(self._imputer, posterior=posterior), shift, self._placed)


@dataclass(frozen=True)
class _LatentShifted:
    """`placed` is (sample, m, seed, nodes): the costly part of one draw, which all share."""

    imputer: LatentImputer
    shift: Array | float
    placed: tuple[Sample, int, int, Array]

    def expect(self, sample: Sample, *, fitted: bool) -> list[Array]:
        raise NotImplementedError("A departure is only drawn from.")

    def draw(self, sample: Sample, m: int, seed: int, *, fitted: bool) -> Array:
        known = sample is self.placed[0] and (m, seed) == self.placed[1:3]
        nodes = self.placed[3] if known else self.imputer.place(sample, m, seed)
        return self.imputer.draw_at(sample, nodes, seed, self.shift)
