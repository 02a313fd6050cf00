"""`apply`: complete a file of any length, a chunk at a time."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.completion.chunks import Chunk, check_form, whole_households, with_marks
from gpdcm_stan.core.errors import check_choice, check_count
from gpdcm_stan.core.notices import collected_warnings
from gpdcm_stan.core.progress import shows_progress
from gpdcm_stan.core.randomness import resolve_seed
from gpdcm_stan.data import Schema
from gpdcm_stan.io import ChunkWriter, check_destination, count_rows, read_chunks
from gpdcm_stan.io.files import PathLike
from gpdcm_stan.io.read_options import Options

#: Cells of output in a chunk. They take some hundreds of megabytes on their way to a text file.
_CHUNK_CELLS = 2_000_000


def apply(
    fit: BaseFit,
    path: PathLike,
    out: PathLike,
    *,
    source: str,
    m: int | None = None,
    best_guess: bool = False,
    observed_only: bool = False,
    seed: int | None = None,
    chunk_rows: int | None = None,
    progress: bool | None = None,
    marks: bool = False,
    bom: bool = False,
    escape_formulas: bool = False,
    **reading: Any,
) -> int:
    """Complete the rows of a file that may be too large for memory, and write them to another.

    The values are those that `Fit.impute` or `Fit.predict` gives for the whole table, whatever
    the chunk size and the number of cores. `out` appears whole or not at all.

    Parameters
    ----------
    fit : Fit
    path : str or path
        The new rows. Text and Parquet files are streamed, and other formats are read whole.
    out : str or path
        Ends in ``.csv``, ``.tsv`` or ``.parquet``. Or in ``.sav``, ``.dta`` or ``.rds``, which are
        held in memory.
    source : "a" or "b"
        The fitted file that the new rows are like.
    m : int, optional
        Write each row `m` times running, under the columns ``imputation`` (1 to `m`) and ``row``.
        By default each row is written once, completed by one draw.
    best_guess : bool
        Write means and most probable levels in place of draws.
    observed_only, seed
        As for `Fit.impute`.
    chunk_rows : int, optional
        The rows of output held at once. By default, as many as make two million cells.
    progress : bool, optional
        Show a progress bar. By default it shows in a terminal or a notebook.
    marks : bool
        Add a column ``NAME_imputed`` for each modelled one, as `Fit.imputed` gives it.
    bom, escape_formulas : bool
        As for `write_table`.
    **reading
        Options of `read_table`.

    Returns
    -------
    int
        The number of rows in `path`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import gpdcm_stan as gp
    >>> a, b, truth = gp.example()
    >>> fit = gp.fuse(a[:150], b, method="mahalanobis", seed=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     new, out = pathlib.Path(folder, "new.csv"), pathlib.Path(folder, "out.parquet")
    ...     gp.write_table(a[150:], new)
    ...     gp.apply(fit, new, out, source="a", m=3), gp.read_table(out).shape
    (50, (150, 12))
    """
    record = record_of(fit)
    check_choice("source", source, ("a", "b"))
    check_choice("marks", marks, (True, False))
    check_form(best_guess, m=m, observed_only=observed_only, seed=seed)
    for name in reading:
        check_choice("A further keyword", name, [option.name for option in fields(Options)])
    copies = 1 if m is None else check_count("m", m)
    seed = record.seed if seed is None else resolve_seed(seed)
    if chunk_rows is None:
        chunk_rows = max(_CHUNK_CELLS // len(fit.columns), 1)
    rows_at_once = max(check_count("chunk_rows", chunk_rows) // copies, 1)
    check_destination(out, [path])

    done = 0
    writer = ChunkWriter(out, bom=bom, escape_formulas=escape_formulas)
    with writer, _bar(path, reading, shows_progress(progress)) as bar:
        for rows in _chunks(record.files.schema, path, rows_at_once, source, reading):
            chunk = Chunk(record, rows, source, done)
            if best_guess:
                frame = chunk.predict()
            else:
                frame = chunk.impute_stacked(copies, seed, observed_only)
            if marks:
                imputed = chunk.imputed().take(np.arange(len(rows)).repeat(copies))
                frame = with_marks(frame, imputed, record.files.schema)
            writer.write(frame if m is None else _numbered(frame, m))
            done += len(rows)
            bar.update(len(rows))
    return done


def _chunks(
    schema: Schema, path: PathLike, rows: int, source: str, reading: dict[str, Any]
) -> Iterator[pd.DataFrame]:
    """Read the file, after a first pass that finds where each household ends."""
    if schema.grouping is None:
        return read_chunks(path, rows, **reading)
    with collected_warnings():  # the second pass gives them
        keys = [schema.household_keys(own, source) for own in read_chunks(path, rows, **reading)]
    return whole_households(read_chunks(path, rows, **reading), np.concatenate(keys))


def _bar(path: PathLike, reading: dict[str, Any], shown: bool) -> tqdm:
    total = count_rows(path, **reading) if shown else None
    return tqdm(
        desc="Applying",
        total=total,
        unit=" rows",
        unit_scale=True,
        file=sys.stderr,
        disable=not shown,
    )


def _numbered(frame: pd.DataFrame, m: int) -> pd.DataFrame:
    imputation = np.arange(len(frame)) % m + 1
    index = pd.MultiIndex.from_arrays([imputation, frame.index], names=["imputation", "row"])
    return frame.set_axis(index)
