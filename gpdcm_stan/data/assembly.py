"""Turn two files into one stacked frame, and into arrays for the methods."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.core.records import BOTH, A, Array, B, Sample
from gpdcm_stan.data.coding import settle
from gpdcm_stan.data.conformity import declared_logic, within_universes
from gpdcm_stan.data.declarations import Declarations
from gpdcm_stan.data.doubts import check_rows
from gpdcm_stan.data.grouping import group_rows, notice_households
from gpdcm_stan.data.messages import FILES, Log, place
from gpdcm_stan.data.names import align_names, all_names, to_table
from gpdcm_stan.data.options import check_choices, check_group, check_recode, check_rename
from gpdcm_stan.data.recoding import Recoding, recode_table
from gpdcm_stan.data.roles import Plan, plan_columns
from gpdcm_stan.data.schema import Schema
from gpdcm_stan.data.skips import notice_skips
from gpdcm_stan.data.stacking import Table, as_frame, framed, stack, stacked_index
from gpdcm_stan.data.survey_design import check_design
from gpdcm_stan.data.weights import check_counted, stacked_weights

_SOURCES = {"a": A, "b": B, "both": BOTH}


@dataclass(frozen=True)
class Assembled:
    """The files, reconciled.

    Attributes
    ----------
    schema : what was decided about the columns.
    frame : A stacked on B, with every column, indexed by (source, the file's own index).
    sample : the rows of `frame`, followed by those of `both`.
    both : the third file on its own index, with every modelled column, or None.
    """

    schema: Schema
    frame: pd.DataFrame
    sample: Sample
    both: pd.DataFrame | None


def assemble(
    a: Any,
    b: Any,
    *,
    common: Iterable[str] | None = None,
    types: Mapping[str, str] | None = None,
    weights: str | Mapping[str, str] | None = None,
    both: Any = None,
    rename: Mapping[str, str] | None = None,
    recode: Mapping[str, Mapping[Any, Any]] | None = None,
    ignore: Iterable[str] | None = None,
    strata: Any = None,
    cluster: Any = None,
    replicates: Any = None,
    universe: Mapping[str, str] | None = None,
    rules: Iterable[str] | None = None,
    group: str | None = None,
    fill_gaps: bool = True,
) -> Assembled:
    """Reconcile the files, type their columns and stack them. The inputs are not modified.

    Parameters
    ----------
    a, b : pandas or polars DataFrame
    common : list of str, optional
        The X columns. By default all shared ones but identifiers, weights, dates and free text.
    types : dict, optional
        {column: "continuous", "binary", "count", "categorical" or "ordinal"}.
    weights : str or dict, optional
        The column of survey weights, or {"a": column, "b": column}.
    both : DataFrame, optional
        A third file that observes outcomes of A and of B together.
    rename : dict, optional
        {old name: new name}, in whichever file. The other options use the new names.
    recode : dict, optional
        {column: {old value: new value}} for every file, or {"b": {column: {...}}} for one.
        A new value of None makes the cell missing.
    ignore : list of str, optional
        Columns to carry through without modelling them.
    strata, cluster, replicates : optional
        The columns of the survey design, given like `weights`.
    universe, rules, group, fill_gaps : optional
        The questionnaire's logic, as in `fuse`.

    Examples
    --------
    >>> a = pd.DataFrame({"sex": ["M", "F"] * 6, "spend": [1.5, 2.5, 4.0] * 4})
    >>> b = pd.DataFrame({"Sex ": [1, 2] * 6, "visits": [0, 3, 1] * 4})
    >>> assemble(a, b, recode={"sex": {1: "M", 2: "F"}}).schema.describe()
              role        type levels  missing
    column
    sex     common      binary   F, M        0
    spend        a  continuous               0
    visits       b       count               0
    """
    log = Log()
    given = {"a": a, "b": b} if both is None else {"a": a, "b": b, "both": both}
    frames = {file: _checked(frame, FILES[file], log) for file, frame in given.items()}
    rows = {file: len(frame) for file, frame in frames.items()}
    names = check_rename(rename, frames.values())
    tables = {file: to_table(frame, FILES[file], names, log) for file, frame in frames.items()}
    tables = align_names(tables, log)
    recodings = check_recode(recode, tables, log)
    original, tables = tables, _recoded(tables, recodings, log)
    choices = check_choices(tables, common, types, weights, ignore)
    row_weights = stacked_weights(tables, rows, choices.weights, log)
    design = check_design(
        tables,
        choices.weights,
        choices.insists_on,
        log,
        strata=strata,
        cluster=cluster,
        replicates=replicates,
        ignore=choices.ignore,
    )
    declared = Declarations.checked(universe, rules, fill_gaps, all_names(tables.values()))
    group = check_group(group, tables, choices)
    choices = replace(choices, carried=({} if group is None else {group: "group"}) | design.carried)
    coding, tables, choices = settle(original, tables, recodings, choices, log)
    tables = within_universes(tables, declared, choices, coding, log)
    plan = plan_columns(tables, choices, coding.entries, log)

    read, values = _read(tables, plan)
    check_rows(values, plan.columns, log)
    notice_skips(plan.columns, values, declared.universes, log)
    grouping = homes = None
    if group is None:
        notice_households(tables, plan, values, log)
    else:
        grouping, homes, tables = group_rows(group, tables, plan, values, log)
        read, values = _read(tables, plan)
    logic = declared_logic(declared, plan, coding, values, log)
    schema = Schema(
        columns=tuple(plan.columns),
        carried=plan.carried,
        weights=choices.weights,
        whole=frozenset(plan.whole),
        notes=tuple(log.notes),
        warnings=tuple(log.warnings),
        missing={
            name: sum(int(read[f][name].isna().sum()) for f in "ab" if name in tables[f])
            for name in all_names(tables.values())
        },
        codecs=plan.codecs,
        rename=names,
        recode=recodings,
        design=design.files,
        coding=coding,
        declared=declared,
        grouping=grouping,
        logic=logic
        if grouping is None
        else replace(logic, shared=grouping.positions(plan.columns)),
    )
    for message in log.warnings:
        warn(message)
    source = np.repeat([_SOURCES[file] for file in rows], list(rows.values()))
    sample = Sample.of(np.concatenate(list(values.values())), source, row_weights)
    check_counted(plan.columns, sample)
    return Assembled(
        schema,
        coding.described(_stacked(read, all_names(tables[f] for f in "ab"), frames), original),
        replace(
            sample, clusters=homes if design.clusters is None else design.clusters, groups=homes
        ),
        None if both is None else framed(read["both"], frames["both"].index),
    )


def _checked(obj: Any, what: str, log: Log) -> pd.DataFrame:
    frame = as_frame(obj, what)
    if frame.empty:
        lacking = "columns" if len(frame) else "rows"
        raise InputError(f"There are no {lacking} in {what}. Check how it was read or filtered.")
    if frame.index.has_duplicates:
        log.notes.append(f"The index of {what} repeats values. Every row is kept, in its order.")
    return frame


def _recoded(
    tables: Mapping[str, Table], recodings: Mapping[str, Mapping[str, Recoding]], log: Log
) -> dict[str, Table]:
    result = {file: recode_table(table, recodings[file]) for file, table in tables.items()}
    for name in dict.fromkeys(name for own in recodings.values() for name in own):
        changed = [f for f, table in tables.items() if result[f].get(name) is not table.get(name)]
        if changed:
            log.notes.append(f"{place(name, changed)} was recoded as asked.")
        else:
            log.warnings.append(f"recode= changes no value of column {name!r}. Check its keys.")
    return result


def _read(tables: Mapping[str, Table], plan: Plan) -> tuple[dict[str, Table], dict[str, Array]]:
    read, values = {}, {}
    for file, table in tables.items():
        read[file], values[file] = plan.read(table, file)
    return read, values


def _stacked(
    tables: Mapping[str, Table], names: list[str], frames: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    rows = {file: len(frames[file]) for file in "ab"}
    columns = {
        name: stack({file: tables[file][name] for file in "ab" if name in tables[file]}, rows)
        for name in names
    }
    return framed(columns, stacked_index({file: frames[file].index for file in "ab"}))
