"""Append rows to a file: at once for text and Parquet, and at the end for other formats."""

from __future__ import annotations

import codecs
import csv
import io
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.io.parquet import codebook_metadata
from gpdcm_stan.io.spreadsheet_safety import FormulaGuard, TextStyle
from gpdcm_stan.io.stored import warn_of_no_codebook

_BLOCK_ROWS = 100_000


class TextSink:
    """UTF-8 with all text in quotes and no number, so that "1" and "NA" come back as text.

    A cell's spelling depends on its value alone, not on the chunk that it comes in.
    """

    def __init__(self, file: BinaryIO, path: Path, style: TextStyle) -> None:
        self._file, self._path = file, path
        self._mark = codecs.BOM_UTF8 if style.bom else b""
        self._guard = FormulaGuard(path, style.escape_formulas)
        self._sep = "\t" if path.suffix.lower() == ".tsv" else ","

    def write(self, frame: pd.DataFrame) -> None:
        """Append the rows, after the header if they are the first."""
        if not self._file.tell():
            warn_of_no_codebook(frame, self._path)
            header = io.StringIO()
            names = self._guard.checked(pa.array(list(frame.columns)), "the row of names")
            csv.writer(header, delimiter=self._sep).writerow(names.to_pylist())
            self._file.write(self._mark + header.getvalue().removesuffix("\r\n").encode() + b"\n")
        for start in range(0, len(frame), _BLOCK_ROWS):
            block = frame[start : start + _BLOCK_ROWS]
            cells = [_spelled(column, self._guard) for _, column in block.items()]
            # A lone missing cell would be an empty line, which readers skip.
            cells = [pc.fill_null(c, "" if len(cells) > 1 else "NaN") for c in cells]
            lines = pc.binary_join_element_wise(*cells, self._sep).cast(pa.large_string())
            whole = pa.LargeListArray.from_arrays([0, len(lines)], lines)
            self._file.write(pc.binary_join(whole, pa.scalar("\n", lines.type))[0].as_buffer())
            self._file.write(b"\n")

    def close(self) -> None:
        """A text file has no footer."""


class ParquetSink:
    """Parquet with the column types of the first chunk."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self._path = file, path
        self._writer: pq.ParquetWriter | None = None

    def write(self, frame: pd.DataFrame) -> None:
        """Append the rows as a row group."""
        columns = {name: self._column(name, column) for name, column in frame.items()}
        if self._writer is None:
            schema = pa.table(columns, metadata=codebook_metadata(frame) or None).schema
            self._writer = pq.ParquetWriter(self._file, schema)
        self._writer.write_table(pa.table(columns))

    def close(self) -> None:
        """Write the footer."""
        (self._writer or pq.ParquetWriter(self._file, pa.schema([]))).close()

    def _column(self, name: str, column: pd.Series) -> pa.Array:
        values, mixed = _to_arrow(column)
        if self._writer is None:
            if mixed:
                warn(f"{self._path}: column {name!r} mixes types, and was written as text.")
            return values.cast(_roomy(values.type))
        wanted = self._writer.schema.field(name).type
        if values.null_count == len(values):
            return pa.nulls(len(values), wanted)
        # Arrow would turn "007" into 7 without complaint.
        if _is_text(wanted) or not _is_text(values.type):
            with suppress(pa.ArrowException):
                return values.cast(wanted)
        raise InputError(
            f"{self._path}: column {name!r} holds {wanted} in the first chunk and "
            f"{values.type} in a later one. Give it one type, or write a .csv file."
        )


class HeldSink:
    """Holds the chunks for a format that can only be written whole."""

    def __init__(self, write: Callable[[pd.DataFrame], None]) -> None:
        self._write = write
        self._chunks: list[pd.DataFrame] = []

    def write(self, frame: pd.DataFrame) -> None:
        """Keep the rows."""
        self._chunks.append(frame)

    def close(self) -> None:
        """Write them all, with the levels of every chunk."""
        whole = pd.concat(self._chunks, ignore_index=True)
        for name, first in self._chunks[0].items():
            if isinstance(first.dtype, pd.CategoricalDtype) and whole[name].dtype != first.dtype:
                own = (chunk[name].astype("category").cat.categories for chunk in self._chunks)
                levels = list(dict.fromkeys(level for levels in own for level in levels))
                whole[name] = pd.Categorical(whole[name], levels, first.dtype.ordered)
        whole.attrs = self._chunks[0].attrs
        self._write(whole)


def _roomy(kind: pa.DataType) -> pa.DataType:
    """Return a type that also holds what later chunks may bring."""
    if pa.types.is_dictionary(kind):
        return pa.dictionary(pa.int32(), _roomy(kind.value_type), kind.ordered)
    return pa.string() if pa.types.is_null(kind) else kind


def _is_text(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return kind in (pa.string(), pa.large_string())


def _to_arrow(column: pd.Series) -> tuple[pa.Array, bool]:
    """Return the values, and whether they had to become text because no one type holds them."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = column.cat.categories
        if isinstance(levels, pd.IntervalIndex | pd.PeriodIndex):
            column = column.cat.rename_categories(list(map(str, levels)))
    try:
        values = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return _as_text(column), True
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values, False


def _as_text(column: pd.Series) -> pa.Array:
    return pa.array(
        column.astype(object).map(str).to_numpy(), pa.string(), mask=column.isna().to_numpy()
    )


def _spelled(column: pd.Series, guard: FormulaGuard) -> pa.Array:
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return _each_spelled(column, guard)
    places, used = pd.factorize(column, use_na_sentinel=False)
    return _each_spelled(pd.Series(used, name=column.name), guard).take(places)


def _each_spelled(column: pd.Series, guard: FormulaGuard) -> pa.Array:
    values, _ = _to_arrow(column)
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    kind = values.type
    if pa.types.is_floating(kind):
        # Arrow would write a whole number such as 12345678901 with an exponent.
        values = values.cast(pa.float32()) if kind == pa.float16() else values
        whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 1e15))
        digits = pc.if_else(whole, values, None).cast(pa.int64()).cast(pa.string())
        return pc.coalesce(digits, pc.if_else(whole, None, values).cast(pa.string()))
    if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return values.cast(pa.string())
    if pa.types.is_boolean(kind):
        return pc.if_else(values, "TRUE", "FALSE")
    if pa.types.is_timestamp(kind):
        text = pc.replace_substring_regex(_as_text(column), " 00:00:00$", "")
    else:
        text = values.cast(pa.string()) if _is_text(kind) else _as_text(column)
        text = guard.checked(text, f"column {column.name!r}")
    return pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
