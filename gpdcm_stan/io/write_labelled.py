"""Write SPSS and Stata files, with categories as value labels."""

from __future__ import annotations

import re
import sys
from pathlib import Path

import pandas as pd
from pandas.api.types import infer_dtype

from gpdcm_stan.errors import InputError, warn
from gpdcm_stan.io.limits import check_shape, storable

Labels = dict[str, dict[float, str]]

_SPSS_RESERVED = "(?i:all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with)"
#: Stata keeps the numbers from here up for its missing values.
_STATA_MISSING = 2.0**1023


def write_spss(frame: pd.DataFrame, temporary: Path, path: Path) -> None:
    """Write a .sav file, in which ordered categories are ordinal variables."""
    import pyreadstat

    names = _legal_names(path, frame, r"[^\w.]|\.$", rf"[\d_.].*|{_SPSS_RESERVED}", 64)
    coded, labels = _coded(path, frame, names, longest_text=32_767, longest_label=120)
    try:
        pyreadstat.write_sav(
            coded,
            str(temporary),
            column_labels={new: old for old, new in names.items() if new != old},
            variable_value_labels=labels,
            variable_measure={new: _measure(frame[old], coded[new]) for old, new in names.items()},
        )
        # ReadStat does not notice when its last bytes fail to reach the disk.
        last = pyreadstat.read_sav(str(temporary), row_offset=max(len(frame) - 1, 0))[0]
        if len(frame) and last.empty:
            raise OSError("the file came out incomplete, so the disk may be full")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise OSError(f"{error}; the disk may be full") from error


def write_stata(frame: pd.DataFrame, temporary: Path, path: Path) -> None:
    """Write a .dta file for Stata 14 and later."""
    from pandas.io.stata import StataParser

    check_shape(path, frame, rows=sys.maxsize, columns=32_767)
    reserved = "|".join([r"\d.*|str\d+", *StataParser().RESERVED_WORDS])
    names = _legal_names(path, frame, r"\W|[\x80-\xbf]", reserved, 32)
    coded, labels = _coded(path, frame, names, longest_text=None, longest_label=32_000)
    for old, new in names.items():
        if coded[new].dtype.kind == "f" and coded[new].max() >= _STATA_MISSING:
            raise InputError(
                f"{path}: column {old!r} holds {coded[new].max():.3g}, which is too large for "
                "Stata. Replace it, or write a .csv or .parquet file."
            )
    coded.to_stata(
        temporary,
        version=118,
        write_index=False,
        variable_labels={new: old[:80] for old, new in names.items() if new != old},
        value_labels=labels,
    )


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
            f"label: {', '.join(changed)}."
        )
    return {old: names[old] for old in frame.columns}


def _coded(
    path: Path,
    frame: pd.DataFrame,
    names: dict[str, str],
    *,
    longest_text: int | None,
    longest_label: int,
) -> tuple[pd.DataFrame, Labels]:
    """Return the columns as they are stored, and the value labels."""
    columns, labels = {}, {}
    for old, new in names.items():
        column = frame[old]
        if _has_text_levels(column):
            labels[new] = {float(k): str(x) for k, x in enumerate(column.cat.categories, 1)}
            if any(len(label.encode()) > longest_label for label in labels[new].values()):
                raise InputError(
                    f"{path}: column {old!r} has a level of over {longest_label:,} bytes, the most "
                    "that a value label holds. Shorten it, or write a .csv or .parquet file."
                )
            columns[new] = (column.cat.codes.astype(float) + 1).where(column.notna())
        else:
            column = storable(path, column, longest_text)
            columns[new] = column.where(column.notna(), "") if column.dtype == object else column
    return pd.DataFrame(columns), labels


def _has_text_levels(column: pd.Series) -> bool:
    """Levels that are numbers are stored as themselves, so that their mean stays right."""
    return isinstance(column.dtype, pd.CategoricalDtype) and infer_dtype(
        column.cat.categories
    ) not in ("integer", "floating", "boolean", "empty")


def _measure(column: pd.Series, stored: pd.Series) -> str:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "ordinal" if column.cat.ordered else "nominal"
    return "scale" if stored.dtype.kind in "fM" else "nominal"
