"""Tell whole numbers that name rows from those that measure something, in whatever order."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from gpdcm_stan.core.records import Array

#: A measurement that was expected to tie this often avoids it once in 100,000 columns, and in 150.
SURE_TIES, DOUBTFUL_TIES = 11.5, 5
_NEAR = 5
_AMOUNT_NAME = re.compile(
    r"inc|wage|salar|earn|pay|paid|price|cost|value|amount|spend|expen|wealth|worth|saving|debt"
    r"|loan|balance|asset|revenue|sales|turnover|budget|total|pop|usd|eur|time|weight"
)


def is_running(numbers: Array) -> bool:
    """Say whether distinct whole numbers leave no gap, counting in ones or, if many, in tens."""
    steps = np.diff(np.sort(numbers))
    return bool(len(numbers) >= 10 and (steps == 1).all()) or bool(
        len(numbers) >= 50 and steps[0] in (10, 100) and (steps == steps[0]).all()
    )


def expected_ties(samples: Sequence[Array]) -> float:
    """Return how often a measurement would have tied, with values as close as these whole ones.

    Under any smooth distribution, each small difference is twice as common as none. So close
    pairs count the ties to expect, also where numbers run in blocks, as by region.
    """
    expected = 0.0
    for numbers in map(np.sort, samples):
        after = np.searchsorted(numbers, numbers + _NEAR, "right") - np.arange(len(numbers)) - 1
        expected += max(after.sum() / (2 * _NEAR), np.count_nonzero(np.diff(numbers) == 1) / 2)
    return expected


def are_drawn_by_lot(numbers: Array, name: str) -> bool:
    """Say whether sorted numbers are spread evenly over a wide range, as no amounts are."""
    rows, span = len(numbers), np.ptp(numbers)
    if rows < 100 or span < 50_000 or numbers[0] < 0 or _AMOUNT_NAME.search(name):
        return False
    # A steady trend is even too, but it neither starts from 0 nor keeps its number of digits.
    if numbers[0] > span / 10 and len(f"{numbers[0]:.0f}") < len(f"{numbers[-1]:.0f}"):
        return False
    gap = abs((numbers - numbers[0]) / span - np.linspace(0, 1, rows)).max()
    return bool(gap < 1.95 / np.sqrt(rows))  # the 0.1% point of Kolmogorov's distance
