"""Read a table from a file of any supported format, whole or in chunks."""

from __future__ import annotations

import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import psutil
import pyarrow.parquet as pq

from gpdcm_stan.core.errors import FusionWarning, InputError, check_count
from gpdcm_stan.io.delimited import text_grid
from gpdcm_stan.io.files import PathLike, as_path
from gpdcm_stan.io.formats import input_format
from gpdcm_stan.io.grid_frames import grid_frames
from gpdcm_stan.io.labelled import read_labelled
from gpdcm_stan.io.parquet import parquet_frames
from gpdcm_stan.io.read_options import Options
from gpdcm_stan.io.sheets import sheet_grid
from gpdcm_stan.io.typed import apply_options
from gpdcm_stan.io.unpacking import unpacked


def read_table(
    path: PathLike,
    *,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    sheet: str | int | None = None,
    missing: Iterable[str | float] = (),
    text: Iterable[str] = (),
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel, Parquet, Feather, SPSS, Stata, SAS or R file, compressed or not.

    The layout and the column types are found from the file. An option is needed only where a
    message asks for it.

    Parameters
    ----------
    path : str or path
        The file.
    encoding : str, optional
        The character encoding, such as ``"cp1251"``.
    sep : str, optional
        The character between the cells of a text file, or ``"tab"``.
    decimal : {".", ","}, optional
        The decimal mark. The other of the two then separates thousands.
    header_row : int, optional
        The line or sheet row that holds the column names, counted from 1.
    sheet : str or int, optional
        The sheet's name, or its position counted from 1.
    missing : list of str or float, optional
        Further spellings, codes or value labels that mean "missing", in every column.
    text : list of str, optional
        Columns to keep as they are spelled. Only empty cells and `missing` are missing in them.

    Returns
    -------
    pandas.DataFrame
        Numbers as numbers, labelled variables and factors as categoricals, and the rest as text.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in two ways.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "survey.csv")
    ...     _ = path.write_text("id;region;income\\n007;NA;1.234,50\\n008;EU;-9\\n")
    ...     read_table(path, missing=[-9])
        id region  income
    0  007     NA  1234.5
    1  008     EU     NaN
    """
    options = Options(encoding, sep, decimal, header_row, sheet, missing, text)
    path = as_path(path)
    with _read_errors(path), unpacked(path, partial(_check_size, path)) as file:
        _check_size(path, _size(file))
        return _join(list(_frames(file, options, hold=True)), 0)


def read_chunks(path: PathLike, rows: int, **options: Any) -> Iterator[pd.DataFrame]:
    """Yield what `read_table` returns, `rows` rows at a time.

    Text and Parquet files are streamed, after a first pass that fixes each column's type.
    """
    rows = check_count("rows", rows)
    return _chunks(_frames(as_path(path), Options(**options)), rows)


def count_rows(path: PathLike, **options: Any) -> int:
    """Return the number of rows that `read_table` gives, leaving its warnings to it."""
    path, checked = as_path(path), Options(**options)
    with _read_errors(path), warnings.catch_warnings():
        warnings.simplefilter("ignore", FusionWarning)
        with unpacked(path) as file:
            file_format = input_format(file)
            if file_format == "Parquet":
                return int(pq.read_metadata(file).num_rows)
            if file_format == "text":
                return sum(map(len, text_grid(file, checked).rows({})))
            return sum(map(len, _frames(file, checked)))


def _size(path: Path) -> int:
    """Return the bytes that a file's table takes, which a compressed format does not show."""
    if input_format(path) == "Parquet":
        about = pq.read_metadata(path)
        return int(8 * about.num_rows * about.num_columns)
    if input_format(path) == "Excel" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return sum(member.file_size for member in archive.infolist())
    return path.stat().st_size


def _check_size(path: Path, size: int) -> None:
    """Refuse at once a table that cannot fit: its blocks and their union are both held."""
    if 2 * size > _memory():
        raise InputError(
            f"{path} needs over {2 * size / 1e9:.1f} GB of memory, and this computer has "
            f"{_memory() / 1e9:.1f} GB. Fit on a sample of its rows, then run `gpdcm apply` on it."
        )


def _memory() -> float:
    return float(psutil.virtual_memory().total)


def _frames(given: Path, options: Options, hold: bool = False) -> Iterator[pd.DataFrame]:
    with _read_errors(given), unpacked(given) as path:
        file_format = input_format(path)
        options.warn_unused(path, file_format)
        if file_format == "text":
            yield from grid_frames(text_grid(path, options), options, hold)
        elif file_format == "Excel":
            yield from grid_frames(sheet_grid(path, options), options, hold=True)
        elif file_format == "Parquet":
            yield from parquet_frames(path, options)
        elif file_format == "RDS":
            from gpdcm_stan.io.rds import read_rds  # Loads xarray.

            yield apply_options(path, read_rds(path, options), options)
        else:
            yield apply_options(path, read_labelled(path, file_format, options), options)


def _chunks(frames: Iterable[pd.DataFrame], rows: int) -> Iterator[pd.DataFrame]:
    held: list[pd.DataFrame] = []
    done = 0
    for frame in frames:
        held.append(frame)
        if sum(map(len, held)) >= rows:
            ready = _join(held, done)
            full = len(ready) - len(ready) % rows
            yield from (ready.iloc[start : start + rows].copy() for start in range(0, full, rows))
            held, done = [ready.iloc[full:]], done + full
    if sum(map(len, held)) or not done:
        yield _join(held, done)


def _join(frames: list[pd.DataFrame], start: int) -> pd.DataFrame:
    """Stack blocks, numbering the rows from `start` unless the file labels them."""
    frame = pd.concat([frame for frame in frames if len(frame)] or frames[:1])
    if frame.index.name is None:
        frame.index = pd.RangeIndex(start, start + len(frame))
    return frame


@contextmanager
def _read_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, Warning, ImportError):
        raise
    except MemoryError as error:
        raise InputError(f"{path} does not fit in memory. Read a part of it.") from error
    except Exception as error:  # Each library fails on a damaged file with errors of its own.
        if isinstance(error, OSError) and error.filename:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
        cause = " ".join(str(error).split()).rstrip(".")[:200] or type(error).__name__
        raise InputError(
            f"Cannot read {path}: {cause}. It may be damaged, protected by a password, or not "
            "what its ending says. Save it again."
        ) from error
