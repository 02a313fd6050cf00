"""Read a data frame that R saved with ``saveRDS``."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata

from gpdcm_stan.errors import InputError
from gpdcm_stan.io.header import distinct_names
from gpdcm_stan.io.labelled import with_labels
from gpdcm_stan.io.options import Options
from gpdcm_stan.io.r_workspace import saved_object

Attributes = Mapping[str, Any]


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
        saved = rdata.conversion.convert(
            saved_object(path),
            constructor_dict=constructors,
            default_encoding=options.encoding,
            force_default_encoding=options.encoding is not None,
        )
    if not isinstance(saved, _Classed) or "data.frame" not in saved.attributes["class"]:
        raise InputError(f"{path} holds no data frame. In R, use saveRDS(as.data.frame(x), file).")
    if len(saved.values) != len(saved.attributes["names"]):
        raise InputError(f"{path} has columns of the same name. Rename them with make.unique().")
    columns = zip(distinct_names(path, saved.values), saved.values.values(), strict=True)
    frame = pd.DataFrame({n: _column(f"{path}, column {n!r}", x, options) for n, x in columns})
    labels = saved.attributes["row.names"]
    # R stores 1, 2, 3, ... as a masked pair.
    if not np.ma.is_masked(labels) and not np.array_equal(labels, np.arange(1, len(frame) + 1)):
        frame.index = pd.Index(labels.tolist(), name="row")
    return frame


def _column(where: str, values: Any, options: Options) -> pd.Series:
    if isinstance(values, _Classed) and "data.frame" not in values.attributes["class"]:
        return _classed_column(where, values, options)
    if not hasattr(values, "shape") or values.size != len(values):
        raise InputError(f"{where} is a list or a matrix. In R, split it into plain columns.")
    values = values if np.ma.isMaskedArray(values) else np.asarray(values)
    values = values.ravel()  # scale() leaves a matrix of one column.
    if values.dtype.kind in "iuf":
        whole = values.dtype.kind != "f" and not np.ma.is_masked(values)
        return pd.Series(np.ma.filled(values.astype(np.int64 if whole else float), np.nan))
    return pd.Series(values.tolist(), dtype="boolean" if values.dtype == bool else None)


def _classed_column(where: str, column: _Classed, options: Options) -> pd.Series:
    about, values = column.attributes, _column(where, column.values, options)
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
    missing = [(code, code) for code in about.get("na_values", ())]
    missing += [tuple(about["na_range"])] if "na_range" in about else []
    return with_labels(where, values, _labels(about), missing, ordered=False, options=options)


def _factor(codes: pd.Series, about: Attributes) -> pd.Series:
    """Return the factor. A level that is itself NA, as ``addNA`` makes, is missing."""
    levels = {k: str(level) for k, level in enumerate(about["levels"], 1) if level is not None}
    positions = pd.Index(list(levels)).get_indexer(codes)
    ordered = "ordered" in about["class"]
    return pd.Series(pd.Categorical.from_codes(positions, list(levels.values()), ordered))


def _labels(about: Attributes) -> dict[Any, str]:
    named = about.get("labels")
    if named is None:
        return {}
    names = named.coords[named.dims[0]].to_numpy().tolist()
    return dict(zip(named.to_numpy().tolist(), names, strict=True))
