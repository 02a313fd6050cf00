"""Decide what becomes of each column: common, one file's outcome, or carried along."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array, Column, Role
from gpdcm_stan.data.codecs import Codec, Labels, Numbers
from gpdcm_stan.data.column_types import infer
from gpdcm_stan.data.doubts import FEW_ROWS, check_variable
from gpdcm_stan.data.dtypes import all_whole
from gpdcm_stan.data.messages import FILES, Log, listing, place
from gpdcm_stan.data.names import all_names
from gpdcm_stan.data.options import Choices
from gpdcm_stan.data.profile import Profile
from gpdcm_stan.data.screening import amounts_advice, guess_reason, unusable
from gpdcm_stan.data.spellings import level_key
from gpdcm_stan.data.stacking import Table, blank
from gpdcm_stan.io.codebook import Entry


@dataclass
class Plan:
    """The fate of every column. Constants are carried, and have a codec that fills them."""

    columns: list[Column] = field(default_factory=list)
    codecs: dict[str, Codec] = field(default_factory=dict)
    carried: dict[str, str] = field(default_factory=dict)
    whole: set[str] = field(default_factory=set)

    @property
    def parts(self) -> tuple[list[Column], dict[str, Codec], dict[str, str], set[str]]:
        return self.columns, self.codecs, self.carried, self.whole

    def read(self, table: Table, file: str) -> tuple[Table, Array]:
        """Return one file's reconciled columns, with the modelled ones it lacks, and its values."""
        rows, table, values = len(next(iter(table.values()))), dict(table), {}
        for name, codec in self.codecs.items():
            column = table[name] if name in table else blank(np.dtype(float), rows)
            reading = codec.read(column, place(name, [file]))
            table[name], values[name] = reading.column, reading.values
        return table, np.column_stack(
            [np.empty((rows, 0)), *(values[c.name] for c in self.columns)]
        )

    def add_summary(self, name: str) -> None:
        """Add a common column that is computed from others."""
        place = sum(column.role == "common" for column in self.columns)
        self.columns.insert(place, Column(name, "continuous", "common"))
        self.codecs[name] = Numbers(np.dtype(float))


def plan_columns(
    tables: Mapping[str, Table], choices: Choices, codebook: Mapping[str, Entry], log: Log
) -> Plan:
    """Return the plan, with the modelled columns in the order common, A's, B's."""
    plan = plan_some(tables, all_names(tables.values()), choices, codebook, log)
    _check_enough(plan, tables)
    return plan


def plan_some(
    tables: Mapping[str, Table],
    names: list[str],
    choices: Choices,
    codebook: Mapping[str, Entry],
    log: Log,
) -> Plan:
    """Return the plan for the columns `names` alone."""
    plan = Plan()
    for name in names:
        parts = {file: table[name] for file, table in tables.items() if name in table}
        reason = _ruled_out(name, parts, choices)
        if reason is None:
            profile = Profile(name, parts, codebook.get(name))
            _check_common(profile, choices)
            reason = _not_a_variable(profile, parts, choices, log)
            reason = reason or _add_variable(plan, profile, parts, choices, log)
            _check_amounts(profile, reason, choices, log)
        if reason:
            plan.carried[name] = reason
    plan.columns.sort(key=lambda column: ("common", "a", "b").index(column.role))
    return plan


def _ruled_out(name: str, parts: Mapping[str, pd.Series], choices: Choices) -> str | None:
    if name in choices.weights.values():
        return "weight"
    if name in choices.carried:
        return choices.carried[name]
    if name in choices.ignore:
        return "ignored"
    for file, part in parts.items():
        if reason := unusable(part):
            if choices.insists_on(name):
                raise InputError(
                    f"{place(name, [file])} cannot be modelled as it is ({reason}). Turn it into "
                    "numbers or labels, or remove it from common= and types=."
                )
            return reason
    return None


def _check_common(profile: Profile, choices: Choices) -> None:
    lacking = [file for file in "ab" if file not in profile.parts]
    if lacking and profile.name in (choices.common or ()):
        raise InputError(
            f"common= names {profile.name!r}, which {FILES[lacking[0]]} does not observe. If it "
            "has another name there, use rename={old: new}."
        )


def _not_a_variable(
    profile: Profile, parts: Mapping[str, pd.Series], choices: Choices, log: Log
) -> str | None:
    name, files = profile.name, set(profile.parts) - {"both"}
    if not files and profile.parts:
        return "in the third file only"
    if not files:
        log.warnings.append(f"{place(name, parts)} has no values, so it cannot be imputed.")
        return "all missing"
    if not choices.insists_on(name) and (reason := guess_reason(profile, log)):
        _explain_guess(profile, reason, choices, log)
        return reason
    if len(files) == 2 and choices.common is not None and name not in choices.common:
        if name in choices.types:
            log.notes.append(f"Column {name!r} is in types= but not in common=, so it is carried.")
        return "not in common="
    if len(files) == 2 and not choices.insists_on(name) and _marks_the_file(profile):
        first, second = (profile.values[file][0] for file in "ab")
        log.warnings.append(
            f"Column {name!r} is always {first!r} in file A and always {second!r} in file B, so it "
            "cannot link them, and is not modelled."
        )
        return "constant in each file"
    return None


def _check_amounts(profile: Profile, reason: str | None, choices: Choices, log: Log) -> None:
    guessed = reason in (None, "identifier") and profile.name not in choices.types
    if guessed and (advice := amounts_advice(profile)):
        fate = "is taken for an identifier, and not modelled" if reason else "is used as labels"
        log.warnings.append(f"{profile.where} {fate}. {advice}")


def _marks_the_file(profile: Profile) -> bool:
    first, second = profile.values["a"], profile.values["b"]
    single = len(first) == len(second) == 1
    return single and level_key(first[0], "truth") != level_key(second[0], "truth")


def _explain_guess(profile: Profile, reason: str, choices: Choices, log: Log) -> None:
    """Warn where the guess rests on a name alone and a wrong one would matter."""
    name = profile.name
    if reason == "weight" and not choices.weights:
        shared = {"a", "b"} <= set(profile.parts)
        option = name if shared else dict.fromkeys(profile.parts, name)
        log.warnings.append(
            f"{profile.where} looks like a survey weight. It is neither modelled nor used. Pass "
            f"weights={option!r} to use it, give it a type in types= to model it, or list it in "
            "ignore=."
        )
    elif reason == "identifier" and 1 < len(profile.pooled) <= min(FEW_ROWS, profile.observed / 5):
        log.warnings.append(
            f"{profile.where} is named like an identifier and is not modelled, but it has only "
            f"{len(profile.pooled)} values. Give it a type in types= to model it, or list it in "
            "ignore=."
        )


def _add_variable(
    plan: Plan, profile: Profile, parts: Mapping[str, pd.Series], choices: Choices, log: Log
) -> str | None:
    name = profile.name
    role: Role = "b" if "a" not in profile.parts else "common" if "b" in profile.parts else "a"
    if role != "common" and {"a", "b"} <= set(parts):
        log.notes.append(f"Column {name!r} has values in {FILES[role]} only, so it is an outcome.")
    kind, codec = infer(profile, choices.types.get(name), log)
    plan.codecs[name] = codec
    levels = codec.levels if isinstance(codec, Labels) else ()
    if len(levels) == 1:
        if role != "common":
            log.notes.append(f"{profile.where} is always {levels[0]!r}, and is filled with that.")
        return "constant"
    check_variable(profile, codec, log, typed=name in choices.types, kind=kind)
    plan.columns.append(Column(name, kind, role, levels))
    if not levels and all_whole(profile.numbers):
        plan.whole.add(name)
    return None


def _check_enough(plan: Plan, tables: Mapping[str, Table]) -> None:
    a, b = tables["a"], tables["b"]
    roles = {column.role for column in plan.columns}
    own = [name for name in plan.carried if (name in a) != (name in b)]
    if "common" not in roles:
        shared = [name for name in plan.carried if name in a and name in b]
        raise InputError(
            f"The files have no common column to link them. File A has {listing(a, 20)}; file B "
            f"has {listing(b, 20)}. If a variable has two names, use rename={{old: new}}."
            + _carried_hint(plan, shared)
        )
    if roles == {"common"} and not any(name in plan.codecs for name in own):
        raise InputError(
            "There is no outcome column to impute: neither file has a variable that the other "
            "lacks. Each outcome must be in one file only." + _carried_hint(plan, own)
        )


def _carried_hint(plan: Plan, names: list[str]) -> str:
    if not names:
        return ""
    reasons = ", ".join(f"{name!r} ({plan.carried[name]})" for name in names[:8])
    return f" Not modelled: {reasons}. If a guess is wrong, give the column a type in types=."
