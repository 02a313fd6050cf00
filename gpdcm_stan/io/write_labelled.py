"""Write SPSS and Stata files, with the frame's codebook."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from gpdcm_stan.core.errors import warn
from gpdcm_stan.io.blanks import origins
from gpdcm_stan.io.limits import check_shape
from gpdcm_stan.io.stored import Losses
from gpdcm_stan.io.variables import Variable, for_spss, for_stata

_SPSS_RESERVED = "(?i:all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with)"


def write_spss(frame: pd.DataFrame, temporary: Path, path: Path) -> None:
    """Write a .sav file, in which ordered categories are ordinal variables."""
    import pyreadstat

    names = _legal_names(path, frame, r"[^\w.]|\.$", rf"[\d_.].*|{_SPSS_RESERVED}", 64)
    losses, rows = Losses(path), origins(frame)
    variables = {new: for_spss(frame[old], rows, new, losses) for old, new in names.items()}
    with _checked(pyreadstat.read_sav, temporary, len(frame)):
        pyreadstat.write_sav(
            pd.DataFrame({name: variable.cells for name, variable in variables.items()}),
            str(temporary),
            column_labels=_declared(variables, "label"),
            variable_value_labels=_declared(variables, "values"),
            missing_ranges=_declared(variables, "missing"),
            variable_measure=_declared(variables, "measure"),
            variable_format=_declared(variables, "format"),
            variable_display_width=_declared(variables, "width"),
        )
    losses.report()


def write_stata(frame: pd.DataFrame, temporary: Path, path: Path) -> None:
    """Write a .dta file for Stata 14 and later."""
    import pyreadstat
    from pandas.io.stata import StataParser

    check_shape(path, frame, rows=sys.maxsize, columns=32_767)
    reserved = "|".join([r"\d.*|str\d+", *StataParser().RESERVED_WORDS])
    names = _legal_names(path, frame, r"\W|[\x80-\xbf]", reserved, 32)
    losses, rows = Losses(path), origins(frame)
    variables = {new: for_stata(frame[old], rows, new, losses) for old, new in names.items()}
    with _checked(pyreadstat.read_dta, temporary, len(frame)):
        pyreadstat.write_dta(
            pd.DataFrame({name: variable.cells for name, variable in variables.items()}),
            str(temporary),
            version=14,
            column_labels=_declared(variables, "label"),
            variable_value_labels=_declared(variables, "values"),
            missing_user_values=_declared(variables, "missing"),
            variable_format=_declared(variables, "format"),
        )
    losses.report()


def _declared(variables: dict[str, Variable], part: str) -> dict[str, Any]:
    return {name: value for name, own in variables.items() if (value := getattr(own, part))}


@contextmanager
def _checked(read: Any, temporary: Path, rows: int) -> Iterator[None]:
    """ReadStat does not notice when its last bytes fail to reach the disk."""
    import pyreadstat

    try:
        yield
        if rows and read(str(temporary), row_offset=rows - 1)[0].empty:
            raise OSError("the file came out incomplete, so the disk may be full")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise OSError(f"{error}; the disk may be full") from error


def _legal_names(
    path: Path, frame: pd.DataFrame, illegal: str, reserved: str, longest: int
) -> dict[str, str]:
    """Return each column's name in the file, with a warning of those that had to change."""

    def legal(name: str) -> str:
        name = re.sub(illegal, "_", name)
        name = f"v{name}" if not name or re.fullmatch(reserved, name) else name
        return name.encode()[:longest].decode(errors="ignore")

    names: dict[str, str] = {}
    taken: set[str] = set()
    # Names that are legal already get the first choice.
    for old in sorted(frame.columns, key=lambda name: legal(name) != name):
        new, copy = legal(old), 1
        while new.lower() in taken:
            copy += 1
            new = f"{legal(old).encode()[: longest - 6].decode(errors='ignore')}_{copy}"
        names[old] = new
        taken.add(new.lower())
    if changed := [f"{old!r} to {new!r}" for old, new in names.items() if old != new]:
        warn(
            f"{path}: to suit the format, columns were renamed, with the old name as the variable "
            f"label where there was none: {', '.join(changed)}."
        )
    return {old: names[old] for old in frame.columns}
