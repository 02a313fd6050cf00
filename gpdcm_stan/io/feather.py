"""Rewrite Feather as Parquet. Both hold Arrow's types, so one reader then serves the two."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq


def feather_to_parquet(path: Path, target: Path, check: Callable[[int], None]) -> Path:
    """Copy the rows batch by batch. `check` is given the bytes that they take so far."""
    with path.open("rb") as file:
        reader = pa.ipc.open_file(file)
        fields = [field.with_type(_storable(field.type)) for field in reader.schema]
        schema, size = pa.schema(fields, reader.schema.metadata), 0
        with pq.ParquetWriter(target, schema, compression="none") as writer:
            for k in range(reader.num_record_batches):
                batch = reader.get_batch(k)
                check(size := size + batch.get_total_buffer_size())
                writer.write_table(pa.Table.from_batches([batch]).cast(schema))
    return target


def _storable(kind: pa.DataType) -> pa.DataType:
    """Parquet lacks the views in which polars keeps its text."""
    if pa.types.is_dictionary(kind):
        return pa.dictionary(pa.int32(), _storable(kind.value_type), kind.ordered)
    return pa.large_string() if pa.types.is_string_view(kind) else kind
