"""The values that a column can take, for the rows whose draws never meet a rule."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import Array

_ANGLES = np.linspace(0, np.pi / 2, 200)  # one for each point within the observed range
_FEW = 20  # up to this many distinct values make a scale, which has no tails
_TAIL = np.arange(1, 33) / 4  # points beyond the range, in mean excesses


@dataclass(frozen=True)
class Support:
    """A column's observed distribution, as rising `values` with their `chances`."""

    values: list[float]
    chances: list[float]

    @classmethod
    def of(cls, cells: Array, *, levelled: bool) -> Support:
        """Summarise a column. Amounts get exponential tails, which never change their sign."""
        cells = np.sort(cells[~np.isnan(cells)])
        values, counts = np.unique(cells, return_counts=True)
        if levelled or len(values) <= _FEW:
            return cls(values.tolist(), (counts / len(cells)).tolist())
        # The ranks lie closest at the ends, since it is there that draws fail to meet a rule.
        ranks = np.unique(np.rint((len(cells) - 1) * np.sin(_ANGLES) ** 2).astype(int))
        shares = np.diff(np.r_[-0.5, (ranks[1:] + ranks[:-1]) / 2, len(cells) - 0.5]) / len(cells)
        # A heap at an end, such as a top code, has no excess and so no tail.
        low = cells[0] - (cells[4] - cells[:4].mean()) * _TAIL
        high = cells[-1] + (cells[-4:].mean() - cells[-5]) * _TAIL
        tail = np.exp(-_TAIL) / (4 * len(cells))
        everything = np.r_[np.maximum(low, 0) if cells[0] >= 0 else low, cells[ranks], high]
        values, which = np.unique(everything, return_inverse=True)
        chances = np.bincount(which, np.r_[tail, shares, tail])
        return cls(values.tolist(), chances.tolist())

    def admits(self, values: Array) -> Array:
        """Say which values an equation may give: no negative one if none was observed."""
        return values >= (0 if self.values[0] >= 0 else -np.inf)
