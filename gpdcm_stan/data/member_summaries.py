"""Common columns made from all of a household's members, through which a method sees it whole."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from gpdcm_stan.core.records import Array, Column

_MOST_SUMMARIES, _MOST_LEVELS = 8, 12
_CLEAR = 2.5  # a rank correlation, in standard errors


class Summary(NamedTuple):
    """A household's size, its mean of `column`, or the share of its members at one `level`."""

    name: str
    column: str | None = None
    level: int | None = None

    def of(self, columns: Sequence[Column], values: Array, homes: Array) -> Array:
        if self.column is None:
            return np.bincount(homes)[homes].astype(float)
        cells = values[:, [column.name for column in columns].index(self.column)]
        seen = ~np.isnan(cells)
        numbers = np.nan_to_num(cells) if self.level is None else cells == self.level
        with np.errstate(invalid="ignore"):
            return (np.bincount(homes, numbers) / np.bincount(homes, seen))[homes]


def chosen_summaries(
    name: str, columns: Sequence[Column], shared: Sequence[Column], values: Array, homes: Array
) -> list[Summary]:
    """Return the summaries that clearly go with a shared outcome, across the donors' households."""
    candidates = [Summary(f"size of {name}")]
    for column in columns:
        if column.role == "common" and column not in shared:
            if column.kind in ("continuous", "count", "ordinal"):
                candidates.append(Summary(f"mean {column.name} in {name}", column.name))
            elif len(column.levels) <= _MOST_LEVELS:
                candidates += [
                    Summary(f"share of {column.name} {level} in {name}", column.name, code)
                    for code, level in list(enumerate(column.levels))[len(column.levels) == 2 :]
                ]
    table = pd.DataFrame([own.of(columns, values, homes) for own in candidates]).T
    table = table.groupby(homes).first()
    strength = np.zeros(len(candidates))
    for column in (own for own in shared if own.role != "common"):
        outcome = pd.Series(values[:, columns.index(column)]).groupby(homes).first().dropna()
        nominal = column.kind == "categorical"
        levels = outcome.value_counts().index[:_MOST_LEVELS]
        for y in [(outcome == x).astype(float) for x in levels] if nominal else [outcome.rank()]:
            with np.errstate(all="ignore"):
                r = table.loc[y.index].rank().corrwith(y).to_numpy()
            strength = np.fmax(strength, abs(r) * np.sqrt(table.loc[y.index].count().to_numpy()))
    strongest = np.argsort(-strength, kind="stable")[:_MOST_SUMMARIES]
    return [candidates[k] for k in sorted(strongest) if strength[k] > _CLEAR]
