"""Posterior predictive checks: statistics of the observed outcomes and of their replicates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gpdcm_stan.core.records import Array, Column, Sample

FIELDS = ["column", "statistic", "observed", "replicated", "lower", "upper", "p_value", "gap"]

#: A misfit smaller than this, in SDs or in correlation, is not flagged, however certain it is.
LEAST_GAP = 0.1

_LEAST_PAIRS = 10
_CORRELATED_LEVELS = 5  # the commonest of a nominal column's

#: The column, the statistic's name, its observed value followed by its replicates, and its unit.
Statistic = tuple[str, str, Array, float]


def predictive_table(columns: Sequence[Column], sample: Sample, replicates: Array) -> pd.DataFrame:
    """Compare `sample` with (m, rows, columns) `replicates`, each on the cells that it has."""
    tables, weights = [sample.values, *replicates], sample.row_weights
    statistics = [*_margins(columns, tables, weights), *_correlations(columns, tables, weights)]
    order = {column.name: j for j, column in enumerate(columns)}
    statistics.sort(key=lambda statistic: order[statistic[0]])
    table = pd.DataFrame(map(_row, statistics), columns=FIELDS)
    table = table.astype(dict.fromkeys(FIELDS[2:], float))
    outside = ~table["observed"].between(table["lower"], table["upper"])
    return table.assign(flagged=outside & (table["gap"].abs() >= LEAST_GAP))


def _row(statistic: Statistic) -> list[object]:
    column, name, values, unit = statistic
    observed, drawn = values[0], values[1:]
    above = np.mean(np.where(np.abs(drawn - observed) <= 1e-9 * unit, 0.5, drawn > observed))
    centre, (lower, upper) = np.median(drawn), np.quantile(drawn, [0.025, 0.975])
    return [column, name, observed, centre, lower, upper, above, (observed - centre) / unit]


def _margins(columns: Sequence[Column], tables: list[Array], weights: Array) -> Iterator[Statistic]:
    for j, column in enumerate(columns):
        if column.role == "common":
            continue
        values = np.array([table[:, j] for table in tables])
        shares = weights * ~np.isnan(values)
        having = shares.any(axis=1)  # a replicate may ask nobody
        if not having[0] or not having[1:].any():
            continue
        values, shares = values[having], shares[having] / shares[having].sum(axis=1, keepdims=True)
        counted = {f"share of level {level}": k for k, level in enumerate(column.levels)}
        if len(counted) == 2:  # the other share says the same
            counted = dict([counted.popitem()])
        if not column.levels:
            means = np.nansum(values * shares, axis=1)
            sds = np.sqrt(np.nansum((values - means[:, None]) ** 2 * shares, axis=1))
            yield column.name, "mean", means, sds[0] or 1.0
            yield column.name, "SD", sds, sds[0] or 1.0
            counted = {"share of zeros": 0} if (values[0] == 0).any() else {}
        for name, value in counted.items():
            share = ((values == value) * shares).sum(axis=1)
            # A rare level's own SD would turn a few rows into a large gap.
            yield column.name, name, share, np.sqrt(max(share[0] * (1 - share[0]), 0.01))


def _features(columns: Sequence[Column], values: Array) -> Iterator[tuple[str, int, float]]:
    """Yield what is correlated: its name, its column, and the level that it indicates or NaN."""
    for j, column in enumerate(columns):
        if column.kind == "categorical" and len(column.levels) > 2:
            counts = pd.Series(values[:, j]).value_counts().head(_CORRELATED_LEVELS)
            for code in sorted(counts.index):
                yield f"{column.name} = {column.levels[int(code)]}", j, code
        else:
            yield column.name, j, np.nan


def _correlations(
    columns: Sequence[Column], tables: list[Array], weights: Array
) -> Iterator[Statistic]:
    """Correlate each outcome with each earlier column, on the rows that observe both."""
    names, *rest = zip(*_features(columns, tables[0]), strict=True)
    owner, level = map(np.array, rest)
    outcomes = np.flatnonzero([columns[j].role != "common" for j in owner])

    def correlated(cells: Array) -> Array:
        numbers = np.where(np.isnan(level), cells, cells == level)
        return _pairwise(numbers, 1.0 - np.isnan(cells), outcomes, weights)

    found = np.array([correlated(table[:, owner]) for table in tables])
    seen = 1.0 - np.isnan(tables[0][:, owner])
    enough = (seen[:, outcomes].T @ seen >= _LEAST_PAIRS) & ~np.isnan(found[0])
    for i, k in np.argwhere(enough & (owner < owner[outcomes, None])):
        column, code = columns[owner[outcomes[i]]], level[outcomes[i]]
        subject = "" if np.isnan(code) else f" of level {column.levels[int(code)]}"
        name = f"correlation{subject} with {names[k]}"
        # A replicate in which the outcome does not vary shows no association.
        yield column.name, name, np.nan_to_num(found[:, i, k]), 1.0


def _pairwise(x: Array, seen: Array, outcomes: Array, weights: Array) -> Array:
    """Return the (outcomes, features) weighted correlations, each over the rows with both."""
    x = np.where(seen > 0, x, 0)
    x = (x - x.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)) * seen
    y, rows = x[:, outcomes].T, seen[:, outcomes].T * weights
    with np.errstate(divide="ignore", invalid="ignore"):
        total = rows @ seen
        mean_x, mean_y = rows @ x / total, (rows * y) @ seen / total
        square_x, square_y = rows @ x**2 / total, (rows * y**2) @ seen / total
        sd_x, sd_y = np.sqrt(square_x - mean_x**2), np.sqrt(square_y - mean_y**2)
        varies = (sd_x**2 > 1e-10 * square_x) & (sd_y**2 > 1e-10 * square_y)
        return np.where(varies, ((rows * y) @ x / total - mean_x * mean_y) / (sd_x * sd_y), np.nan)
