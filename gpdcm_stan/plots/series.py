"""From fits and frames to the numbers on a figure's axis."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axis import Axis

from gpdcm_stan.analysis.population import survey_weights
from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.core.records import Array, Column
from gpdcm_stan.data import as_frame
from gpdcm_stan.data.dtypes import scalar
from gpdcm_stan.data.messages import listing
from gpdcm_stan.drawing.canvas import text
from gpdcm_stan.study.dimension_result import DimSelection


def labelled(sources: Any, unnamed: str = "data") -> dict[str, Any]:
    """Return one source, a list or a dict as {label: source}. A fit is named by its method."""
    if not isinstance(sources, Mapping):
        listed = list(sources) if isinstance(sources, list | tuple) else [sources]
        fits = [source.fit if isinstance(source, DimSelection) else source for source in listed]
        names = [fit.method if isinstance(fit, BaseFit) else unnamed for fit in fits]
        sources = {
            name if names.count(name) == 1 else f"{name} {names[: k + 1].count(name)}": source
            for k, (name, source) in enumerate(zip(names, listed, strict=True))
        }
    if not sources:
        raise InputError("There is nothing to draw: the list or dict is empty. Add a result.")
    # A legend leaves out a label that starts with an underscore.
    return {re.sub("^_", " _", text(label)): source for label, source in sources.items()}


def weights_of(sources: Sequence[Any]) -> list[Array | None]:
    """Return each source's survey weights. A frame has those of a fit that holds all its rows."""
    own = [survey_weights(record_of(s).files) if isinstance(s, BaseFit) else None for s in sources]
    known = [
        pd.Series(weights, record_of(fit).files.frame.index)
        for fit, weights in zip(sources, own, strict=True)
        if weights is not None
    ]
    return [
        weights if isinstance(source, BaseFit) else _borrowed(source, known)
        for source, weights in zip(sources, own, strict=True)
    ]


def _borrowed(source: Any, known: Sequence[pd.Series]) -> Array | None:
    rows = as_frame(source, "data that are not a fit").index
    for weights in known:
        if rows.equals(weights.index):
            return weights.to_numpy()
        comparable = weights.index.is_unique and rows.nlevels == weights.index.nlevels
        if comparable and rows.isin(weights.index).all():
            return weights.reindex(rows).to_numpy()
    return None


def modelled(fit: BaseFit, name: str) -> Column:
    """Return the fit's column `name`, which must have a place on an axis."""
    columns = {column.name: column for column in record_of(fit).files.schema.columns}
    if not isinstance(name, Hashable) or name not in columns:
        raise InputError(f"The fit has no column {name!r}. It models {listing(columns, 20)}.")
    if columns[name].kind == "categorical" and len(columns[name].levels) > 2:
        raise _unordered(name)
    return columns[name]


def on_axis(sources: Sequence[Any], name: str) -> tuple[list[Array], list[Any]]:
    """Return each source's column as numbers, and the levels, if any, that 0, 1, ... stand for.

    A fit gives its predictions: for a column with levels, the expected position.
    """
    tables = [_numbers_or_shares(source, name) for source in sources]
    shares = [table for table in tables if isinstance(table, pd.DataFrame)]
    levels = list(max(shares, key=lambda table: table.shape[1])) if shares else []
    if not shares:
        return [table.to_numpy(float, na_value=np.nan) for table in tables], levels
    tables = [_shares(table) if isinstance(table, pd.Series) else table for table in tables]
    if strays := [level for table in tables for level in table if level not in levels]:
        raise InputError(
            f"Column {name!r} has the values {listing(strays, 5)} in one source and the levels "
            f"{listing(levels)} in another. Code it the same way in all."
        )
    places = [[levels.index(level) for level in table] for table in tables]
    return [table.to_numpy() @ own for table, own in zip(tables, places, strict=True)], levels


def _numbers_or_shares(source: Any, name: str) -> pd.Series | pd.DataFrame:
    if isinstance(source, BaseFit):
        has_levels = modelled(source, name).levels
        return source.predict_proba(name) if has_levels else source.predict()[name]
    frame = as_frame(source, "data that are not a fit")
    if not isinstance(name, Hashable) or name not in frame:
        raise InputError(f"The data have no column {name!r}. They have {listing(frame, 20)}.")
    cells = frame[name]
    if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells):
        return cells
    if cells.nunique() > 2 and not getattr(cells.dtype, "ordered", False):
        raise _unordered(name)
    return _shares(cells)


def _shares(cells: pd.Series) -> pd.DataFrame:
    labels = pd.Categorical(cells)
    codes = labels.codes[:, None]
    shares = np.where(codes < 0, np.nan, codes == np.arange(len(labels.categories)))
    return pd.DataFrame(shares, columns=list(map(scalar, labels.categories)))  # as a fit has them


def _unordered(name: str) -> InputError:
    return InputError(
        f"Column {name!r} has several unordered levels, which have no place on an axis. Choose "
        "another column, or make it an ordered Categorical."
    )


def drawable(label: str, axes: Sequence[Axis], values: Sequence[Array]) -> list[Array]:
    """Return the rows that have a place on every axis, and warn of the others.

    Any `values` beyond one for each axis go with their rows.
    """
    kept = np.ones(len(values[0]), dtype=bool)
    for axis, own in zip(axes, values, strict=False):
        kept &= np.isfinite(own) & ((own > 0) | (axis.get_scale() != "log"))
    if not kept.any():
        raise InputError(f"No row of {label} has both values. Pass a fit or a completed table.")
    if not kept.all():
        warn(f"{(~kept).sum():,} rows of {label} are missing or off the scale, and are not drawn.")
    return [own[kept] for own in values]


def jittered(values: Array, levels: Sequence[Any], series: int) -> Array:
    """Spread the points that sit exactly on a level, which would hide each other."""
    if not levels:
        return values
    noise = np.random.default_rng(series).uniform(-0.05, 0.05, len(values)) * len(levels) ** 0.5
    return values + noise * (values == np.rint(values))


def name_axis(axis: Axis, label: str, levels: Sequence[Any]) -> None:
    """Label the axis, and put any levels at their positions."""
    axis.set_label_text(text(label))
    if levels:
        slanted = axis is axis.axes.xaxis and sum(len(str(level)) for level in levels) > 40
        slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if slanted else {}
        axis.set_ticks(range(len(levels)), [text(level) for level in levels], **slant)
