"""What was decided about the columns, and its application to new rows and to imputations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError, check_choice, warn
from gpdcm_stan.core.records import A, Array, B, Column, Sample
from gpdcm_stan.data.codecs import Codec, Labels, codec_from_state, codec_state
from gpdcm_stan.data.coding import Coding
from gpdcm_stan.data.conformity import broken_rules, emptied, masked
from gpdcm_stan.data.declarations import Declarations, logic_state, with_logic_state
from gpdcm_stan.data.grouping import Grouping, label_keys
from gpdcm_stan.data.messages import Log, listing
from gpdcm_stan.data.names import match_names, renamed, to_table
from gpdcm_stan.data.recoding import Recoding, recode_table
from gpdcm_stan.data.stacking import Table, as_frame, blank, framed
from gpdcm_stan.data.survey_design import FileDesign
from gpdcm_stan.logic.questionnaire import Logic

_NEW = "the new rows"


@dataclass(frozen=True)
class Schema:
    """The columns of a fusion.

    Attributes
    ----------
    columns : the modelled columns: common ones, then file A's outcomes, then file B's.
    carried : {name: reason} for the columns that pass through unmodelled.
    weights : {file: its weight column}, empty without weights.
    whole : the continuous and count columns whose observed values are all whole.
    notes, warnings : what was reconciled, and what needs attention, in plain words.
    missing : {name: empty cells} in the files A and B that have the column.
    codecs, rename, recode : how cells are read. `recode` is by file.
    design : {file: its strata, clusters and replicate weights}, for the files that have any.
    coding : the codebook, with the variable labels, and the bands that the files share.
    declared, logic : the universes and rules, as text and over the columns' positions.
    grouping : the households, or None.

    Examples
    --------
    >>> from gpdcm_stan.data import assemble
    >>> a = pd.DataFrame({"age": [30, 41, 52] * 4, "spend": [1.5, 2.5, 4.0] * 4})
    >>> b = pd.DataFrame({"age": [33, 47, 58] * 4, "vote": ["no", "yes", "no"] * 4})
    >>> schema = assemble(a, b).schema
    >>> frame, sample = schema.encode(pd.DataFrame({"Age": ["35"], "spend": ["2"]}), "a")
    >>> sample.values
    array([[35.,  2., nan]])
    >>> schema.fill(frame, np.array([[35.0, 2.0, 1.0]]), new=True)
       age  spend vote
    0   35    2.0  yes
    """

    columns: tuple[Column, ...]
    carried: dict[str, str]
    weights: dict[str, str]
    whole: frozenset[str]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    missing: dict[str, int]
    codecs: dict[str, Codec]
    rename: dict[str, str]
    recode: dict[str, dict[str, Recoding]]
    design: dict[str, FileDesign] = field(default_factory=dict)
    coding: Coding = field(default_factory=Coding)
    declared: Declarations = field(default_factory=Declarations)
    logic: Logic = field(default_factory=Logic)
    grouping: Grouping | None = None

    @property
    def made(self) -> list[str]:
        """The common columns that sum up a household. No file has them, and no result."""
        return [] if self.grouping is None else self.grouping.made

    def encode(
        self, new: Any, source: str, first_key: int | Array = 0
    ) -> tuple[pd.DataFrame, Sample]:
        """Read rows that the fit never saw, by the conventions of file `source`.

        Returns the reconciled frame, which has every modelled column, and its rows as a sample
        keyed from `first_key`, or by those keys. The dtypes are the same for every chunk, unless a
        cell does not fit them: a new level, or a fraction in a column of integers.
        """
        check_choice("source", source, ("a", "b"))
        frame = as_frame(new, _NEW)
        given = self.named(frame, _NEW)
        table, attrs = self.coding.read(given, source, self.recode[source], self.codecs)
        rows = len(frame)
        if rows:
            self._check_present(table)
        homes = None if self.grouping is None else self.grouping.homes(table, source, rows)
        values = self._read(table, rows)
        if self.grouping is not None and homes is not None:
            for summary in self.grouping.summaries:
                j = list(self.positions).index(summary.name)
                values[:, j] = summary.of(self.columns, values, homes)
                table[summary.name] = pd.Series(values[:, j])
        self._check_source(dict(zip(self.positions, values.T, strict=True)), source)
        for message in broken_rules(self.logic, values, _NEW):
            warn(message)
        keys = first_key + np.arange(rows) if np.ndim(first_key) == 0 else np.asarray(first_key)
        sources = np.full(rows, A if source == "a" else B)
        return framed(table, frame.index, attrs), Sample(
            values, sources, keys.astype(np.uint64), groups=homes
        )

    @property
    def positions(self) -> dict[str, int]:
        return {column.name: j for j, column in enumerate(self.columns)}

    def _read(self, table: Table, rows: int) -> Array:
        """Reconcile new rows in place, and return their values. A filter precedes its questions."""
        values, positions = np.full((rows, len(self.columns)), np.nan), self.positions
        universes = self.declared.universes
        for name in (name for name in self.codecs if name not in table):
            table[name] = blank(np.dtype(float), rows)
        for name in [*(name for name in self.codecs if name not in universes), *universes]:
            where = f"Column {name!r} of {_NEW}"
            if name in universes:
                outside = self.blanks(values)[name]
                table[name], lost = emptied(table[name], outside, where, universes[name])
                for message in lost:
                    warn(message)
            reading = self.codecs[name].read(table[name], where, new=True)
            table[name] = reading.column
            if name in positions:
                values[:, positions[name]] = reading.values
            if reading.unseen and name not in self.carried:
                warn(
                    f"Column {name!r} of {_NEW} has levels that the fit never saw: "
                    f"{listing(reading.unseen)}. Those cells are left as they are, and are not "
                    "used for prediction."
                )
        return values

    def blanks(self, values: Array, kept: Mapping[str, Array] | None = None) -> dict[str, Array]:
        """Return, by column, the rows that are certainly outside its universe, or are `kept`."""
        cells = self.logic.cells(values)
        blanks = {self.columns[j].name: cells.blank[:, j] for j in self.logic.universes}
        blanks |= {name: ~own.may_hold(cells) for name, own in self.logic.constants.items()}
        return blanks | {
            name: rows | blanks.get(name, False) for name, rows in (kept or {}).items()
        }

    def named(self, frame: pd.DataFrame, what: str) -> Table:
        """Return the columns of a table that the fit never saw, under the fit's names for them."""
        table = to_table(frame, what, self.rename, Log())
        return renamed(table, match_names(table, [*self.codecs, *self.carried]))

    def household_keys(self, new: pd.DataFrame, source: str) -> Array:
        """Return a number for each new row's household, the same in every chunk. 0 is none."""
        table = recode_table(self.named(new, _NEW), self.recode[source])
        if self.grouping is None or self.grouping.column not in table:
            return np.zeros(len(new), np.uint64)
        return label_keys(table[self.grouping.column])

    def _check_present(self, table: Table) -> None:
        common = [column.name for column in self.columns if column.role == "common"]
        absent = [name for name in common if name not in table and name not in self.made]
        if absent:
            raise InputError(
                f"The new rows lack common columns: {listing(absent)}. They have "
                f"{listing(table, 20)}. Rename them, or add an empty column for what is unknown."
            )

    def _check_source(self, values: Mapping[str, Array], source: str) -> None:
        other = "b" if source == "a" else "a"
        seen = {c.role for c in self.columns if not np.isnan(values[c.name]).all()}
        if other in seen and source not in seen and any(c.role == source for c in self.columns):
            warn(
                f"New rows that are said to be like file {source.upper()} have none of its "
                f"outcomes, but some of file {other.upper()}'s. If they are like that file, pass "
                f"source={other!r}."
            )

    def fill(
        self,
        frame: pd.DataFrame,
        values: Array,
        *,
        means: bool = False,
        new: bool = False,
        kept: Mapping[str, Array] | None = None,
    ) -> pd.DataFrame:
        """Return a copy of `frame` with its missing cells taken from `values`.

        `frame` comes from `assemble` or, if `new`, from `encode`. `values` is (rows, modelled
        columns), with codes for levels. With `means`, columns of integers become floats.
        Cells that are not asked stay blank, and so do the gaps in the rows `kept`, by column.
        """
        table = dict(frame.reset_index(drop=True).items())
        imputed = {column.name: values[:, j] for j, column in enumerate(self.columns)}
        blanks = self.blanks(values, kept)
        for name, codec in self.codecs.items():
            if name in self.made:
                del table[name]
                continue
            gaps = table[name].isna().to_numpy()
            cells = imputed[name] if name in imputed else np.zeros(len(frame))
            if name in blanks:
                cells = np.where(blanks[name], 0, cells)
            if not np.isfinite(cells[gaps]).all():
                raise FloatingPointError(f"The method gave no finite value for column {name!r}.")
            # New rows may be one chunk of many, and another may have gaps where this has none.
            if new or gaps.any():
                table[name] = codec.fill(table[name], cells, fractional=means)
                if name in blanks:
                    table[name] = masked(table[name], blanks[name] & gaps)
        return framed(table, frame.index, frame.attrs)

    def describe(self) -> pd.DataFrame:
        """Return a row per column: its role, type, levels and number of missing cells.

        A carried column has the reason in place of a type.
        """
        rows: dict[str, tuple[str, str, str]] = {
            c.name: (c.role, c.kind, ", ".join(map(str, c.levels))) for c in self.columns
        }
        rows |= {name: ("carried", reason, "") for name, reason in self.carried.items()}
        index = pd.Index(list(rows), name="column")
        table = pd.DataFrame(list(rows.values()), index, ["role", "type", "levels"])
        return table.assign(missing=[self.missing[name] for name in rows])

    def state(self) -> dict[str, Any]:
        """Return the schema in JSON values. It holds names and levels, but no rows."""
        return {
            "columns": [[column.name, column.kind, column.role] for column in self.columns],
            # Pairs, because the order matters and a JSON object need not keep it.
            "carried": [list(pair) for pair in self.carried.items()],
            "codecs": [[name, codec_state(codec)] for name, codec in self.codecs.items()],
            "weights": self.weights,
            "whole": sorted(self.whole),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "missing": self.missing,
            "rename": self.rename,
            "recode": self.recode,
            "design": {file: own.state() for file, own in self.design.items()},
            "coding": self.coding.state(),
            "declared": self.declared.state(),
            "logic": logic_state(self.logic),
            "grouping": self.grouping and self.grouping.state(),
        }

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Schema:
        """Return the schema that `state` described."""
        codecs = {name: codec_from_state(codec) for name, codec in state["codecs"]}
        levels = {name: c.levels for name, c in codecs.items() if isinstance(c, Labels)}
        columns = tuple(
            Column(name, kind, role, levels.get(name, ())) for name, kind, role in state["columns"]
        )
        carried, grouping = dict(state["carried"]), state.get("grouping")
        coding = Coding.from_state(state.get("coding"))
        declared = Declarations.from_state(state.get("declared"))
        logic = declared.bound(columns, codecs, carried, state["whole"], coding.codes)
        return cls(
            columns=columns,
            carried=carried,
            weights=dict(state["weights"]),
            whole=frozenset(state["whole"]),
            notes=tuple(state["notes"]),
            warnings=tuple(state["warnings"]),
            missing=dict(state["missing"]),
            codecs=codecs,
            rename=dict(state["rename"]),
            recode=dict(state["recode"]),
            design={f: FileDesign.from_state(own) for f, own in state.get("design", {}).items()},
            coding=coding,
            declared=declared,
            logic=with_logic_state(logic, state.get("logic")),
            grouping=grouping and Grouping.from_state(grouping),
        )
