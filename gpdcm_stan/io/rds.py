"""Read a data frame that R saved with ``saveRDS``."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.io import blanks
from gpdcm_stan.io.codebook import Entry, attached
from gpdcm_stan.io.haven import haven_entry, missing_in
from gpdcm_stan.io.header import distinct_names
from gpdcm_stan.io.labelled import with_labels
from gpdcm_stan.io.r_workspace import saved_object
from gpdcm_stan.io.read_options import Options

Attributes = Mapping[str, Any]
_LABEL_NAMES = "names(labels)"


@dataclass
class _Classed:
    """An R object with a class that is converted here, not by rdata."""

    values: Any
    attributes: Attributes


def read_rds(path: Path, options: Options) -> pd.DataFrame:
    """Return the data frame, with factors and haven's labelled vectors as categoricals."""
    classes = ["data.frame", "factor", "ordered", "haven_labelled", "Date", "POSIXct", "integer64"]
    constructors: Any = {**rdata.conversion.DEFAULT_CLASS_MAP, **dict.fromkeys(classes, _Classed)}
    with warnings.catch_warnings():
        # A tibble or a data.table is read as the data frame that it also is.
        warnings.filterwarnings("ignore", "Missing constructor")
        parsed = saved_object(path)
        convert = partial(
            rdata.conversion.convert,
            constructor_dict=constructors,
            default_encoding=options.encoding,
            force_default_encoding=options.encoding is not None,
        )
        saved = convert(parsed)
    if not isinstance(saved, _Classed) or "data.frame" not in saved.attributes["class"]:
        raise InputError(f"{path} holds no data frame. In R, use saveRDS(as.data.frame(x), file).")
    if len(saved.values) != len(saved.attributes["names"]):
        raise InputError(f"{path} has columns of the same name. Rename them with make.unique().")
    # rdata drops the attributes of a column that has no class, and its variable label with them.
    nodes = [node.attributes for node in parsed.object.value]
    about = [_attributes(node, lambda own: convert(replace(parsed, object=own))) for node in nodes]
    frame = _frame(path, saved.values, about, options)
    labels = saved.attributes["row.names"]
    # R stores 1, 2, 3, ... as a masked pair.
    if not np.ma.is_masked(labels) and not np.array_equal(labels, np.arange(1, len(frame) + 1)):
        frame.index = pd.Index(labels.tolist(), name="row")
    return frame


def _attributes(node: Any, convert: Callable[[Any], Any]) -> Attributes:
    """Return a column's attributes, and the names of its labels, which rdata drops from text."""
    about = dict(convert(node)) if node else {}
    for name in about:  # They are a linked list.
        value, node = node.value
        if name == "labels" and value.attributes:
            return about | {_LABEL_NAMES: convert(value.attributes).get("names", ())}
    return about


def _frame(
    path: Path, saved: Mapping[str, Any], attributes: list[Attributes], options: Options
) -> pd.DataFrame:
    columns, entries, records = {}, {}, {}
    names = distinct_names(path, saved)
    for name, values, about in zip(names, saved.values(), attributes, strict=True):
        where = f"{path}, column {name!r}"
        stored = columns[name] = _column(where, values)
        entry = entries[name] = _entry(about, stored)
        if "haven_labelled" in about.get("class", ()):
            columns[name] = with_labels(where, stored, entry, options)
        codes = missing_in(stored, entry, getattr(values, "values", values))
        records[name] = {"": blanks.record(codes, columns[name].isna())}
    frame = pd.DataFrame(columns)
    blanks.remember(frame, records)
    return attached(frame, entries)


def _column(where: str, values: Any) -> pd.Series:
    if isinstance(values, _Classed) and "data.frame" not in values.attributes["class"]:
        return _classed_column(where, values)
    if not hasattr(values, "shape") or values.size != len(values):
        raise InputError(f"{where} is a list or a matrix. In R, split it into plain columns.")
    values = values if np.ma.isMaskedArray(values) else np.asarray(values)
    values = values.ravel()  # scale() leaves a matrix of one column.
    if values.dtype.kind in "iuf":
        whole = values.dtype.kind != "f" and not np.ma.is_masked(values)
        return pd.Series(np.ma.filled(values.astype(np.int64 if whole else float), np.nan))
    return pd.Series(values.tolist(), dtype="boolean" if values.dtype == bool else None)


def _classed_column(where: str, column: _Classed) -> pd.Series:
    about, values = column.attributes, _column(where, column.values)
    if "factor" in about["class"]:
        return _factor(values, about)
    if "integer64" in about["class"]:
        whole = np.asarray(column.values).view(np.int64)
        return pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
    if "Date" in about["class"]:
        return pd.to_datetime(values, unit="D").dt.strftime("%Y-%m-%d")
    if "POSIXct" in about["class"]:
        zone = str(about.get("tzone", [""])[0]) or "UTC"
        return pd.to_datetime(values, unit="s", utc=True).dt.tz_convert(zone)
    return values


def _factor(codes: pd.Series, about: Attributes) -> pd.Series:
    """Return the factor. A level that is itself NA, as ``addNA`` makes, is missing."""
    levels = {k: str(level) for k, level in enumerate(about["levels"], 1) if level is not None}
    positions = pd.Index(list(levels)).get_indexer(codes)
    ordered = "ordered" in about["class"]
    return pd.Series(pd.Categorical.from_codes(positions, list(levels.values()), ordered))


def _entry(about: Attributes, column: pd.Series) -> Entry:
    names = list(about.get(_LABEL_NAMES, ())) if "haven_labelled" in about.get("class", ()) else []
    plain: dict[str, Any] = {
        name: np.asarray(own) for name, own in about.items() if hasattr(own, "shape")
    }
    entry = haven_entry(plain, names, numeric=column.dtype.kind in "iufb")
    # The cells no longer show these classes, so a format does.
    if "Date" in about.get("class", ()):
        return replace(entry, format=entry.format or "SDATE10")
    if "difftime" in about.get("class", ()) and "secs" in about.get("units", ()):
        return replace(entry, format=entry.format or "TIME11")
    return entry
