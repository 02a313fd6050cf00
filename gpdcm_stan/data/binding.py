"""Tie a condition's names to columns, and its text to their levels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Column
from gpdcm_stan.data.bands import Band, band_of, disjoint
from gpdcm_stan.data.codecs import Codec, Labels
from gpdcm_stan.data.dtypes import is_categorical, is_ordered, is_single
from gpdcm_stan.data.messages import listing
from gpdcm_stan.data.names import find_name
from gpdcm_stan.data.spellings import as_number, level_key
from gpdcm_stan.io.codebook import Entry
from gpdcm_stan.logic.conditions import Condition
from gpdcm_stan.logic.grammar import COMPARISONS, Tree, nodes, parse, spelt

Codes = Mapping[str, Mapping[str, Entry]]

_SIGNS = {"==": np.equal, "!=": np.not_equal, "<": np.less, "<=": np.less_equal}
_SIGNS |= {">": np.greater, ">=": np.greater_equal}


@dataclass(frozen=True)
class Wording:
    """A condition as the user wrote it. `what` names it in a message, and `option` its argument."""

    text: str
    option: str
    what: str

    def names(self, known: Sequence[str]) -> dict[str, str]:
        """Return {name as written: its column}."""
        written = [node[1] for node in nodes(parse(self.text, self.what)) if node[0] == "name"]
        try:
            return {name: find_name(name, known, self.option) for name in written}
        except InputError as error:
            raise InputError(f"{error} In {self.text!r}, text needs quotes.") from None


class Binder:
    """Binds one condition.

    `constants` holds the universes of columns that have one value, and `codes` each file's
    codebook.
    """

    def __init__(
        self,
        wording: Wording,
        columns: Sequence[Column],
        codecs: Mapping[str, Codec],
        carried: Mapping[str, str],
        constants: Mapping[str, Condition],
        codes: Codes,
    ) -> None:
        self._codes = codes
        self._wording, self._codecs, self._constants = wording, codecs, constants
        self._places = {column.name: j for j, column in enumerate(columns)}
        self._ordinal = {column.name for column in columns if column.kind == "ordinal"}
        self._names = wording.names([*codecs, *carried])
        for name in self._names.values():
            if name not in codecs:
                self._fail(
                    f"reads column {name!r}, which is not modelled ({carried[name]}). Add it to "
                    "common= if that is given, leave it out of ignore=, or give it a type in types="
                )

    def condition(self) -> Condition:
        tree = self._truth(parse(self._wording.text, self._wording.what))
        if not self._names:
            self._fail("names no column. Put a name in backticks, and only text in quotes")
        single = any(is_single(self._codecs[name].dtype) for name in self._names.values())
        return Condition(self._wording.text, tree, 2e-7 if single else 1e-12)

    def _truth(self, tree: Tree) -> Tree:
        operator, *operands = tree
        if operator in ("and", "or", "not"):
            return (operator, *map(self._truth, operands))
        if operator in COMPARISONS:
            return self._comparison(*tree)
        name, labels = self._labels(tree)
        keys = [level_key(level, "truth") for level in labels.levels] if labels else ["none"]
        if not set(keys) <= {"0", "1"}:
            self._fail("has a part that is neither true nor false. Compare it, as in x > 0")
        return "==", self._levels(name, list(map(float, keys))), ("number", 1.0)

    def _comparison(self, sign: str, left: Tree, right: Tree) -> Tree:
        sides, equal = (left, right), sign in ("==", "!=")
        for k, (own, other) in enumerate((sides, sides[::-1])):
            name, labels = self._labels(own)
            if labels and other[0] == "number":
                other = self._decoded(name, labels, other[1])
            if labels and other[0] == "number" and (bands := _bands(labels)):
                return self._with_bands(name, bands, sign, other[1], mirrored=bool(k))
            if labels and (other[0] == "text" or (other[0] == "number" and equal)):
                pair = self._with_level(name, labels, other[1], ordered=not equal)
                return (sign, *(pair[::-1] if k else pair))
        (first, ours), (second, theirs) = map(self._labels, sides)
        if ours and theirs and not (_are_numbers(ours) and _are_numbers(theirs)):
            keys = [[level_key(level, "truth") for level in x.levels] for x in (ours, theirs)]
            if not equal and (keys[0] != keys[1] or not {first, second} <= self._ordinal):
                self._fail(f"orders {first!r} and {second!r}, which share no scale. Use == or !=")
            shared = list(dict.fromkeys(keys[0] + keys[1]))
            codes = [[float(shared.index(key)) for key in own] for own in keys]
            return sign, self._levels(first, codes[0]), self._levels(second, codes[1])
        return sign, self._number(left, equal), self._number(right, equal)

    def _decoded(self, name: str, labels: Labels, number: float) -> Tree:
        """Return the level that a codebook gives the number, or else the number."""
        keys = {level_key(level, "truth"): level for level in labels.levels}
        books = (own[name].levels for own in self._codes.values() if name in own)
        coded = {level_key(book[number], "truth") for book in books if number in book} & set(keys)
        if not coded:
            return "number", number
        meanings = coded | ({level_key(number, "truth")} & set(keys))
        if len(meanings) > 1 or _bands(labels):
            self._fail(
                f"compares column {name!r} with {spelt(number)}, which can be read in two ways: it "
                f"is a code of {listing([keys[key] for key in sorted(coded)])}. Write the label, "
                "in quotes"
            )
        return "text", keys[coded.pop()]

    def _with_bands(
        self, name: str, bands: dict[Any, Band], sign: str, number: float, *, mirrored: bool
    ) -> Tree:
        """Return the test for the bands whose numbers all meet the comparison."""
        truths = []
        for label, band in bands.items():
            low = np.nextafter(band.start[0], np.inf) if band.start[1] else band.start[0]
            high = band.end[0] if band.end[1] else np.nextafter(band.end[0], -np.inf)
            sides = np.array([low, np.clip(number, low, high), high]), number
            met = _SIGNS[sign](*(sides[::-1] if mirrored else sides))
            if met.any() != met.all():
                self._fail(
                    f"cuts column {name!r} at {spelt(number)}, within its band {label!r}. Cut at "
                    f"the end of a band: {listing(bands, 20)}"
                )
            truths.append(float(met[0]))
        return "==", self._levels(name, truths), ("number", 1.0)

    def _with_level(
        self, name: str, labels: Labels, level: Any, ordered: bool
    ) -> tuple[Tree, Tree]:
        """Return the column as ranks among its levels, and the rank of `level`."""
        declared = labels.dtype.categories.tolist() if is_categorical(labels.dtype) else []
        order = (
            [*declared, *labels.levels] if is_ordered(labels.dtype) else [*labels.levels, *declared]
        )
        if ordered and name not in self._ordinal and not is_ordered(labels.dtype):
            self._fail(f"orders column {name!r}, whose levels have no order. List them with 'in'")
        for matching in (labels.matching, "loose", "truth"):
            keys = [level_key(own, matching) for own in order]
            if (key := level_key(level, matching)) in keys:
                ranks = [float(keys.index(level_key(own, matching))) for own in labels.levels]
                return self._levels(name, ranks), ("number", float(keys.index(key)))
        if _are_numbers(labels) and not isinstance(level, str):
            return self._levels(name, list(map(_number_of, labels.levels))), ("number", level)
        self._fail(
            f"compares column {name!r} with {spelt(level)}, which is none of its levels: "
            f"{listing(labels.levels, 20)}"
        )

    def _number(self, tree: Tree, equal: bool) -> Tree:
        operator, *operands = tree
        if operator == "number":
            return tree
        if operator == "text":
            self._fail(
                f"uses the text {operands[0]!r} as a number. Leave out the quotes, or use "
                "backticks for a column's name"
            )
        if operator == "name":
            name, labels = self._labels(tree)
            if labels is None:
                return "column", self._places[name]
            if not _are_numbers(labels):
                self._fail(
                    f"uses column {name!r} as a number, but it has the levels "
                    f"{listing(labels.levels, 20)}. Compare it with one, in quotes"
                )
            return self._levels(name, [_number_of(level) for level in labels.levels])
        if operator not in ("+", "*", "/", "neg"):
            self._fail("computes with a comparison. Join comparisons with 'and' or 'or'")
        terms = [self._number(operand, equal) for operand in operands]
        # A part that was not asked adds nothing to a total. But an age less a blank is no age gap.
        parts = [
            (equal or operand[0] != "neg") and any(node[0] == "name" for node in nodes(operand))
            for operand in operands
        ]
        if operator == "+" and sum(parts) > 1:
            terms = [("or0", x) if part else x for x, part in zip(terms, parts, strict=True)]
        return (operator, *terms)

    def _labels(self, tree: Tree) -> tuple[str, Labels | None]:
        name = self._names[tree[1]] if tree[0] == "name" else ""
        codec = self._codecs[name] if tree[0] == "name" else None
        return name, codec if isinstance(codec, Labels) else None

    def _levels(self, name: str, numbers: list[float]) -> Tree:
        if name in self._places:
            return "levels", self._places[name], numbers
        value = ("number", numbers[0])
        return ("where", self._constants[name].tree, value) if name in self._constants else value

    def _fail(self, cause: str) -> NoReturn:
        raise InputError(f"{self._wording.what} {cause}.")


def _number_of(level: Any) -> float:
    number = as_number(level)
    return np.nan if number is None else number


def _bands(labels: Labels) -> dict[Any, Band] | None:
    """Return {level: its interval} in the levels' order, if all spell one and some are wide."""
    bands = {level: band for level in labels.levels if (band := band_of(level))}
    return (
        disjoint(bands) if len(bands) == len(labels.levels) and not _are_numbers(labels) else None
    )


def _are_numbers(labels: Labels) -> bool:
    return not np.isnan(list(map(_number_of, labels.levels))).any()
