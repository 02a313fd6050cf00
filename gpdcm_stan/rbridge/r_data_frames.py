"""Data frames. An index that R's row names cannot hold becomes the leading columns."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from gpdcm_stan.io import blanks
from gpdcm_stan.io.codebook import CODEBOOK, Entry, attached, from_text
from gpdcm_stan.io.haven import missing_in
from gpdcm_stan.rbridge.classes import Classes
from gpdcm_stan.rbridge.haven_vectors import declared
from gpdcm_stan.rbridge.r_vectors import from_series, label_text, to_series
from gpdcm_stan.rbridge.serial import NA_INTEGER, Vector, character

#: The attribute that lists those columns. Its names are those of the index's levels.
INDEX = "gpdcm_index"


def to_frame(vector: Vector, classes: Classes) -> pd.DataFrame:
    """Return an R data frame, indexed by its row names or by the columns that were its index."""
    names, index = vector.strings("names"), _row_names(vector.attributes["row.names"])
    columns = {j: classes.read(names[j], column) for j, column in enumerate(vector.data)}
    frame = pd.DataFrame(columns, pd.RangeIndex(len(index))).set_axis(names, axis=1)
    # What read_table found is an attribute of the frame, and haven's are those of the columns.
    entries = dict(from_text("".join(vector.strings(CODEBOOK))))
    for name, own in zip(names, map(declared, vector.data), strict=True):
        if own != Entry():
            entries[name] = replace(own.joined(entries.get(name, Entry())), from_r=True)
    attached(frame, entries)
    if recorded := vector.strings(blanks.BLANKS):
        frame.attrs[blanks.BLANKS] = recorded[0]
    else:
        cells = zip(names, vector.data, columns.values(), strict=True)
        blanks.remember(frame, {name: {"": _blanks(own, read)} for name, own, read in cells})
    keys = vector.attributes.get(INDEX)
    if keys is None or not set(keys.data) <= set(names):
        return frame.set_axis(index)
    frame = frame.set_index(keys.data)
    return frame.set_axis(frame.index.set_names([name or None for name in keys.strings("names")]))


def _blanks(vector: Vector, column: pd.Series) -> blanks.Record | None:
    if not vector.inherits("haven_labelled") or not column.hasnans:
        return None
    codes = missing_in(to_series(vector), declared(vector), vector.data)
    return blanks.record(codes, column.isna())


def _row_names(labels: Vector) -> pd.Index:
    # R stores 1, 2, ..., n as the pair (NA, -n).
    if labels.kind == "integer" and len(labels.data) == 2 and labels.data[0] == NA_INTEGER:
        return pd.RangeIndex(1, abs(int(labels.data[1])) + 1)
    return pd.Index(to_series(labels))


def from_frame(frame: pd.DataFrame, classes: Classes) -> Vector:
    """Return a frame as an R data frame."""
    names, index = list(map(label_text, frame.columns)), frame.index
    columns = [classes.write(name, frame.iloc[:, j]) for j, name in enumerate(names)]
    labels = _as_row_names(index.get_level_values(-1)) if index.names[-1] is None else None
    about = {"class": character("data.frame"), "row.names": labels or _numbered(len(frame))}
    if index.nlevels > 1 or labels is None:
        keys = _key_names(index, names)
        levels = [index.get_level_values(k).to_series() for k in range(index.nlevels)]
        names, columns = [*keys, *names], [*map(from_series, levels), *columns]
        own = ["" if name is None else str(name) for name in index.names]
        about[INDEX] = character(*keys).having({"names": character(*own)})
    return Vector("list", columns, {"names": character(*names), **about})


def _numbered(rows: int) -> Vector:
    return Vector("integer", [NA_INTEGER, -rows] if rows else [])


def _as_row_names(index: pd.Index) -> Vector | None:
    # Only pandas' default index counts from 0 by convention. Any other 0 is a row's own name.
    firsts = (0, 1) if isinstance(index, pd.RangeIndex) else (1,)
    if any(index.equals(pd.RangeIndex(first, first + len(index))) for first in firsts):
        return _numbered(len(index))
    if index.hasnans or not index.is_unique:
        return None
    labels = from_series(index.to_series())
    usable = labels.kind in ("integer", "character") and not labels.attributes
    return labels if usable and len(np.unique(labels.data)) == len(index) else None


def _key_names(index: pd.Index, taken: list[str]) -> list[str]:
    """Name the index's levels as `write_table` does."""
    keys: list[str] = []
    for level in index.names:
        keys.append("row" if level is None else str(level))
        while keys[-1] in (*taken, *keys[:-1]):
            keys[-1] += "_index"
    return keys


def counted_from_one(frame: pd.DataFrame) -> pd.DataFrame:
    """Return made-up data with their rows numbered as R numbers them."""
    index = frame.index
    if index.nlevels == 1:
        return frame.set_axis(index + 1)
    return frame.set_axis(index.set_levels(index.levels[-1] + 1, level=-1))
