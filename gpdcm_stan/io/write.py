"""Write a table to a file, whole or in chunks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from types import TracebackType
from typing import Self

import pandas as pd

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.io.files import PathLike, as_path, atomic
from gpdcm_stan.io.formats import output_format
from gpdcm_stan.io.sinks import HeldSink, ParquetSink, TextSink
from gpdcm_stan.io.spreadsheet_safety import TextStyle
from gpdcm_stan.io.write_labelled import write_spss, write_stata
from gpdcm_stan.io.write_rds import write_rds
from gpdcm_stan.io.write_sheet import write_sheet

_WHOLE_FILE_WRITERS = {
    "Excel": write_sheet,
    "SPSS": write_spss,
    "Stata": write_stata,
    "RDS": write_rds,
}


def write_table(
    frame: pd.DataFrame, path: PathLike, *, bom: bool = False, escape_formulas: bool = False
) -> None:
    """Write a table in the format that the file's ending names.

    The file appears whole or not at all.

    Parameters
    ----------
    frame : pandas.DataFrame
        The table. Its index becomes the leading columns, unless it only numbers the rows.
        A level of the index that has no name is called ``row``.
    path : str or path
        Ends in ``.csv``, ``.tsv``, ``.xlsx``, ``.parquet``, ``.sav``, ``.dta`` or ``.rds``.
        The last four keep the codebook of a frame that `read_table` or a fit returned.
    bom : bool
        Start a text file with a byte-order mark, without which Excel garbles accents.
    escape_formulas : bool
        In a text file, put an apostrophe before text that a spreadsheet would run as a formula,
        such as ``=1+1``. By default such text is written as it is, with a warning.

    Raises
    ------
    InputError
        If the file cannot be written, or the format cannot hold the table.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "fused.csv")
    ...     write_table(pd.DataFrame({"id": ["007"], "income": [1234.5]}), path)
    ...     print(path.read_text())
    id,income
    "007",1234.5
    """
    path = as_path(path)
    write = _WHOLE_FILE_WRITERS.get(output_format(path))
    if write is None:
        with ChunkWriter(path, bom=bom, escape_formulas=escape_formulas) as writer:
            writer.write(frame)
    else:
        TextStyle(bom, escape_formulas).warn_unused(path, output_format(path))
        with atomic(path) as temporary:
            write(_flat(path, frame, _has_row_labels(frame)), temporary, path)


class ChunkWriter:
    """A context manager that writes frames with the same columns to one file.

    The file appears only when the block ends without an error. Until then, the rows of any format
    but text and Parquet are held in memory.
    """

    def __init__(self, path: PathLike, *, bom: bool = False, escape_formulas: bool = False) -> None:
        self._path, self._style = as_path(path), TextStyle(bom, escape_formulas)
        self._format = output_format(self._path)
        if self._format == "Excel":  # Its limit on rows would show only when the work is done.
            raise InputError(
                f"{self._path} cannot be written in chunks. End the name in .csv, .tsv or .parquet."
            )
        self._style.warn_unused(self._path, self._format)
        self._columns: list[str] | None = None
        self._row_labels = False

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._sink = stack.enter_context(self._opened(stack.enter_context(atomic(self._path))))
            self._stack = stack.pop_all()
        return self

    @contextmanager
    def _opened(self, temporary: Path) -> Iterator[TextSink | ParquetSink | HeldSink]:
        path = self._path
        if write := _WHOLE_FILE_WRITERS.get(self._format):
            yield (held := HeldSink(lambda frame: write(frame, temporary, path)))
            held.close()
            return
        with temporary.open("wb") as file:
            text = self._format == "text"
            sink = TextSink(file, path, self._style) if text else ParquetSink(file, path)
            with closing(sink):
                yield sink

    def write(self, frame: pd.DataFrame) -> None:
        """Append the frame's rows. The first frame decides whether the index is written."""
        if self._columns is None:
            self._row_labels = _has_row_labels(frame)
        frame = _flat(self._path, frame, self._row_labels)
        self._columns = self._columns or list(frame.columns)
        if set(frame.columns) != set(self._columns):
            odd = sorted(set(frame.columns) ^ set(self._columns))
            raise InputError(f"{self._path}: column {odd[0]!r} is not in every chunk. Add it.")
        self._sink.write(frame[self._columns])

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._stack.__exit__(kind, error, traceback)


def _has_row_labels(frame: pd.DataFrame) -> bool:
    """Whether the index is more than row numbers, including those that a filter leaves."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"frame must be a pandas DataFrame, not a {type(frame).__name__}.")
    index = frame.index
    return list(index.names) != [None] or (len(index) > 0 and index.dtype.kind != "i")


def _flat(path: Path, frame: pd.DataFrame, row_labels: bool) -> pd.DataFrame:
    """Return the frame with distinct text names and, if asked, its index as leading columns."""
    names = ["_".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    if not names:
        raise InputError(f"Cannot write {path}: the table has no columns.")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Cannot write {path}: two columns are named {repeated[0]!r}. Rename one.")
    frame = frame.set_axis(names, axis=1)
    if not row_labels:
        return frame.reset_index(drop=True)
    levels: list[str] = []
    for level in frame.index.names:
        name = "row" if level is None else str(level)
        while name in names or name in levels:
            name += "_index"
        levels.append(name)
    return frame.set_axis(frame.index.set_names(levels), axis=0).reset_index()
