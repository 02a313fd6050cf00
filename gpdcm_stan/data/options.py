"""Check the options that name columns, and tie each name to its column."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, get_args

import pandas as pd

from gpdcm_stan.core.errors import InputError, check_choice
from gpdcm_stan.core.records import Kind
from gpdcm_stan.data.messages import FILES, Log, listing
from gpdcm_stan.data.names import all_names, find_name, match_names, name_text
from gpdcm_stan.data.recoding import Recoding, recoding
from gpdcm_stan.data.stacking import Table


@dataclass(frozen=True)
class Choices:
    """What the analyst decided about the columns, under their reconciled names."""

    common: list[str] | None
    types: dict[str, Kind]
    weights: dict[str, str]
    ignore: list[str]
    #: {name: reason} for the columns that describe the design or the households.
    carried: dict[str, str] = field(default_factory=dict)

    def insists_on(self, name: str) -> bool:
        """Say whether the column was asked for by name, which overrides every guess."""
        return name in self.types or name in (self.common or ())


def check_choices(
    tables: Mapping[str, Table], common: Any, types: Any, weights: Any, ignore: Any
) -> Choices:
    """Return the four options, refusing unknown names and contradictions."""
    known = all_names(tables.values())
    kinds = _mapping(types, "types", "{column: type}")
    for name, kind in kinds.items():
        check_choice(f"types[{name!r}]", kind, get_args(Kind))
    choices = Choices(
        None if common is None else _names(common, known, "common"),
        {find_name(name, known, "types"): kind for name, kind in kinds.items()},
        _weight_columns(weights, tables),
        [] if ignore is None else _names(ignore, known, "ignore"),
    )
    for option, names in (("ignore", choices.ignore), ("weights", choices.weights.values())):
        if clash := [name for name in names if choices.insists_on(name)]:
            raise InputError(
                f"Column {clash[0]!r} is in {option}= and also in common= or types=, which would "
                "model it. Remove it from one of them."
            )
    return choices


def check_group(group: Any, tables: Mapping[str, Table], choices: Choices) -> str | None:
    """Return the column that names households, if one is given."""
    if group is None:
        return None
    if not isinstance(group, str | int):
        raise InputError(
            f"group must be the name of one column, not a {type(group).__name__}. Join several "
            "into one first, and use rename= if the files call it differently."
        )
    name = find_name(group, all_names(tables.values()), "group")
    if choices.insists_on(name) or name in choices.weights.values():
        raise InputError(
            f"Column {name!r} is in group= and also in common=, types= or weights=. It only names "
            "households, so remove it from the other."
        )
    return name


def check_rename(rename: Any, frames: Iterable[pd.DataFrame]) -> dict[str, str]:
    """Return `rename` as text, refusing an old name that no file has."""
    pairs = _mapping(rename, "rename", "{old name: new name}")
    known = list(dict.fromkeys(name_text(name) for frame in frames for name in frame.columns))
    for old in pairs:
        if not any(match_names([name], [name_text(old)]) for name in known):
            find_name(old, known, "rename")
    return {name_text(old): name_text(new) for old, new in pairs.items()}


def check_recode(
    recode: Any, tables: Mapping[str, Table], log: Log
) -> dict[str, dict[str, Recoding]]:
    """Return {file: {column: mapping}} from {column: mapping} and {file: {column: mapping}}."""
    known = all_names(tables.values())
    result: dict[str, dict[str, Recoding]] = {file: {} for file in tables}
    for key, entry in _mapping(recode, "recode", "{column: {old value: new value}}").items():
        entry = _mapping(entry, f"recode[{key!r}]", "{old value: new value}")
        nested = [isinstance(inner, Mapping) for inner in entry.values()]
        one_file = key in tables and all(nested)
        if any(nested) and key not in tables and key not in known:
            raise InputError(
                f"recode= names {key!r}, which is neither a column nor a file. The files are "
                f"{listing(tables)}."
            )
        for name, mapping in (entry if one_file else {key: entry}).items():
            _check_pairs(name, mapping, log)
            for file in [key] if one_file else tables:
                column = find_name(name, known, "recode")
                result[file].setdefault(column, {}).update(recoding(mapping))
    return result


def _check_pairs(name: object, mapping: Mapping[Any, Any], log: Log) -> None:
    if not all(map(pd.api.types.is_scalar, mapping.values())):
        raise InputError(f"recode= must give single new values for column {name!r}.")
    if any(pd.isna(old) is True and not pd.isna(new) for old, new in mapping.items()):
        log.warnings.append(
            f"recode= does not fill the missing cells of column {name!r}, so they will be "
            "imputed. To make them a value of their own, fill them in the file."
        )


def _mapping(value: Any, option: str, shape: str) -> Mapping[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{option} must be a mapping {shape}, not {type(value).__name__}.")
    return value or {}


def _names(value: Any, known: list[str], option: str) -> list[str]:
    names = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return list(dict.fromkeys(find_name(name, known, option) for name in names))


def _weight_columns(weights: Any, tables: Mapping[str, Table]) -> dict[str, str]:
    if weights is None:
        return {}
    if isinstance(weights, str | int):
        weights = {"a": weights, "b": weights}
    if not isinstance(weights, Mapping):
        raise InputError(
            "weights must be a column name or {'a': name, 'b': name}, not "
            f"{type(weights).__name__}. Put the weights in a column of each file."
        )
    if unknown := [file for file in weights if file not in tables]:
        raise InputError(f"The keys of weights must be {listing(tables)}, not {unknown[0]!r}.")
    columns = {}
    for file, name in weights.items():
        try:
            if name is not None:
                columns[file] = find_name(name, tables[file], "weights", FILES[file])
        except InputError as error:
            raise InputError(
                f"{error} Where the files differ, give weights={{'a': name, 'b': name}}, leaving "
                "out a file that has no weights."
            ) from None
    inherited = [name for name in columns.values() if name in tables.get("both", ())]
    if inherited and "both" not in weights:
        columns["both"] = inherited[0]
    return columns
