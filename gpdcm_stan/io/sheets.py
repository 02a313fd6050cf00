"""Read the cells of a workbook's sheet."""

from __future__ import annotations

import re
import zipfile
from datetime import datetime
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gpdcm_stan.errors import InputError, warn
from gpdcm_stan.io.grid import HEAD_ROWS, Grid, to_block
from gpdcm_stan.io.header import find_header
from gpdcm_stan.io.options import Options


def sheet_grid(path: Path, options: Options) -> Grid:
    """Return the cells of the chosen sheet, or of the only one that holds a table."""
    with path.open("rb") as file:
        sheet = _choose_sheet(path, CalamineWorkbook.from_filelike(file), options.sheet)
    _warn_of_uncalculated(path)
    values = sheet.to_python(skip_empty_area=False)
    rows = [[_spell(value, options.decimal or ".") for value in row] for row in values]
    head = list(enumerate(rows[: HEAD_ROWS + (options.header_row or 0)], 1))
    line, names = find_header(path, head, options.header_row)
    # A value merged over several rows belongs to each of them.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if top >= line and left < len(names):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    block = to_block(range(line + 1, len(rows) + 1), rows[line:], len(names))
    fractional = frozenset(
        j
        for j in range(len(names))
        if any(isinstance(row[j], float) and row[j] % 1 for row in values[line:])
    )
    return Grid(path, names, lambda _: iter([block]), fractional=fractional)


def _choose_sheet(path: Path, book: CalamineWorkbook, wanted: str | int | None) -> Any:
    names = book.sheet_names
    if wanted is not None:
        # The command line gives a position as text; a sheet of that name comes first.
        choices = {str(i): name for i, name in enumerate(names, 1)} | {n: n for n in names}
        if str(wanted) not in choices:
            raise InputError(
                f"{path} has no sheet {wanted!r}. Set the option sheet to one of "
                f"{', '.join(map(repr, names))}, or to a position counted from 1."
            )
        return book.get_sheet_by_name(choices[str(wanted)])
    sheets = [
        book.get_sheet_by_name(about.name)
        for about in book.sheets_metadata
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
    ]
    filled = [sheet for sheet in sheets if sheet.height]
    tables = [sheet for sheet in filled if sheet.height > 1 and sheet.width > 1] or filled
    if not tables:
        raise InputError(f"{path} has no visible sheet with cells. Check it, or the option sheet.")
    if len(tables) > 1:
        raise InputError(
            f"{path} has several tables. Set the option sheet to one of "
            f"{', '.join(repr(sheet.name) for sheet in tables)}."
        )
    if len(filled) > 1:
        warn(f"{path}: only the sheet {tables[0].name!r} was read. The option sheet picks another.")
    return tables[0]


def _spell(value: Any, decimal: str) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 1e15
        return str(int(value)) if whole else repr(value).replace(".", decimal)
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def _warn_of_uncalculated(path: Path) -> None:
    """Programs that write formulas store no result, and such a cell reads as empty."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/sheet"))
        no_result = rb'<c (?![^>]*t="str")[^>]*><f>[^<]*</f>(<v ?/>|<v></v>)?</c>'
        if any(re.search(no_result, archive.read(name)) for name in parts):
            warn(
                f"{path} has formulas without a stored result. Any in the table were read as "
                "missing. Open it in a spreadsheet program and save it again."
            )
