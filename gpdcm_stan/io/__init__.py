"""Read and write single tables, as people really save them."""

from gpdcm_stan.io.files import atomic, check_destination
from gpdcm_stan.io.read import count_rows, read_chunks, read_table
from gpdcm_stan.io.write import ChunkWriter, write_table

__all__ = [
    "ChunkWriter",
    "atomic",
    "check_destination",
    "count_rows",
    "read_chunks",
    "read_table",
    "write_table",
]
