"""Imputation under departures from a fit's assumptions about one pair of outcomes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpdcm_stan.data.messages import listing
from gpdcm_stan.errors import InputError
from gpdcm_stan.model.imputer import LatentImputer
from gpdcm_stan.model.residuals import outcome_functions
from gpdcm_stan.model.structure import Model
from gpdcm_stan.records import Array, Column, Sample


@dataclass(frozen=True)
class Direction:
    """What "more" of an outcome means: a higher predictor of `function`, times `sign`."""

    label: str
    function: int
    sign: int = 1

    @classmethod
    def of(cls, model: Model, column: Column, j: int, levels: Mapping[str, Any]) -> Direction:
        functions, name = model.functions_of(j).tolist(), column.name
        if len(functions) == 1 and len(column.levels) != 2:
            if name in levels:
                raise InputError(
                    f"Column {name!r} has an order of its own. Leave it out of levels."
                )
            return cls(name, functions[0])
        level = levels.get(name, column.levels[1] if len(functions) == 1 else None)
        if level not in column.levels:
            raise InputError(
                f"Column {name!r} has the unordered levels {listing(column.levels, 20)}. Say which "
                f"one to favour, as in levels={{{name!r}: {column.levels[0]!r}}}."
            )
        k, label = column.levels.index(level), f"{name} = {level}"
        return (
            cls(label, functions[k]) if len(functions) > 1 else cls(label, functions[0], 2 * k - 1)
        )


class Departures:
    """All departures share their random numbers, so an estimate moves smoothly among them."""

    def __init__(self, imputer: LatentImputer, sample: Sample, m: int, seed: int) -> None:
        self._imputer, self._sample, self._seed = imputer, sample, seed
        self._nodes = imputer.place(sample, m, seed)
        self._functions = outcome_functions(imputer.model).tolist()
        fitted = imputer.posterior.dependence
        none = np.tile(np.eye(len(self._functions)), (len(imputer.posterior), 1, 1))
        self._fitted = none if fitted is None else fitted

    def dependent(self, first: Direction, second: Direction, value: float) -> Array:
        """Draw with the pair's residual correlation moved the share `value` of the way to a limit.

        From independence the limits are -1 and 1, so that `value` is the correlation itself.
        """
        j, k = (self._functions.index(outcome.function) for outcome in (first, second))
        value *= first.sign * second.sign
        precision = np.linalg.inv(self._fitted)
        diagonal = np.sqrt(precision[:, j, j] * precision[:, k, k])
        correlation = self._fitted.copy()
        correlation[:, j, k] += value / (diagonal - np.sign(value) * precision[:, j, k])
        correlation[:, k, j] = correlation[:, j, k]
        return self._draw(correlation, 0)

    def shifted(self, outcome: Direction, value: float) -> Array:
        """Draw with `value` added to the predictor of the outcome's missing cells."""
        shift = np.zeros(self._imputer.model.n_functions)
        shift[outcome.function] = outcome.sign * value
        return self._draw(self._fitted, shift)

    def _draw(self, correlation: Array, shift: Array | float) -> Array:
        posterior = replace(self._imputer.posterior, dependence=correlation)
        imputer = replace(self._imputer, posterior=posterior)
        return imputer.draw_at(self._sample, self._nodes, self._seed, shift)
