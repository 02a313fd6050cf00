"""Read the cells of a workbook's sheet."""

from __future__ import annotations

import io
import re
import zipfile
from datetime import datetime
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.io.grid import HEAD_ROWS, Grid, to_block
from gpdcm_stan.io.header import filled_rows, find_header
from gpdcm_stan.io.read_options import Options
from gpdcm_stan.io.subheaders import under_header


def sheet_grid(path: Path, options: Options) -> Grid:
    """Return the cells of the chosen sheet, or of the only one that holds a table."""
    sheet = _choose_sheet(path, _open_workbook(path), options.sheet)
    _warn_of_uncalculated(path)
    values = sheet.to_python(skip_empty_area=False)
    rows = [[_spell(value, options.decimal or ".") for value in row] for row in values]
    top = max(sheet.start[0] if sheet.start else 0, options.header_row or 0)
    head = filled_rows(enumerate(rows[: top + HEAD_ROWS], 1))
    header = find_header(path, head, options.header_row)
    below = [record for record in head if record[0] > header[0]]
    line, names = under_header(path, header, below, options.missing)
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
    return Grid(
        path, names, lambda _: iter([block]), fractional=fractional, missing=options.missing
    )


def _open_workbook(path: Path) -> CalamineWorkbook:
    try:
        with path.open("rb") as file:
            return CalamineWorkbook.from_filelike(file)
    except CalamineError:
        if not zipfile.is_zipfile(path):
            raise
        return CalamineWorkbook.from_filelike(_repacked(path))


def _repacked(path: Path) -> io.BytesIO:
    """Return the parts in a tidy archive. Spreadsheets forgive a careless one, and calamine not."""
    tidy = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tidy, "w") as new:
        if "content.xml" in old.namelist():
            new.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        for name in dict.fromkeys(old.namelist()):
            if name != "mimetype":
                new.writestr(name, old.read(name))
        if "content.xml" in old.namelist() and "META-INF/manifest.xml" not in old.namelist():
            new.writestr("META-INF/manifest.xml", "<manifest/>")
    tidy.seek(0)
    return tidy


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
