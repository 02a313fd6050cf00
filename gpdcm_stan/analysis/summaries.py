"""Means, totals and ratios as an analysis, for those who cannot write a function."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.data.names import find_name


@dataclass(frozen=True)
class Summaries:
    """Columns to average and to add up, and ratios written as 'y/x'. Blank cells are left out."""

    means: Sequence[str]
    totals: Sequence[str]
    ratios: Sequence[str]

    def __call__(self, frame: pd.DataFrame, weights: pd.Series) -> dict[str, float]:
        found, each = dict[str, float](), weights.to_numpy()
        for kind, names in (("mean", self.means), ("total", self.totals)):
            for name in names:
                cells = frame[find_name(name, frame.columns, kind, "the fit")]
                sums = _sums(cells, each)
                size = each @ cells.notna().to_numpy() if kind == "mean" else 1
                found |= {f"{kind} of {label}": total / size for label, total in sums.items()}
        for ratio in self.ratios:
            pair = [
                frame[find_name(n, frame.columns, "ratio", "the fit")] for n in ratio.split("/")
            ]
            if len(pair) != 2 or any(cells.dtype.kind not in "biuf" for cells in pair):
                raise InputError(f"A ratio is of two columns of numbers, as in y/x, not {ratio!r}.")
            both = each * (pair[0].notna() & pair[1].notna()).to_numpy()
            above, below = (_sums(cells, both)[str(cells.name)] for cells in pair)
            found[ratio] = above / below
        return found


def _sums(cells: pd.Series, weights: np.ndarray) -> dict[str, float]:
    if cells.dtype.kind in "biuf":
        return {str(cells.name): weights @ cells.to_numpy(float, na_value=0)}
    codes, levels = pd.factorize(cells, sort=True)
    sums = np.bincount(codes + 1, weights, len(levels) + 1)[1:]
    return {f"{cells.name}={level}": total for level, total in zip(levels, sums, strict=True)}
