"""Which missing code each blank cell had, so that "refused" and "not asked" can be written back.

Like the codebook this is text in a frame's ``attrs``: {column: {file: record}}, where the file is
"" but in a fused frame. A record has a byte a row: 0 for a value, and k for its k-th code.
"""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.io.codebook import as_code

BLANKS = "missing_cells"
Record = dict[str, Any]
_MOST_CODES = 254


def record(codes: pd.Series, blank: pd.Series) -> Record | None:
    """Return the record of a column's `blank` cells, some of which had `codes`; else None."""
    positions, found = pd.factorize(codes)
    if not 0 < len(found) <= _MOST_CODES:
        return None
    cells = np.where(blank, positions + 2, 0).astype(np.uint8).tobytes()
    packed = base64.b64encode(zlib.compress(cells)).decode()
    return {"codes": [None, *map(as_code, found)], "cells": packed}


def remember(frame: pd.DataFrame, records: Mapping[str, Mapping[str, Record | None]]) -> None:
    """Attach {column: {file: record}} to the frame."""
    kept = {name: {f: r for f, r in own.items() if r} for name, own in records.items()}
    if any(kept.values()):
        frame.attrs[BLANKS] = json.dumps({name: own for name, own in kept.items() if own})


def records_of(column: pd.Series) -> Mapping[str, Record]:
    """Return {file: record} for a column taken from a frame."""
    return _parsed(column.attrs.get(BLANKS, "{}")).get(str(column.name), {})


@lru_cache(maxsize=2)
def _parsed(text: str) -> dict[str, dict[str, Record]]:
    return dict(json.loads(text))


def origins(flat: pd.DataFrame) -> pd.Index:
    """Return where the rows came from, given a frame whose index has become its first columns."""
    leading = {str(name).removesuffix("_index"): name for name in reversed(flat.columns[:3])}
    if {"source", "row"} <= leading.keys():
        keys = [flat[leading["source"]], flat[leading["row"]]]
        return pd.MultiIndex.from_arrays(keys, names=["source", None])
    if {"imputation", "row"} <= leading.keys():
        return pd.Index(flat[leading["row"]], name=None)
    return flat.index


def former_codes(column: pd.Series, index: pd.Index) -> pd.Series | None:
    """Return the code that each blank cell had, or None if the rows can no longer be told.

    The `index` of origins is trusted only if it leads from blanks to blanks throughout.
    """
    codes, records = np.full(len(column), None, dtype=object), records_of(column)
    labels, stacked = index.get_level_values(-1).to_numpy(), "source" in index.names
    for file, own in records.items():
        rows = np.full(len(index), True)
        if file and stacked:
            rows = index.get_level_values("source") == file
        blank = rows & column.isna().to_numpy()
        if not blank.any():
            continue
        if labels.dtype.kind != "i" or (len(records) > 1 and not stacked):
            return None
        cells = np.frombuffer(zlib.decompress(base64.b64decode(own["cells"])), np.uint8)
        from_one = labels[rows].max() == len(cells) and labels[rows].min() > 0  # as R counts
        positions = labels[blank] - int(from_one)
        if positions.min() < 0 or positions.max() >= len(cells) or not cells[positions].all():
            return None
        codes[blank] = np.array(own["codes"], dtype=object)[cells[positions] - 1]
    return pd.Series(codes, column.index, dtype=object)
