"""The Metropolis rule, and step sizes that adapt during burn-in."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from gpdcm_stan.core.records import Array

# Between the best rates for one coordinate (0.44) and for many (0.23).
_TARGET_RATE = 0.35
_FIRST_SIZE = 0.1
_LARGEST_SIZE = 3.0  # every parameter's prior has an SD near 1 on the scale of its walk


class Steps:
    """Random-walk steps. Each named move has a size (the paper's upsilon) per unit or column.

    `gain` is how far one decision moves a size's logarithm. At 0 the chain is Markov.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng, self.gain = rng, 0.0
        self._sizes: dict[Hashable, Array] = {}
        self._rates: list[float] = []

    def sizes(self, move: Hashable, count: int) -> Array:
        if move not in self._sizes:
            self._sizes[move] = np.full(count, _FIRST_SIZE)
        return self._sizes[move]

    def decide(self, move: Hashable, log_ratio: Array, proposed: Array | slice) -> Array:
        """Return which proposals are accepted. Only the entries `proposed` made one."""
        accepted = -self.rng.standard_exponential(len(log_ratio)) < log_ratio
        self._rates.append(accepted[proposed].mean())
        if self.gain:
            sizes = self._sizes[move] * np.exp(self.gain * (accepted - _TARGET_RATE))
            self._sizes[move] = np.minimum(sizes, _LARGEST_SIZE)
        return accepted

    def pop_rate(self) -> float:
        """Return the mean acceptance rate of the moves since the last call."""
        rates, self._rates = self._rates, []
        return float(np.mean(rates))
