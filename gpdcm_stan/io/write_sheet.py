"""Write an Excel workbook."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import pandas as pd
from pandas.api.types import infer_dtype

from gpdcm_stan.io.limits import check_shape, storable
from gpdcm_stan.io.stored import warn_of_no_codebook


def write_sheet(frame: pd.DataFrame, temporary: Path, path: Path) -> None:
    """Write one sheet in which no text is taken for a formula, a link or a number."""
    import xlsxwriter

    check_shape(path, frame, rows=1_048_575, columns=16_384)
    warn_of_no_codebook(frame, path)
    columns = [_cells(path, column) for _, column in frame.items()]
    # Built in memory, so that a full disk shows as a plain OSError and leaves no scratch files.
    content = io.BytesIO()
    settings = {"in_memory": True, "use_zip64": True}
    with xlsxwriter.Workbook(content, settings) as book:
        sheet = book.add_worksheet("data")
        sheet.add_write_handler(str, lambda page, *cell: page.write_string(*cell))
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, frame.columns)
        for j, (cells, pattern) in enumerate(columns):
            style = book.add_format({"num_format": pattern}) if pattern else None
            sheet.write_column(1, j, cells, style)
    temporary.write_bytes(content.getbuffer())


def _cells(path: Path, column: pd.Series) -> tuple[list[Any], str | None]:
    """Return the values, with None for gaps, and the number format that they need."""
    if infer_dtype(column.astype(object)) != "boolean":
        column = storable(path, column, longest=32_767)
    pattern = None
    if column.dtype.kind == "M":
        if (column < "1900-03-01").any():  # Excel's calendar does not reach further back.
            column = column.astype(str).where(column.notna())
        else:
            days = (column.dropna() == column.dropna().dt.normalize()).all()
            pattern = "yyyy-mm-dd" if days else "yyyy-mm-dd hh:mm:ss"
    return column.astype(object).where(column.notna(), None).tolist(), pattern
