"""How each file was sampled: its strata, its clusters and its replicate weights."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array
from gpdcm_stan.data.messages import FILES, Log, listing, place
from gpdcm_stan.data.names import find_name
from gpdcm_stan.data.replicate_names import REPLICATE
from gpdcm_stan.data.replicates import (
    Replicates,
    check_replicates,
    read_factors,
    sampled_together,
)
from gpdcm_stan.data.spellings import distinct
from gpdcm_stan.data.stacking import Table
from gpdcm_stan.data.unnamed_replicates import adopted, lookalikes, suspicion
from gpdcm_stan.data.weights import read_weights


@dataclass(frozen=True)
class FileDesign:
    """The design columns of one file. Strata are crossed, and the first cluster is the primary."""

    strata: list[str] = field(default_factory=list)
    cluster: list[str] = field(default_factory=list)
    replicates: Replicates | None = None

    def units(self, table: Table, weights: Array, file: str) -> tuple[Array, Array]:
        """Return each row's cluster, and each cluster's stratum, both numbered from 0.

        A cluster lies within a stratum, whatever its label. Without clusters each row is one. A row
        of weight 0 may lack either, and then has the cluster -1.
        """
        strata = _crossed(table, self.strata, weights, file)
        own = _crossed(table, self.cluster[:1], weights, file)
        own = own if self.cluster else np.arange(len(weights))
        known, units = (strata >= 0) & (own >= 0), np.full(len(weights), -1)
        _, first, units[known] = np.unique(
            (strata * len(weights) + own)[known], return_index=True, return_inverse=True
        )
        return units, np.unique(strata[known][first], return_inverse=True)[1]

    def state(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> FileDesign:
        replicates = state["replicates"] and Replicates(**state["replicates"])
        return cls(state["strata"], state["cluster"], replicates)


@dataclass(frozen=True)
class SurveyDesign:
    """The `files` that have a design, the columns `carried` for it, and `Sample.clusters`."""

    files: dict[str, FileDesign]
    carried: dict[str, str]
    clusters: Array | None


def check_design(
    tables: Mapping[str, Table],
    weight_columns: Mapping[str, str],
    insists_on: Callable[[str], bool],
    log: Log,
    *,
    strata: Any = None,
    cluster: Any = None,
    replicates: Any = None,
    ignore: Iterable[str] = (),
    guess: bool = True,
) -> SurveyDesign:
    """Tie the three options of `fuse` to their columns, and `guess` at unnamed replicates."""
    strata, cluster = _columns(strata, "strata", tables), _columns(cluster, "cluster", tables)
    replicates, ignored = _by_file(replicates, "replicates", tables), set(ignore)
    files, carried, clusters = {}, dict[str, str](), list[Array]()
    for file, table in tables.items():
        weight = weight_columns.get(file)
        weights = file_weights(table, weight, file)
        design = FileDesign(strata.get(file, []), cluster.get(file, []))
        units, stratum_of = design.units(table, weights, file)
        given = replicates.get(file)
        if given is not None:
            rest = {name: column for name, column in table.items() if name != weight}
            within = stratum_of[units] if design.strata else None
            found = check_replicates(given, rest, weights, within, file, log)
            design = replace(design, replicates=found)
        taken = {weight, *ignored, *(design.replicates.columns if design.replicates else ())}
        free = {k: column for k, column in table.items() if k not in taken and not insists_on(k)}
        for stem, own in lookalikes(free if guess else {}, weights).items():
            carried |= dict.fromkeys(own, REPLICATE) | ({stem: "weight"} if stem in free else {})
            if design == FileDesign():
                design = FileDesign(replicates=adopted(stem, own, weight, weights, file, log))
            else:
                log.notes.append(f"{suspicion(own, file)}. They are neither modelled nor used.")
        carried |= _carried(design, insists_on)
        if design != FileDesign():
            files[file] = design
            _describe(design, stratum_of, file, log)
        if design.replicates and not design.cluster:
            units = sampled_together(read_factors(table, design.replicates.columns, weights, file))
        clusters.append(np.where(units < 0, len(units), units) + sum(map(len, clusters)) * 2)
    clustered = any(design.cluster or design.replicates for design in files.values())
    numbers = np.unique(np.concatenate(clusters), return_inverse=True)[1] if clustered else None
    return SurveyDesign(files, carried, numbers)


def file_weights(table: Table, column: str | None, file: str) -> Array:
    """Return one file's weights as they are given, or ones."""
    if column is None:
        return np.ones(len(next(iter(table.values()))))
    return read_weights(table[column], place(column, [file]))


def _by_file(given: Any, option: str, tables: Mapping[str, Table]) -> dict[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or (option == "replicates" and "columns" in given):
        return {file: given for file in tables if file != "both"}
    if unknown := [file for file in given if file not in tables]:
        more = ", or else 'columns' and the method's" if option == "replicates" else ""
        raise InputError(
            f"The keys of {option} must be {listing(tables)}{more}, not {unknown[0]!r}."
        )
    return {file: own for file, own in given.items() if own is not None}


def _columns(given: Any, option: str, tables: Mapping[str, Table]) -> dict[str, list[str]]:
    columns = {}
    for file, own in _by_file(given, option, tables).items():
        if not isinstance(own, str | int | list | tuple):
            raise InputError(
                f"{option} must be a column name or {{'a': name, 'b': name}}, not "
                f"{type(own).__name__}. Put the values in a column of each file."
            )
        names = own if isinstance(own, list) else [own]
        try:
            columns[file] = [find_name(name, tables[file], option, FILES[file]) for name in names]
        except InputError as error:
            raise InputError(
                f"{error} Where the files differ, give {option}={{'a': name, 'b': name}}, leaving "
                "out a file that has none."
            ) from None
    inherited = [own for own in columns.values() if tables.get("both", {}).keys() >= set(own)]
    if inherited and "both" in tables and not (isinstance(given, Mapping) and "both" in given):
        columns["both"] = inherited[0]
    return columns


def _crossed(table: Table, names: list[str], weights: Array, file: str) -> Array:
    """Number the combinations of some columns, with -1 for a gap."""
    codes = np.zeros((len(weights), len(names) + 1), dtype=int)
    for j, name in enumerate(names):
        codes[:, j] = distinct(table[name])[0]
        if (gaps := (codes[:, j] < 0) & (weights > 0)).any():
            raise InputError(
                f"{place(name, [file])} is empty in {gaps.sum():,} rows, the first being row "
                f"{gaps.argmax() + 1:,}. Every row that counts needs its stratum and its cluster: "
                "fill them in, or drop those rows."
            )
    numbers = np.unique(codes, axis=0, return_inverse=True)[1] if names else codes[:, 0]
    return np.where((codes < 0).any(axis=1), -1, numbers)


def _carried(design: FileDesign, insists_on: Callable[[str], bool]) -> dict[str, str]:
    carried = dict.fromkeys(design.strata, "stratum") | dict.fromkeys(design.cluster, "cluster")
    carried |= dict.fromkeys(design.replicates.columns if design.replicates else (), REPLICATE)
    if clash := [name for name in carried if insists_on(name)]:
        raise InputError(
            f"Column {clash[0]!r} is a {carried[clash[0]]} of the design and also in common= or "
            "types=, but design columns are never modelled. To model it too, copy it under another "
            "name."
        )
    return carried


def describe_units(design: FileDesign, stratum_of: Array) -> str:
    """Return the design in a few words, given each cluster's stratum."""
    if design.replicates:
        return design.replicates.describe()
    sizes = np.bincount(stratum_of)
    text = f"{sizes.sum():,} {'clusters' if design.cluster else 'rows'}"
    text += f" in {len(sizes):,} strata" if len(sizes) > 1 else ""
    return text + (f", {lonely:,} of them lonely" if (lonely := (sizes == 1).sum()) else "")


def _describe(design: FileDesign, stratum_of: Array, file: str, log: Log) -> None:
    log.notes.append(f"The design of {FILES[file]} has {describe_units(design, stratum_of)}.")
    if design.replicates or file == "both":
        return
    unit, sizes = "cluster" if design.cluster else "row", np.bincount(stratum_of)
    if sizes.max() == 1:
        raise InputError(
            f"No stratum of {FILES[file]} has more than one {unit}, so the design can show no "
            "variance. Check that strata= and cluster= are not swapped, or merge strata."
        )
    if lonely := (sizes == 1).sum():
        log.warnings.append(
            f"In {FILES[file]}, {lonely:,} of {len(sizes):,} strata are lonely: they have a single "
            f"{unit}. Each adds its whole square to a variance, as under survey.lonely.psu = "
            "'adjust' in R, which errs on the wide side. Merge strata to avoid that."
        )
