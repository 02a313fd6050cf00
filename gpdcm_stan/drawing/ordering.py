"""The order in which a check's columns are printed and drawn."""

from __future__ import annotations

import pandas as pd


def by_difference(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with the largest standardised difference first."""
    return table.sort_values("std_difference", key=abs, ascending=False, kind="stable")
