"""Hold the observed rows against the declared universes and rules."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array, Column
from gpdcm_stan.data.coding import Coding
from gpdcm_stan.data.declarations import Declarations
from gpdcm_stan.data.dtypes import with_gaps
from gpdcm_stan.data.messages import FILES, Log, listing, place
from gpdcm_stan.data.names import all_names
from gpdcm_stan.data.options import Choices
from gpdcm_stan.data.roles import Plan, plan_some
from gpdcm_stan.data.spellings import distinct
from gpdcm_stan.data.stacking import Table
from gpdcm_stan.logic.conditions import Condition
from gpdcm_stan.logic.equations import Equations
from gpdcm_stan.logic.questionnaire import Logic
from gpdcm_stan.logic.supports import Support


def within_universes(
    tables: Mapping[str, Table],
    declared: Declarations,
    choices: Choices,
    coding: Coding,
    log: Log,
) -> dict[str, Table]:
    """Return the tables without the cells that were not asked.

    This comes before a column is typed, so that a code for "not applicable" is never a value.
    """
    tables, known = (
        {file: dict(table) for file, table in tables.items()},
        all_names(tables.values()),
    )
    for name, text in declared.universes.items():
        filters = declared.filters(name, known)
        plan = plan_some(tables, filters, choices, coding.entries, Log())
        earlier = {own: declared.universes[own] for own in declared.universes if own in filters}
        logic = Declarations(earlier | {name: text}).bound(*plan.parts, coding.codes)
        had_values = any(table[name].notna().any() for table in tables.values() if name in table)
        for file, table in tables.items():
            if name in table:
                cells = logic.cells(plan.read(table, file)[1])
                outside = ~logic.constants[name].may_hold(cells)
                table[name], lost = emptied(table[name], outside, place(name, [file]), text)
                log.warnings += lost
        if had_values and not any(
            own[name].notna().any() for own in tables.values() if name in own
        ):
            raise InputError(
                f"No row in the universe of {name!r}, {text!r}, has a value of it. The condition "
                "must say who was asked, not who was skipped."
            )
    return tables


def emptied(
    column: pd.Series, outside: Array, where: str, text: str
) -> tuple[pd.Series, list[str]]:
    """Return the column blank `outside` its universe, and a warning if that takes values away."""
    positions, values = distinct(column[outside])
    if not values:
        return column, []
    return masked(column, outside), [
        f"{where} has values outside its universe, {text!r}, in {(positions >= 0).sum():,} rows: "
        f"{listing(values, 5)}. They are not used, and are blank in every result. If they are real "
        "answers, widen the condition."
    ]


def masked(column: pd.Series, rows: Array) -> pd.Series:
    """Return the column with those rows missing, in the nearest dtype that has room for that."""
    return column.astype(with_gaps(column.dtype)).mask(rows)


def declared_logic(
    declared: Declarations, plan: Plan, coding: Coding, values: Mapping[str, Array], log: Log
) -> Logic:
    """Bind the conditions, and report the rows that are at odds with them."""
    for name in declared.universes:
        if name not in plan.codecs:
            raise InputError(
                f"universe= names {name!r}, which is not modelled ({plan.carried[name]}), and so "
                "never imputed. Leave it out of universe=, or give it a type in types=."
            )
    logic = declared.bound(*plan.parts, coding.codes)
    stacked = np.concatenate(list(values.values()))
    supports = {
        j: Support.of(stacked[:, j], levelled=j in logic.levelled)
        for j in logic.read_by(logic.checks)
    }
    logic = replace(logic, supports=supports)
    log.notes += [f"Column {x!r} is asked where {text}." for x, text in declared.universes.items()]
    log.notes += [f"Imputed rows meet the rule {text}." for text in declared.rules]
    if not declared.fill_gaps:
        log.notes.append("The blanks that a file left in its own columns stay blank.")
    for file, own in values.items():
        log.warnings += broken_rules(logic, own, FILES[file])
        if file != "both":
            log.warnings += _hopeless(logic, plan.columns, own, FILES[file])
            log.warnings += _undecidable(logic, plan.columns, own, file)
    return logic


def broken_rules(logic: Logic, values: Array, what: str) -> list[str]:
    """Return a warning for each rule that observed cells break."""
    cells = logic.cells(values)
    return [
        f"The observed cells of {rows.sum():,} of the {len(rows):,} rows of {what} break the rule "
        f"{rule.text!r} ({_first(rows)}). Those rows stay as they are."
        for rule in logic.rules
        if (rows := rule.fails(cells)).any()
    ]


def _hopeless(logic: Logic, columns: Sequence[Column], values: Array, what: str) -> list[str]:
    """Report the rows that lack one cell of a rule, and meet it with no value of that."""
    messages, demands = [], logic.demands(values, ~np.isnan(values))
    for k, rule in enumerate(logic.rules):
        read = logic.read_by([rule])
        one = demands[:, k] & (np.isnan(values[:, read]).sum(axis=1) == 1)
        for j in read:
            rows = one & np.isnan(values[:, j])
            rows[rows] = _beyond_reach(logic, rule, values[rows], j)
            if rows.any():
                messages.append(
                    f"The rule {rule.text!r} cannot be met in {rows.sum():,} of the {len(rows):,} "
                    f"rows of {what} ({_first(rows)}): no value that {columns[j].name!r} takes "
                    "will do. They are imputed without it. Check their observed cells."
                )
    return messages


def _beyond_reach(logic: Logic, rule: Condition, values: Array, j: int) -> Array:
    logic = replace(logic, rules=(rule,))
    points, equations = logic.supports[j].values, Equations(logic, logic.whole)
    limits = [logic.cells(values).solution(own, j) for own in rule.comparisons()]
    inner = np.clip([(x + y) / 2 for x in limits for y in limits], points[0], points[-1])
    left = np.arange(len(values))
    for option in (points[0], points[-1], *inner, *points):
        trial = values[left]
        trial[:, j] = np.nan_to_num(np.broadcast_to(option, len(values))[left], nan=points[0])
        if j in logic.whole | logic.levelled:
            trial[:, j] = np.rint(trial[:, j])
        left = left[rule.fails(logic.cells(equations.balanced(trial, np.isnan(values[left]))))]
        if not len(left):
            break
    return np.isin(np.arange(len(values)), left)


def _undecidable(logic: Logic, columns: Sequence[Column], values: Array, file: str) -> list[str]:
    """Report blanks that may be skips, in a file that lacks the column which would tell."""
    messages = []
    for (j, universe), unsure in zip(
        logic.universes.items(), logic.undecided(values).T, strict=True
    ):
        lacking = [
            columns[k].name for k in universe.columns if columns[k].role not in (file, "common")
        ]
        count = (unsure & np.isnan(values[:, j])).sum()
        if lacking and count and columns[j].role in (file, "common"):
            messages.append(
                f"{place(columns[j].name, [file])} has {count:,} blanks, and that file lacks "
                f"{listing(lacking)} to tell who was asked. They count as unanswered, so too many "
                f"rows may be put in the universe. If they are skips, add {lacking[0]!r} to it."
            )
    return messages


def _first(rows: Array) -> str:
    return f"counting from 0: {listing(np.flatnonzero(rows).tolist(), 5)}"
