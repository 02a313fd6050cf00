"""Data frames, column by column. Parquet would refuse mixed cells and alter some dtypes."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gpdcm_stan.core.errors import warn
from gpdcm_stan.data.stacking import framed
from gpdcm_stan.io.blanks import BLANKS
from gpdcm_stan.io.codebook import CODEBOOK
from gpdcm_stan.storage.json_forms import CELLS, Coder, zone_name

State = dict[str, Any]

_MASKED = (pd.arrays.IntegerArray, pd.arrays.FloatingArray, pd.arrays.BooleanArray)
_PLAIN = Coder(CELLS)


def frame_state(frame: pd.DataFrame) -> State:
    """Return the frame as JSON values and arrays. Its column names must be text."""
    index = frame.index
    if isinstance(index, pd.MultiIndex):
        levels = [_column_state(level, "The index") for level in index.levels]
        saved = {"levels": levels, "codes": [np.asarray(codes) for codes in index.codes]}
    else:
        saved = {"labels": [_column_state(index, "The index")]}
    return {
        "index": {**saved, "names": _PLAIN.encode(list(index.names))},
        "columns": [[name, _column_state(frame[name], f"Column {name!r}")] for name in frame],
        "attrs": {key: frame.attrs[key] for key in (CODEBOOK, BLANKS) if key in frame.attrs},
    }


def frame_from_state(state: State) -> pd.DataFrame:
    """Return the frame that `frame_state` described."""
    saved, names = state["index"], _PLAIN.decode(state["index"]["names"])
    if "levels" in saved:
        index = pd.MultiIndex([*map(_labels, saved["levels"])], saved["codes"], names=names)
    else:
        index = _labels(*saved["labels"]).set_names(names)
    columns = {name: _column(column) for name, column in state["columns"]}
    table = {name: pd.Series(cells, dtype=cells.dtype) for name, cells in columns.items()}
    return framed(table, index, state.get("attrs"))


def _labels(state: State) -> pd.Index:
    values = _column(state)
    return pd.Index(values, dtype=values.dtype, tupleize_cols=False)


def _column_state(column: pd.Series | pd.Index, where: str) -> State:
    dtype, array = column.dtype, column.array
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return {"layout": "numpy", "values": column.to_numpy()}
    if isinstance(array, _MASKED):
        values = array.to_numpy(dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0))
        return {"layout": "masked", "values": values, "missing": array.isna()}
    if isinstance(dtype, pd.CategoricalDtype):
        return {
            "layout": "categorical",
            "codes": array.codes,
            "categories": _column_state(dtype.categories, where),
            "ordered": bool(dtype.ordered),
        }
    if isinstance(dtype, pd.StringDtype):
        values = array.to_numpy(object, na_value=None).tolist()
        name = "string" if dtype.na_value is pd.NA else "str"
        return {"layout": "text", "values": values, "dtype": name, "storage": dtype.storage}
    if isinstance(dtype, pd.ArrowDtype):
        return {"layout": "arrow", "values": pa.array(array)}
    if isinstance(dtype, pd.DatetimeTZDtype):
        utc = array.tz_convert(None).to_numpy()
        return {"layout": "zoned", "values": utc, "zone": zone_name(dtype.tz)}
    if isinstance(dtype, pd.PeriodDtype):
        return {"layout": "period", "values": array.asi8, "dtype": str(dtype)}
    if isinstance(dtype, pd.IntervalDtype):
        ends = [_column_state(side, where) for side in (array.left, array.right)]
        return {"layout": "interval", "ends": ends, "closed": array.closed}
    return {"layout": "cells", "values": _cells(column, where)}


def _cells(column: pd.Series | pd.Index, where: str) -> list[Any]:
    foreign = set()

    def as_text(value: Any) -> str:
        foreign.add(type(value).__name__)
        return str(value)

    cells: list[Any] = Coder(CELLS, as_text).encode(column.tolist())
    if foreign:
        warn(
            f"{where} holds objects that a saved fit cannot ({', '.join(sorted(foreign))}). They "
            "are saved as their text."
        )
    return cells


def _column(state: State) -> Any:
    values: Any = state.get("values")
    match state["layout"]:
        case "numpy":
            return values
        case "masked":
            return type(pd.array(values[:0]))(values, state["missing"])
        case "categorical":
            dtype = pd.CategoricalDtype(_labels(state["categories"]), state["ordered"])
            return pd.Categorical.from_codes(state["codes"], dtype=dtype)
        case "text":
            return pd.array(values, dtype=_text_dtype(state))
        case "arrow":
            return pd.arrays.ArrowExtensionArray(values)
        case "zoned":
            return pd.array(values).tz_localize("UTC").tz_convert(state["zone"])
        case "period":
            return pd.arrays.PeriodArray(values, dtype=pd.PeriodDtype(state["dtype"]))
        case "interval":
            left, right = map(_labels, state["ends"])
            return pd.arrays.IntervalArray.from_arrays(left, right, state["closed"])
    return np.fromiter(_PLAIN.decode(values), object, len(values))


def _text_dtype(state: State) -> Any:
    if state["dtype"] == "string":
        return pd.StringDtype(state["storage"])
    # Whatever this pandas keeps text in: pandas 2 has no "str".
    return pd.Series(["text"]).dtype
