"""Check that a table is the one that a figure draws."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.data import as_frame
from gpdcm_stan.data.messages import listing


def checked_table(table: Any, needed: Sequence[str], maker: str) -> pd.DataFrame:
    """Return the table with any named index as columns, among which must be the `needed`."""
    frame = as_frame(table, "the table")
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    frame = (frame.reset_index(levels) if levels else frame).reset_index(drop=True)
    if absent := [name for name in needed if name not in frame]:
        raise InputError(f"The table has no column {listing(absent)}. Pass one from {maker}.")
    return frame
