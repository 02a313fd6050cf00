"""Write a data frame for ``readRDS``, with its codebook as haven keeps one."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from gpdcm_stan.io.blanks import origins
from gpdcm_stan.io.codebook import Entry, entry_of
from gpdcm_stan.io.haven import as_cells, haven_attributes, tagged
from gpdcm_stan.io.limits import storable
from gpdcm_stan.io.stored import Losses, as_seconds, as_stored, has_text_levels, missing_codes

_LARGEST_INTEGER = 2**31 - 1


def write_rds(frame: pd.DataFrame, temporary: Path, path: Path) -> None:
    """Write an .rds file. Categories that have no codes of their own are factors."""
    from rdata.conversion import convert_python_to_r_data  # Loads xarray.
    from rdata.unparser import unparse_file

    losses, rows = Losses(path), origins(frame)
    columns = [_column(column, rows, losses) for _, column in frame.items()]
    # R stores the row names 1, 2, ..., n as the pair (NA, -n).
    numbered = np.ma.array([0, -len(frame)], np.int32, mask=[True, False])[: 2 * bool(len(frame))]
    about = {"names": list(frame.columns), "class": ["data.frame"], "row.names": numbered}
    document = convert_python_to_r_data(None)
    document.object = _vector(tuple(columns), about)
    unparse_file(temporary, document, file_type="rds")
    losses.report()


def _column(column: pd.Series, rows: pd.Index, losses: Losses) -> Any:
    entry = entry_of(column)
    if has_text_levels(column) and not entry.values:
        codes = column.cat.codes.to_numpy(np.int32) + 1
        classes = ["ordered", "factor"] if column.cat.ordered else ["factor"]
        about = {"levels": list(map(str, column.cat.categories)), "class": classes}
        return _vector(np.ma.masked_equal(codes, 0), about | _described(entry))
    cells, entry = as_stored(column, losses)
    if entry.measure in ("nominal", "ordinal"):
        losses.add("haven has no measure levels", column.name)
    if entry.values or entry.missing or entry.tags:
        return _labelled(column, cells, entry, rows, losses)
    values, about = _plain(cells, losses.path)
    if isinstance(values, np.ndarray) and values.dtype == float and not about:
        for letter, blank in missing_codes(column, rows, entry, losses).items():
            values[blank] = tagged(letter)
    return _vector(values, about | _described(entry))


def _plain(cells: pd.Series, path: Path) -> tuple[Any, dict[str, Any]]:
    """Return the cells in one of R's types, and the attributes of its class."""
    gaps, kind = cells.isna().to_numpy(), infer_dtype(cells.astype(object))
    if kind == "boolean":
        return np.ma.array(cells.astype("boolean").fillna(False).to_numpy(bool), mask=gaps), {}
    if kind == "integer" and all(abs(cell) <= _LARGEST_INTEGER for cell in cells.dropna()):
        return np.ma.array(cells.astype("Int32").fillna(0).to_numpy(np.int32), mask=gaps), {}
    if times := as_seconds(cells):
        classes = ["hms", "difftime"] if times[1] else ["difftime"]
        return _doubles(times[0]), {"class": classes, "units": ["secs"]}
    if cells.dtype.kind == "M" or kind == "date":
        seconds = (pd.to_datetime(cells, utc=True) - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
        if kind == "date" or not (hasattr(cells.dtype, "tz") or (seconds % 86_400 > 0).any()):
            return _doubles(seconds / 86_400), {"class": ["Date"]}
        zone = getattr(getattr(cells.dtype, "tz", None), "key", "UTC")
        return _doubles(seconds), {"class": ["POSIXct", "POSIXt"], "tzone": [zone]}
    cells = cells if cells.dtype.kind == "f" else storable(path, cells, None)
    return _doubles(cells) if cells.dtype.kind == "f" else _texts(cells), {}


def _labelled(
    column: pd.Series, cells: pd.Series, entry: Entry, rows: pd.Index, losses: Losses
) -> Any:
    text, about = entry.has_text_codes, haven_attributes(entry)
    values = np.array(_texts(cells), dtype=object) if text else _doubles(cells)
    for code, blank in missing_codes(column, rows, entry, losses).items():
        values[blank] = as_cells([code], entry)[0]
    if "labels" in about:
        about["labels"] = _vector(about["labels"], {"names": about.pop("label_names")})
    if sum(low != high for low, high in entry.missing) > 1:
        losses.add("haven holds one range of missing codes, so others are lost", column.name)
    return _vector(values.tolist() if text else values, about)


def _described(entry: Entry) -> dict[str, Any]:
    return haven_attributes(Entry(entry.label, format=entry.format, width=entry.width))


def _doubles(cells: pd.Series) -> Any:
    return np.where(cells.isna(), tagged(), cells.to_numpy(float, na_value=np.nan))


def _texts(cells: pd.Series) -> list[str | None]:
    return [None if pd.isna(cell) else str(cell) for cell in cells]


def _vector(values: Any, about: dict[str, Any]) -> Any:
    """Return rdata's record of an R list (from a tuple), of text (from a list) or of an array."""
    from rdata.conversion.to_r import build_r_char, build_r_list, build_r_object
    from rdata.parser import RObject, RObjectType

    if isinstance(values, RObject):
        return values
    if isinstance(values, list):
        kind, values = RObjectType.STR, [build_r_char(text, encoding="utf-8") for text in values]
    elif isinstance(values, tuple):
        kind, values = RObjectType.VEC, list(values)
    else:
        kinds = {"b": RObjectType.LGL, "i": RObjectType.INT, "f": RObjectType.REAL}
        kind = kinds[values.dtype.kind]
    pairs = [
        (
            build_r_object(RObjectType.SYM, value=build_r_char(name, encoding="utf-8")),
            _vector(value, {}),
        )
        for name, value in about.items()
    ]
    attributes = build_r_list(pairs) if pairs else None
    return build_r_object(kind, value=values, attributes=attributes, is_object="class" in about)
