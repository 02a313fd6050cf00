"""The keywords of `fuse`, as flags. A flag that is not given leaves the default to `fuse`."""

from __future__ import annotations

import argparse
from typing import Any

from gpdcm_stan.cli import flag_types
from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.core.settings import BACKENDS, INFERENCES, METHODS

NAMES: dict[str, Any] = {"type": flag_types.names, "action": "extend", "metavar": "COLUMNS"}
_PAIRS = {"type": flag_types.pairs, "action": "extend"}
_COUNT = {"type": flag_types.count, "metavar": "N"}
_BY_FILE = {"type": flag_types.weights, "action": "append", "metavar": "COLUMN"}
_SWITCH = {"action": "store_true", "default": None}

_GROUPS: dict[str, dict[str, tuple[dict[str, Any], str]]] = {
    "method": {
        "method": (
            {"choices": METHODS, "metavar": "NAME"},
            f"one of {', '.join(METHODS)}; the first is the default",
        ),
        "inference": ({"choices": INFERENCES}, "auto is fast, or NUTS for a small lvm in 1-D"),
        "backend": ({"choices": BACKENDS}, "what runs Stan"),
        "latent_dim": ({"type": flag_types.number_or_text, "metavar": "D"}, "1 to 4, or auto"),
        "seed": ({"type": int, "metavar": "N"}, "the same seed gives the same result"),
    },
    "columns": {
        "common": (NAMES, "the X columns, such as age,sex; by default those in both files"),
        "types": (
            {**_PAIRS, "metavar": "COLUMN=TYPE,..."},
            "continuous, binary, count, categorical or ordinal; by default inferred",
        ),
        "ignore": (NAMES, "columns to carry through without modelling them"),
        "rename": ({**_PAIRS, "metavar": "OLD=NEW,..."}, "rename columns, in whichever file"),
        "recode": (
            {"type": flag_types.recoding, "action": "append", "metavar": "COLUMN:OLD=NEW,..."},
            "replace values; an empty NEW is missing, and b:COLUMN:... is for file B alone",
        ),
    },
    "questionnaire": {
        "universe": (
            {"type": flag_types.universe, "action": "append", "metavar": "COLUMN:CONDITION"},
            "who was asked a column, as in 'job:age >= 16'; other rows stay blank",
        ),
        "rules": (
            {"action": "append", "metavar": "CONDITION"},
            "what every imputed row meets, as in 'savings <= income'; one flag for each rule",
        ),
        "group": ({"metavar": "COLUMN"}, "households: what members share is imputed once"),
        "fill_gaps": (
            {"action": argparse.BooleanOptionalAction},
            "fill the blanks that a file left in its own columns, which is the default",
        ),
    },
    "survey design": {
        "weights": (_BY_FILE, "the survey weights, or a=COLUMN,b=COLUMN"),
        "strata": (_BY_FILE, "the strata, or a=COLUMN,b=COLUMN"),
        "cluster": (_BY_FILE, "the units sampled together, or a=COLUMN,b=COLUMN"),
        "replicates": (
            {**_BY_FILE, "metavar": "STEM"},
            "replicate weights: their STEM, or STEM:METHOD, or a=STEM,b=STEM",
        ),
    },
    "latent models": {
        "values_from": ({"choices": ("auto", "model", "donors")}, "what supplies imputed values"),
        "selected_on": (
            {"type": flag_types.selection, "action": "append", "metavar": "WHAT"},
            "why the files differ: nothing, common, latent, or columns; by default weighed",
        ),
        "linked": (
            {"type": flag_types.links, "action": "extend", "metavar": "Y1:Y2[=R],..."},
            "outcomes of A and of B that measure one trait, with their rank correlation if known",
        ),
        "literal": (_SWITCH, "the paper's model: no marginal transforms and no linear terms"),
        "exact": (_SWITCH, "the exact Gaussian process, not its basis expansion"),
        "basis_size": (_COUNT, "the number of basis functions"),
        "starts": (_COUNT, "the number of variational starts"),
        "chains": (_COUNT, "the number of chains"),
        "warmup": (_COUNT, "each chain's warm-up iterations"),
        "draws": (_COUNT, "each chain's draws, or all draws under fast inference"),
    },
    "matching": {
        "k": (_COUNT, "draw the donor among the N nearest"),
        "max_uses": (_COUNT, "use each donor at most N times"),
        "classes": (NAMES, "common columns on which a donor must equal its recipient"),
    },
}
KEYWORDS = tuple(name for group in _GROUPS.values() for name in group)


def add_options(parser: argparse.ArgumentParser, names: tuple[str, ...] = KEYWORDS) -> None:
    for title, options in _GROUPS.items():
        group = parser.add_argument_group(title)
        for name, (form, text) in options.items():
            if name in names:
                group.add_argument(f"--{name.replace('_', '-')}", help=text, **form)


def keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords of `fuse` that were given."""
    given = {name: value for name in KEYWORDS if (value := getattr(args, name, None)) is not None}
    for name in given.keys() & {"types", "rename", "universe"}:
        given[name] = _mapping(name, given[name])
    for old in (old for old, new in given.get("rename", {}).items() if not new):
        warn(f"--rename leaves column {old!r} without a name. Write the new one after the =.")
    for name in given.keys() & {"weights", "strata", "cluster", "replicates"}:
        given[name] = _by_file(name, given[name])
    for name, convert in (("recode", _recode), ("selected_on", _selection)):
        if name in given:
            given[name] = convert(given[name])
    return given


def _mapping(flag: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    for key in dict.fromkeys(key for key, value in pairs if value != mapping[key]):
        warn(f"--{flag} gives {key!r} more than one value. Only the last is used.")
    return mapping


def _by_file(flag: str, given: list[Any]) -> str | dict[str, str]:
    if not any(isinstance(own, str) for own in given):
        return _mapping(flag, [pair for own in given for pair in own])
    if any(own != given[-1] for own in given):
        warn(f"Only the last --{flag} is used. For a column in each file, write a=COLUMN,b=COLUMN.")
    return given[-1] if isinstance(given[-1], str) else _by_file(flag, given[-1:])


def _selection(given: list[str | list[str]]) -> str | list[str]:
    if not any(isinstance(own, str) for own in given):
        return [name for own in given for name in own]
    if any(own != given[0] for own in given):
        raise InputError("--selected-on takes one of nothing, common and latent, or else columns.")
    return given[0]


def _recode(recodings: list[tuple[str | None, str, list[tuple[str, Any]]]]) -> dict[str, Any]:
    gathered: dict[tuple[str | None, str], list[tuple[str, Any]]] = {}
    for file, column, pairs in recodings:
        gathered.setdefault((file, column), []).extend(pairs)
    recode: dict[str, Any] = {}
    for (file, column), pairs in gathered.items():
        scope = recode.setdefault(file, {}) if file else recode
        scope.setdefault(column, {}).update(_mapping("recode", pairs))
    return recode
