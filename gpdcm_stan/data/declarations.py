"""The options `universe`, `rules` and `fill_gaps`: checked, bound to columns, and saved as text."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from gpdcm_stan.core.errors import InputError, check_choice
from gpdcm_stan.core.records import Column
from gpdcm_stan.data.binding import Binder, Codes, Wording
from gpdcm_stan.data.codecs import Codec
from gpdcm_stan.data.messages import listing
from gpdcm_stan.data.names import find_name
from gpdcm_stan.logic.conditions import Condition
from gpdcm_stan.logic.questionnaire import Logic
from gpdcm_stan.logic.supports import Support


@dataclass(frozen=True)
class Declarations:
    """The conditions as text. A universe comes after those of the columns that it reads."""

    universes: dict[str, str] = field(default_factory=dict)
    rules: list[str] = field(default_factory=list)
    fill_gaps: bool = True

    @classmethod
    def checked(cls, universe: Any, rules: Any, fill_gaps: Any, known: list[str]) -> Declarations:
        """Return the options of `fuse`, refusing what cannot be read or names no column."""
        check_choice("fill_gaps", fill_gaps, (True, False))
        if universe is not None and not isinstance(universe, Mapping):
            raise InputError(
                f"universe must be a mapping {{column: condition}}, not {type(universe).__name__}."
            )
        if isinstance(rules, Mapping) or not isinstance(rules, Iterable | None):
            raise InputError(f"rules must be a list of conditions, not {type(rules).__name__}.")
        texts = [rules] if isinstance(rules, str) else [] if rules is None else list(rules)
        for text in texts:
            rule_wording(_text(text, "Each of rules=")).names(known)
        given: dict[str, str] = {}
        for key, text in (universe or {}).items():
            name = find_name(key, known, "universe")
            if given.setdefault(name, _text(text, f"The universe of {name!r}")) != text:
                raise InputError(f"universe= names {name!r} twice. Join the two with 'and'.")
        reads = {name: universe_wording(name, given[name]).names(known).values() for name in given}
        try:
            order = list(TopologicalSorter(reads).static_order())
        except CycleError as error:
            raise InputError(
                f"universe= goes in a circle through {listing(error.args[1][1:])}. Who is asked a "
                "question must follow from other columns. To limit its values, use rules=."
            ) from None
        universes = {name: given[name] for name in order if name in given}
        return cls(universes, list(dict.fromkeys(texts)), bool(fill_gaps))

    def state(self) -> dict[str, Any]:
        """Return JSON values. The conditions stay text, which loading parses again."""
        return asdict(self) | {"universes": list(map(list, self.universes.items()))}

    @classmethod
    def from_state(cls, state: Mapping[str, Any] | None) -> Declarations:
        if state is None:
            return cls()
        return cls(dict(state["universes"]), state["rules"], state["fill_gaps"])

    def filters(self, name: str, known: list[str]) -> list[str]:
        """Return the columns that decide who is asked `name`, directly or through others."""
        if name not in self.universes:
            return []
        direct = universe_wording(name, self.universes[name]).names(known).values()
        return list(dict.fromkeys(x for own in direct for x in (*self.filters(own, known), own)))

    def bound(
        self,
        columns: Sequence[Column],
        codecs: Mapping[str, Codec],
        carried: Mapping[str, str],
        whole: Collection[str],
        codes: Codes,
    ) -> Logic:
        """Return the logic over the columns' positions, as yet without supports or households."""
        places = {column.name: j for j, column in enumerate(columns)}
        universes: dict[int, Condition] = {}
        constants: dict[str, Condition] = {}

        def bind(wording: Wording) -> Condition:
            return Binder(wording, columns, codecs, carried, constants, codes).condition()

        for name, text in self.universes.items():
            if name in places:
                universes[places[name]] = bind(universe_wording(name, text))
            else:
                constants[name] = bind(universe_wording(name, text))
        return Logic(
            universes,
            constants,
            tuple(bind(rule_wording(text)) for text in self.rules),
            whole=frozenset(places[name] for name in whole),
            levelled=frozenset(j for j, column in enumerate(columns) if column.levels),
            fill_gaps=self.fill_gaps,
        )


def universe_wording(name: str, text: str) -> Wording:
    return Wording(text, "universe", f"The universe of {name!r}, {text!r},")


def rule_wording(text: str) -> Wording:
    return Wording(text, "rules", f"The rule {text!r}")


def _text(value: Any, what: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{what} must be text such as 'age >= 16', not {type(value).__name__}.")
    return value


def logic_state(logic: Logic) -> dict[str, Any]:
    """Return, in JSON values, what the logic has learnt from the rows."""
    supports = [[j, asdict(support)] for j, support in logic.supports.items()]
    return {"shared": list(logic.shared), "supports": supports}


def with_logic_state(logic: Logic, state: Mapping[str, Any] | None) -> Logic:
    """Return freshly bound conditions with what `logic_state` described."""
    if state is None:
        return logic
    supports = {j: Support(**support) for j, support in state["supports"]}
    return replace(logic, shared=tuple(state["shared"]), supports=supports)
