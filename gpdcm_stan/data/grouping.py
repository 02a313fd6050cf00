"""Households: who belongs to one, and which columns its members share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array, Column
from gpdcm_stan.data.member_summaries import Summary, chosen_summaries
from gpdcm_stan.data.messages import FILES, Log, listing
from gpdcm_stan.data.roles import Plan
from gpdcm_stan.data.spellings import distinct
from gpdcm_stan.data.stacking import Table

#: Constancy means something if independent members would differ in this many households.
_EVIDENCE = 3
_NEARLY = 0.05  # of those, the share that may differ in a column which is nearly constant
_LABELS = ("identifier", "cluster")  # why a column that might name households is carried


@dataclass(frozen=True)
class Grouping:
    """The `column` that names households, the `files` that have it, and what members share."""

    column: str
    files: list[str]
    shared: list[str]
    summaries: list[Summary]

    @property
    def made(self) -> list[str]:
        """The names of the summaries, which are in no file and in no result."""
        return [summary.name for summary in self.summaries]

    def positions(self, columns: Sequence[Column]) -> tuple[int, ...]:
        return tuple(j for j, column in enumerate(columns) if column.name in self.shared)

    def homes(self, table: Table, source: str, rows: int) -> Array:
        """Return the households of new rows that are like those of file `source`."""
        if rows and self.column not in table and source in self.files:
            raise InputError(
                f"The new rows lack {self.column!r}, which names the households. Add it, with a "
                "value of its own for each row that lives alone."
            )
        return homes_of(table, self.column, rows)

    def state(self) -> dict[str, Any]:
        return vars(self) | {"summaries": list(map(list, self.summaries))}

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Grouping:
        summaries = [Summary(*own) for own in state["summaries"]]
        return cls(state["column"], state["files"], state["shared"], summaries)


def group_rows(
    name: str, tables: Mapping[str, Table], plan: Plan, values: Mapping[str, Array], log: Log
) -> tuple[Grouping, Array, dict[str, Table]]:
    """Return the grouping, each row's household, and the tables with their summaries.

    The summaries are added to `plan`.
    """
    _check_members(name, tables, log)
    columns, stacked = list(plan.columns), np.concatenate(list(values.values()))
    own, homes = _all_homes(name, tables, values)
    shared = _shared_columns(name, columns, stacked, homes, log)
    shared += _of_whole_households(name, columns, own, shared, log)
    _announce(name, shared, log)
    # Where one file lists whole households and the other single members, no summary is common.
    summaries = chosen_summaries(name, columns, shared, stacked, homes) if _both_group(own) else []
    summaries = [x for x in summaries if x.name not in plan.codecs | plan.carried]
    tables = {file: dict(table) for file, table in tables.items()}
    for summary in summaries:
        plan.add_summary(summary.name)
        for file in (file for file in tables if name in tables[file]):
            tables[file][summary.name] = pd.Series(summary.of(columns, values[file], own[file]))
    files = [file for file in tables if name in tables[file]]
    grouping = Grouping(name, files, [column.name for column in shared], summaries)
    if summaries:
        log.notes.append(f"Common columns made from the members: {listing(grouping.made)}.")
    return grouping, homes, tables


def notice_households(
    tables: Mapping[str, Table], plan: Plan, values: Mapping[str, Array], log: Log
) -> None:
    """Warn of an unmodelled label within which outcomes are constant."""
    for name, reason in plan.carried.items():
        if reason not in _LABELS or not all(name in tables[file] for file in "ab"):
            continue
        own, homes = _all_homes(name, tables, values)
        if _both_group(own):
            stacked = np.concatenate(list(values.values()))
            shared = _shared_columns(name, plan.columns, stacked, homes, Log())
            if outcomes := [column.name for column in shared if column.role != "common"]:
                log.warnings.append(
                    f"The rows with one {name!r} have one value of {listing(outcomes)}, but in the "
                    f"other file each is given its own. For one a household, pass group={name!r}."
                )
                return


def homes_of(table: Table, name: str, rows: int) -> Array:
    """Return each row's household, numbered from 0. A row without a label lives alone."""
    homes = distinct(table[name])[0].copy() if name in table else np.full(rows, -1)
    homes[homes < 0] = homes.max(initial=-1) + 1 + np.arange((homes < 0).sum())
    return homes


def label_keys(column: pd.Series) -> Array:
    """Hash labels whatever their dtype, with 0 for a blank. Two may share a key, but seldom do."""
    positions, labels = distinct(column)
    index = pd.Index(labels)
    cells = (
        index.to_numpy(float) + 0.0
        if index.dtype.kind in "iuf"
        else index.map(str).to_numpy(object)
    )
    return np.append(pd.util.hash_array(cells) | np.uint64(1), np.uint64(0))[positions]


def _all_homes(
    name: str, tables: Mapping[str, Table], values: Mapping[str, Array]
) -> tuple[dict[str, Array], Array]:
    """Return the households by file, and of all rows. One label in two files is two households."""
    own = {file: homes_of(table, name, len(values[file])) for file, table in tables.items()}
    starts = np.cumsum([0, *map(len, own.values())])
    return own, np.concatenate([x + start for x, start in zip(own.values(), starts, strict=False)])


def _both_group(homes: Mapping[str, Array]) -> bool:
    return all(np.bincount(homes[file]).max() > 1 for file in "ab")


def _check_members(name: str, tables: Mapping[str, Table], log: Log) -> None:
    for file, table in tables.items():
        if name not in table:
            log.warnings.append(
                f"group= names {name!r}, which {FILES[file]} lacks, so each of its rows is a "
                "household of its own. If it has another name there, use rename={old: new}."
            )
        elif count := (distinct(table[name])[0] < 0).sum():
            log.warnings.append(
                f"Column {name!r} is blank in {count:,} rows of {FILES[file]}. Each of them is a "
                "household of its own."
            )


def _shared_columns(
    name: str, columns: Sequence[Column], values: Array, homes: Array, log: Log
) -> list[Column]:
    """Return the columns that have one value in each household, and not by chance."""
    shared = []
    for column, cells in zip(columns, values.T, strict=True):
        differing, by_chance = _differences(cells, homes)
        if by_chance >= _EVIDENCE and not differing:
            shared.append(column)
        elif 0 < differing <= _NEARLY * by_chance and column.role != "common":
            log.warnings.append(
                f"Column {column.name!r} has one value in all but {differing:,} households of "
                f"{name!r}, so it is imputed for each member. For one value a household, correct "
                "those, or make their cells missing."
            )
    return shared


def _of_whole_households(
    name: str, columns: Sequence[Column], homes: Mapping[str, Array], shared: list[Column], log: Log
) -> list[Column]:
    """Return the outcomes of a file with a row for each household, if the other lists members."""
    single = [file for file in "ab" if np.bincount(homes[file]).max() == 1]
    if len(single) != 1:
        return []
    outcomes = [column for column in columns if column.role in single and column not in shared]
    if outcomes:
        log.warnings.append(
            f"Each row of {FILES[single[0]]} is a household of its own, so its outcomes are taken "
            f"to describe households: {listing([column.name for column in outcomes])}. If they "
            f"describe persons, leave out group={name!r}."
        )
    return outcomes


def _announce(name: str, shared: list[Column], log: Log) -> None:
    if outcomes := [column.name for column in shared if column.role != "common"]:
        log.notes.append(f"Imputed once for each {name!r}: {listing(outcomes, 50)}.")
    else:
        log.warnings.append(
            f"group= names {name!r}, but no outcome is constant within its households of several "
            "members, so each is imputed for each member. Check that it names households."
        )


def _differences(cells: Array, homes: Array) -> tuple[int, float]:
    """Return the number of households whose members differ, and how many would by chance."""
    seen = ~np.isnan(cells)
    members = pd.Series(cells[seen]).groupby(homes[seen]).agg(["size", "min", "max"])
    shares = np.unique(cells[seen], return_counts=True)[1] / seen.sum()
    sizes = members["size"].value_counts()
    by_chance = sum(count * (1 - (shares**size).sum()) for size, count in sizes.items())
    return int((members["min"] < members["max"]).sum()), by_chance
