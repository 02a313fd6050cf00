"""What is common to the formats that store each column's type."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from gpdcm_stan.io.numerals import spell
from gpdcm_stan.io.read_options import Options


def apply_options(path: Path, frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Return the frame with the options `missing` and `text` applied."""
    options.check_columns(path, frame.columns)
    for name in frame.columns if options.missing else ():
        frame[name] = _without_codes(frame[name], options)
    for name in options.text:
        spelled = frame[name].astype(object).map(spell, na_action="ignore")
        frame[name] = spelled.astype(str).where(spelled.notna())
    return frame


def _without_codes(column: pd.Series, options: Options) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = column.cat.categories
        return column.cat.remove_categories([x for x in levels if spell(x) in options.missing])
    if not is_numeric_dtype(column) or is_bool_dtype(column):
        return column.mask(column.isin(options.missing))
    if options.missing_numbers and column.dtype.kind in "iu":
        column = column.convert_dtypes()  # Floats would round long identifiers.
    single = column.dtype == "float32"
    return column.mask(column.isin(options.missing_singles if single else options.missing_numbers))
