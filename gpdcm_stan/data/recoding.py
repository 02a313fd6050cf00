"""The analyst's own mapping of values: the `recode` option."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.data.dtypes import as_stored, is_categorical, is_number, number_column, scalar
from gpdcm_stan.data.spellings import as_number, distinct, level_key, to_numbers
from gpdcm_stan.data.stacking import Table

#: {old value as text: new value, or None for missing}. Text keys survive JSON unchanged.
Recoding = dict[str, Any]


def recoding(mapping: Mapping[Any, Any]) -> Recoding:
    """Return the analyst's mapping in JSON values."""
    return {str(old): None if pd.isna(new) else scalar(new) for old, new in mapping.items()}


def recode_table(table: Table, recodings: Mapping[str, Recoding]) -> Table:
    """Return the table with its listed columns recoded."""
    return {
        name: recode_column(column, recodings[name]) if name in recodings else column
        for name, column in table.items()
    }


def recode_column(column: pd.Series, mapping: Recoding) -> pd.Series:
    """Return the column with all replacements made at once; itself if none applies."""
    numeric = all(map(_is_score, mapping.values()))
    if is_number(column.dtype) and numeric and not (abs(to_numbers(column)[0]) > 2**53).any():
        return _recode_numbers(column, mapping)
    positions, values = distinct(column)
    if is_categorical(column.dtype):
        positions, values = column.cat.codes.to_numpy(), column.cat.categories.tolist()
    replaced = _replace(values, mapping)
    if all(new is old for new, old in zip(replaced, values, strict=True)):
        return column
    kept = [new for new in replaced if new is not None]
    result = pd.Series(np.array([*replaced, None], dtype=object)[positions], dtype=object)
    # Words that are all given scores become a numeric column; other categories stay categories.
    scored = all(map(_is_score, replaced)) and all(as_number(value) is None for value in values)
    if is_categorical(column.dtype) and not scored:
        return result.astype(pd.CategoricalDtype(list(dict.fromkeys(kept)), column.cat.ordered))
    if result.hasnans and kept and all(type(new) is int for new in kept):
        return result.astype("Int64") if max(map(abs, kept)) < 2**63 else result
    return result.infer_objects()


def _is_score(new: Any) -> bool:
    return new is None or type(new) in (int, float)


def _replace(values: list[Any], mapping: Recoding) -> list[Any]:
    loose = {level_key(old): new for old, new in mapping.items()}
    return [mapping.get(str(value), loose.get(level_key(value), value)) for value in values]


def _recode_numbers(column: pd.Series, mapping: Recoding) -> pd.Series:
    numbers = to_numbers(column)[0]
    result = numbers.copy()
    for old, new in mapping.items():
        result[numbers == as_stored(as_number(old), column.dtype)] = np.nan if new is None else new
    if np.array_equal(result, numbers, equal_nan=True):
        return column
    return number_column(result, column.dtype)
