"""Turn the cells of a text file or a sheet into frames: one pass to decide, one to convert."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

import pandas as pd
import pyarrow as pa

from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.io.evidence import Evidence
from gpdcm_stan.io.grid import Grid, Notes
from gpdcm_stan.io.header import distinct_names
from gpdcm_stan.io.read_options import Options
from gpdcm_stan.io.readings import Judge

# No name, or the one that pandas or readr gave to such a column on an earlier reading.
_UNNAMED = re.compile(r"|Unnamed: \d+(\.\d+)?|\.\.\.\d+")


def grid_frames(grid: Grid, options: Options, hold: bool) -> Iterator[pd.DataFrame]:
    """Yield the grid's rows in blocks, which all have the same columns and types.

    With `hold` the cells stay in memory between the passes, and the file is split only once.
    """
    names = distinct_names(grid.path, grid.names)
    options.check_columns(grid.path, names)
    notes: Notes = {}
    held = list(grid.rows(notes)) if hold else []
    # The first block stays by itself, so that the evidence is the same either way.
    blocks = [*held[:1], pa.concat_tables(held[1:])] if len(held) > 1 else held
    columns = _gather(blocks if hold else grid.rows(notes), grid.names, options)
    if not columns[0].rows:
        raise InputError(
            f"{grid.path} has no rows under its column names. Check the file, or header_row."
        )
    for note in notes.values():
        warn(f"{grid.path}: {note}")
    readings = Judge(grid, options, names, columns).readings()
    kept, labels = _kept_columns(grid, columns)

    def converted(cells: dict[int, pa.ChunkedArray]) -> pd.DataFrame:
        # Each column's cells are let go as soon as its values are there.
        frame = pd.DataFrame(
            {names[j]: readings[j].convert(cells.pop(j)) for j in kept}, copy=False
        )
        if labels is not None:
            frame.index = pd.Index(readings[labels].convert(cells[labels]), name="row")
        return frame

    if hold:
        cells = dict(enumerate(pa.concat_tables(held).columns))
        del held, blocks
        yield converted(cells)
    else:
        yield from (converted(dict(enumerate(block.columns))) for block in grid.rows({}))


def _gather(blocks: Iterable[pa.Table], names: list[str], options: Options) -> list[Evidence]:
    columns = [Evidence(options.missing, bool(_UNNAMED.fullmatch(name))) for name in names]
    for block in blocks:
        for j, column in enumerate(columns):
            column.add(block.column(j), block["line"])
    return columns


def _kept_columns(grid: Grid, columns: list[Evidence]) -> tuple[list[int], int | None]:
    """Return the positions of the variables, and of the row labels if there are any."""
    kept = [j for j, seen in enumerate(columns) if not seen.unnamed or seen.numbers or seen.words]
    while len(kept) > 1 and columns[kept[0]].counts_from is not None:
        del kept[0]
    if len(kept) > 1 and columns[kept[0]].unnamed and not columns[kept[0]].blank:
        return kept[1:], kept[0]
    if not kept:
        raise InputError(f"{grid.path} has no named column. Add names, or set header_row.")
    return kept, None
