"""Find replicate weights by their names, which are one stem and a running number."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Any

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.data.messages import listing
from gpdcm_stan.data.names import find_name, name_key

REPLICATE = "replicate weight"

_NUMBERED = re.compile(r"(.*?)(\d+)(\D*)", re.DOTALL)
#: Stems that mean nothing else. Weight1 to Weight9 may be the weights of a body.
_SURELY = re.compile(r"wgt|wght|rep(l|licate)? ?w(t|eight|\b)|brr|fstr|\bbsw|\bjk|wtrep|wtbs")
_SUCCESSIVE = re.compile(r"p?wgtp|repwtp?|pwwgt")
_FEWEST = 4


def families(names: Iterable[str]) -> dict[str, list[str]]:
    """Return {stem: its numbered columns}. A star marks a number that is not at the end.

    >>> families(["w", "w1", "w2", "w3", "w4", "q1", "q2"])
    {'w': ['w1', 'w2', 'w3', 'w4']}
    """
    found: dict[str, list[str]] = {}
    for name in names:
        if parts := _NUMBERED.fullmatch(name):
            found.setdefault(f"{parts[1]}*{parts[3]}".removesuffix("*"), []).append(name)
    return {stem: members for stem, members in found.items() if len(members) >= _FEWEST}


def abridged(carried: Mapping[str, str]) -> dict[str, str]:
    """Return {column: why it is carried}, with one entry for each family of replicate weights."""
    short = dict(carried)
    for own in families(name for name in carried if carried[name] == REPLICATE).values():
        short = {name: reason for name, reason in short.items() if name not in own}
        short[f"{own[0]} to {own[-1]}"] = f"{len(own)} {REPLICATE}s"
    return short


def says_replicates(stem: str) -> bool:
    """Say whether the name alone shows that a family holds replicate weights."""
    return bool(_SURELY.search(name_key(stem)))


def says_successive_difference(columns: Collection[str]) -> bool:
    """Say whether these are the 80 or 160 replicates of the US Census Bureau's surveys."""
    stems = list(families(columns))
    named = len(stems) == 1 and _SUCCESSIVE.fullmatch(name_key(stems[0]))
    return bool(named) and len(columns) in (80, 160)


def named_columns(given: Any, known: Collection[str], what: str) -> list[str]:
    """Return the columns meant by a list, a stem, or a pattern with a star."""
    if isinstance(given, str) and "," in given:
        given = [name.strip() for name in given.split(",")]
    if isinstance(given, str):
        key = name_key(given).strip()
        numbered = re.compile(rf"{re.escape(key)} ?\d+")
        columns = [
            name
            for name in known
            if numbered.fullmatch(name_key(name))
            or ("*" in key and fnmatchcase(name_key(name), key))
        ]
    elif isinstance(given, Iterable):
        columns = list(dict.fromkeys(find_name(name, known, "replicates", what) for name in given))
    else:
        columns = []
    if len(columns) < 2:
        raise InputError(
            f"replicates= must name at least two columns of {what}, and {given!r} does not. Give a "
            "list, or the stem before their numbers. The numbered columns there have the stems: "
            f"{listing(families(known))}. Where the files differ, give {{'a': ..., 'b': ...}}, "
            "leaving out a file that has no replicate weights."
        )
    return columns
