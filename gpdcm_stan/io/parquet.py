"""Read Parquet in blocks whose types do not depend on which rows they hold."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from gpdcm_stan.io.blanks import BLANKS
from gpdcm_stan.io.codebook import CODEBOOK
from gpdcm_stan.io.header import distinct_names
from gpdcm_stan.io.read_options import Options
from gpdcm_stan.io.typed import apply_options

_BLOCK_ROWS = 100_000
_ATTRS = b"PANDAS_ATTRS"
_PANDAS_INDEX = "__index_level_0__"


def parquet_frames(path: Path, options: Options) -> Iterator[pd.DataFrame]:
    """Yield the file's rows in blocks."""
    with pq.ParquetFile(path) as file:
        names = distinct_names(path, file.schema_arrow.names)
        types = _pandas_types(file)
        empty = [file.schema_arrow.empty_table()]
        attrs = _codebook(file.schema_arrow)
        counters, done = _named_ranges(file), 0
        for block in file.iter_batches(_BLOCK_ROWS) if file.metadata.num_rows else empty:
            columns = zip(names, block.columns, types, strict=True)
            frame = pd.DataFrame({name: _convert(column, dtype) for name, column, dtype in columns})
            for name, numbers in counters.items():
                frame[name] = numbers[done : done + len(block)].to_numpy()
            done += len(block)
            if _PANDAS_INDEX in frame:
                frame = frame.set_index(_PANDAS_INDEX).rename_axis("row")
            frame.attrs = dict(attrs)
            yield apply_options(path, frame, options)


def codebook_metadata(frame: pd.DataFrame) -> dict[bytes, str]:
    """Return the frame's codebook as a file's metadata, under the key that pandas reads too."""
    attrs = {key: frame.attrs[key] for key in (CODEBOOK, BLANKS) if key in frame.attrs}
    return {_ATTRS: json.dumps(attrs)} if attrs else {}


def _codebook(schema: pa.Schema) -> dict[str, str]:
    attrs = json.loads((schema.metadata or {}).get(_ATTRS, "{}"))
    attrs = (schema.pandas_metadata or {}).get("attributes", {}) | attrs
    return {key: attrs[key] for key in (CODEBOOK, BLANKS) if isinstance(attrs.get(key), str)}


def _named_ranges(file: pq.ParquetFile) -> dict[str, pd.RangeIndex]:
    """Return an index such as id = 101, 102, ..., which pandas saves as a note, not a column."""
    schema = file.schema_arrow
    ranges = {
        str(index["name"]): pd.RangeIndex(index["start"], index["stop"], index["step"])
        for index in (schema.pandas_metadata or {}).get("index_columns", ())
        if isinstance(index, dict) and index["name"] is not None
    }
    # The note is stale if another program has since added or removed rows.
    return {
        name: numbers
        for name, numbers in ranges.items()
        if name not in schema.names and len(numbers) == file.metadata.num_rows
    }


def _pandas_types(file: pq.ParquetFile) -> list[Any]:
    """Return each column's levels or nullable type, or None where Arrow's choice is stable."""
    schema = file.schema_arrow
    levels: dict[str, dict[Any, None]] = {f.name: {} for f in schema if _is_categorical(f)}
    exact = [f.name for f in schema if pa.types.is_integer(f.type) or f.type == pa.bool_()]
    gaps = set()
    for block in file.iter_batches(_BLOCK_ROWS, columns=[*levels, *exact]):
        for name, column in zip(block.schema.names, block.columns, strict=True):
            if name in levels:
                levels[name].update(dict.fromkeys(column.dictionary.to_pylist()))
            elif column.null_count:
                gaps.add(name)
    nullable = {pa.bool_(): pd.BooleanDtype(), pa.uint64(): pd.UInt64Dtype()}
    types: list[Any] = []
    for field in schema:
        if _is_categorical(field):
            types.append(pd.CategoricalDtype(list(levels[field.name]), field.type.ordered))
        else:
            types.append(nullable.get(field.type, pd.Int64Dtype()) if field.name in gaps else None)
    return types


def _is_categorical(field: pa.Field) -> bool:
    return bool(pa.types.is_dictionary(field.type))


def _convert(column: pa.Array, dtype: Any) -> pd.Series:
    if isinstance(dtype, pd.CategoricalDtype):
        return column.to_pandas().cat.set_categories(dtype.categories, dtype.ordered)
    if dtype is not None:
        return column.to_pandas(types_mapper=lambda _: dtype)
    if pa.types.is_decimal(column.type):
        # Databases keep long identifiers as decimals without a fraction.
        identifier = column.type.scale == 0 and column.type.precision > 15
        column = column.cast(pa.string())
        return (column if identifier else column.cast(pa.float64())).to_pandas()
    return column.to_pandas()
