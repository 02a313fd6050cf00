"""Tell a row of totals by its numbers, where no label says what it is."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpdcm_stan.io import numerals
from gpdcm_stan.io.kinds import Cells, Verdict

# Of fewer terms than this, a sum may well be met by chance.
_LEAST_TERMS, _SURE_TERMS = 3, 10


def adds_up(
    row: Cells, near: Sequence[Cells], verdict: Verdict, above: Callable[[], Iterable[pa.Table]]
) -> bool:
    """Whether the row holds the sums of the rows `above`, which are read only if `near` allows."""
    columns = [j for j in verdict.filled if re.search(r"\d", row[j] or "")]
    if not columns or len(near) < _LEAST_TERMS:
        return False
    unlabelled = bool(verdict.holes or verdict.foreign)
    cells = pa.array([row[j] for j in columns], pa.string())
    nearby = pa.array([own[j] for j in columns for own in near], pa.string())
    for decimal in ".,":
        values = _numbers(cells, decimal)
        terms = _numbers(nearby, decimal).reshape(len(columns), -1)
        sums, signed = np.nansum(terms, axis=1), (terms < 0).any(axis=1)
        several = (np.nan_to_num(terms) != 0).sum(axis=1) >= _LEAST_TERMS
        likely = several & np.where(signed, unlabelled & ~np.isnan(values), values >= 0.99 * sums)
        if likely.any():
            matched, counts = _matches(row, columns, values, decimal, above())
            sure = (matched & (counts >= _SURE_TERMS)).sum()
            all_match = matched.sum() == np.isfinite(values).sum()
            if (sure and (unlabelled or all_match)) or sure > 1:
                return True
            if unlabelled and matched.any() and (all_match or matched.sum() > 1):
                return True
    return False


def _matches(
    row: Cells, columns: list[int], values: np.ndarray, decimal: str, blocks: Iterable[pa.Table]
) -> tuple[np.ndarray, np.ndarray]:
    """Return which values are their column's sum, and of how many terms other than 0."""
    sums, counts = np.zeros(len(columns)), np.zeros(len(columns))
    for block in blocks:
        for k, j in enumerate(columns):
            terms = np.nan_to_num(_numbers(block.column(j).combine_chunks(), decimal))
            sums[k] += terms.sum()
            counts[k] += np.count_nonzero(terms)
    # The terms may each have been rounded, as the total was, after they were added.
    places = np.array([len(re.sub(rf"^[^{decimal}]*|\D", "", row[j] or "")) for j in columns])
    rounding = np.minimum(10.0**-places * np.sqrt(counts), 1e-3 * np.abs(sums))
    close = np.abs(values - sums) <= rounding + 1e-9 * np.abs(sums)
    return close & (counts >= _LEAST_TERMS) & (values != 0), counts


def _numbers(cells: pa.Array, decimal: str) -> np.ndarray:
    """Return the cells as floats, with NaN for those that are not finite numbers."""
    is_number = numerals.fits(numerals.undecorated(cells), decimal)
    numbers = pc.if_else(is_number, cells, pa.scalar(None, pa.string()))
    values = numerals.floats(numbers, decimal).to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(values), values, np.nan)
