"""What was decided about the columns, and its application to new rows and to imputations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.data.codecs import Codec, Labels, codec_from_state, codec_state
from gpdcm_stan.data.frames import Table, as_frame, blank, framed
from gpdcm_stan.data.messages import Log, listing
from gpdcm_stan.data.names import match_names, renamed, to_table
from gpdcm_stan.data.recoding import Recoding, recode_table
from gpdcm_stan.data.survey_design import FileDesign
from gpdcm_stan.errors import InputError, check_choice, warn
from gpdcm_stan.records import A, Array, B, Column, Sample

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

    def encode(self, new: Any, source: str, first_key: int = 0) -> tuple[pd.DataFrame, Sample]:
        """Read rows that the fit never saw, by the conventions of file `source`.

        Returns the reconciled frame, which has every modelled column, and its rows as a sample
        keyed from `first_key`. The dtypes are the same for every chunk, unless a cell does not
        fit them: a new level, or a fraction in a column of integers.
        """
        check_choice("source", source, ("a", "b"))
        frame = as_frame(new, _NEW)
        table = recode_table(self.named(frame, _NEW), self.recode[source])
        rows = len(frame)
        if rows:
            self._check_present(table)
        values = {}
        for name, codec in self.codecs.items():
            column = table[name] if name in table else blank(np.dtype(float), rows)
            reading = codec.read(column, f"Column {name!r} of {_NEW}", new=True)
            table[name], values[name] = reading.column, reading.values
            if reading.unseen and name not in self.carried:
                warn(
                    f"Column {name!r} of {_NEW} has levels that the fit never saw: "
                    f"{listing(reading.unseen)}. Those cells are left as they are, and are not "
                    "used for prediction."
                )
        self._check_source(values, source)
        sample = Sample(
            np.column_stack([values[column.name] for column in self.columns]),
            np.full(rows, A if source == "a" else B),
            np.arange(first_key, first_key + rows, dtype=np.uint64),
        )
        return framed(table, frame.index), sample

    def named(self, frame: pd.DataFrame, what: str) -> Table:
        """Return the columns of a table that the fit never saw, under the fit's names for them."""
        table = to_table(frame, what, self.rename, Log())
        return renamed(table, match_names(table, [*self.codecs, *self.carried]))

    def _check_present(self, table: Table) -> None:
        absent = [c.name for c in self.columns if c.role == "common" and c.name not in table]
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
        self, frame: pd.DataFrame, values: Array, *, means: bool = False, new: bool = False
    ) -> pd.DataFrame:
        """Return a copy of `frame` with its missing cells taken from `values`.

        `frame` comes from `assemble` or, if `new`, from `encode`. `values` is (rows, modelled
        columns), with codes for levels. With `means`, columns of integers become floats.
        """
        table = dict(frame.reset_index(drop=True).items())
        imputed = {column.name: values[:, j] for j, column in enumerate(self.columns)}
        for name, codec in self.codecs.items():
            gaps = table[name].isna().to_numpy()
            cells = imputed[name] if name in imputed else np.zeros(len(frame))
            if not np.isfinite(cells[gaps]).all():
                raise FloatingPointError(f"The method gave no finite value for column {name!r}.")
            # New rows may be one chunk of many, and another may have gaps where this has none.
            if new or gaps.any():
                table[name] = codec.fill(table[name], cells, fractional=means)
        return framed(table, frame.index)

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
        }

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Schema:
        """Return the schema that `state` described."""
        codecs = {name: codec_from_state(codec) for name, codec in state["codecs"]}
        levels = {name: c.levels for name, c in codecs.items() if isinstance(c, Labels)}
        return cls(
            columns=tuple(
                Column(name, kind, role, levels.get(name, ()))
                for name, kind, role in state["columns"]
            ),
            carried=dict(state["carried"]),
            weights=dict(state["weights"]),
            whole=frozenset(state["whole"]),
            notes=tuple(state["notes"]),
            warnings=tuple(state["warnings"]),
            missing=dict(state["missing"]),
            codecs=codecs,
            rename=dict(state["rename"]),
            recode=dict(state["recode"]),
            design={f: FileDesign.from_state(own) for f, own in state.get("design", {}).items()},
        )
