"""Read SPSS, Stata and SAS files, with their value labels and missing codes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from pandas.api.types import is_numeric_dtype

from gpdcm_stan.errors import warn
from gpdcm_stan.io.numerals import spell
from gpdcm_stan.io.options import Options

_NO_ANSWER = re.compile(r"refus|don.?t know|no answer|not (applicable|asked|stated)|missing", re.I)


def read_labelled(path: Path, file_format: str, options: Options) -> pd.DataFrame:
    """Return the file's table, with fully labelled variables as categoricals."""
    frame, about = _read(path, file_format, options.encoding)
    for name in frame.columns:
        column = frame[name]
        if about.readstat_variable_types[name] == "string":
            column = column.mask(column == "")
        elif about.readstat_variable_types[name] == "float" and is_numeric_dtype(column):
            column = column.mask(column.isin(options.missing_singles))  # Stata's usual type.
        elif column.dtype == object and pd.api.types.infer_dtype(column) in ("integer", "empty"):
            column = column.astype(float)  # Stata's integers with gaps arrive as objects.
        frame[name] = with_labels(
            f"{path}, column {name!r}",
            column,
            about.variable_value_labels.get(name, {}),
            [(span["lo"], span["hi"]) for span in about.missing_ranges.get(name, ())],
            ordered=about.variable_measure.get(name) == "ordinal",
            options=options,
        )
    return frame


def with_labels(
    where: str,
    column: pd.Series,
    labels: Mapping[Any, str],
    missing: Sequence[tuple[Any, Any]],
    *,
    ordered: bool,
    options: Options,
) -> pd.Series:
    """Blank the codes in the `missing` ranges, and label the rest if every one has a label."""
    numeric = is_numeric_dtype(column)
    # Among numbers, a label for a letter belongs to a missing value such as Stata's .a.
    labels = {c: label for c, label in labels.items() if isinstance(c, str) != numeric and c == c}
    declared = [c for c, label in labels.items() if {spell(c), label} & {*options.missing}]
    for low, high in [*missing, *((code, code) for code in declared)]:
        column = column.mask(column.between(low, high) if numeric else column == low)
        labels = {code: label for code, label in labels.items() if not low <= code <= high}
    if numeric and options.missing_numbers:
        column = column.mask(column.isin(options.missing_numbers))
    observed = set(column.dropna().unique()) if labels else set()
    if not observed or not observed <= labels.keys():
        for code in sorted(observed & labels.keys()):
            if _NO_ANSWER.search(labels[code]):
                warn(
                    f"{where}: {spell(code)} is labelled {labels[code]!r} but not declared "
                    "missing, and was kept. To blank it, list the label in the option missing."
                )
        return column
    uses = Counter(labels.values())
    codes = sorted(labels)
    levels = [
        labels[c] if labels[c] and uses[labels[c]] == 1 else f"{labels[c]} ({spell(c)})".strip()
        for c in codes
    ]
    values = pd.Categorical.from_codes(pd.Index(codes).get_indexer(column), levels, ordered)
    return pd.Series(values, index=column.index)


def _read(path: Path, file_format: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    name, ending = str(path), path.suffix.lower()
    if ending == ".por":
        return pyreadstat.read_por(name)
    if file_format == "SPSS":
        # Asking for the missing codes is the only way to learn which labels are theirs.
        return pyreadstat.read_sav(name, encoding=encoding, user_missing=True)
    if file_format == "Stata":
        return pyreadstat.read_dta(name, encoding=encoding)
    reader = pyreadstat.read_xport if ending == ".xpt" else pyreadstat.read_sas7bdat
    frame, about = reader(name, encoding=encoding)
    for catalog in (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")):
        if catalog.is_file():
            formats = pyreadstat.read_sas7bcat(str(catalog), encoding=encoding)[1].value_labels
            about.variable_value_labels = {
                column: formats.get(used, {}) for column, used in about.variable_to_label.items()
            }
            break
    return frame, about
