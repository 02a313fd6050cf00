"""Decide, once for a whole file, whether each column is text or numbers and what is missing."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.io import numerals
from gpdcm_stan.io.evidence import MISSING_ANYWHERE, STRAY_WORDS, Cell, Evidence
from gpdcm_stan.io.grid import Grid
from gpdcm_stan.io.read_options import Options
from gpdcm_stan.io.string_bytes import content, without

_IDENTIFIER = re.compile(
    r"(^| )(id|identifier|key|code|version|sku|hhid|pid|uid|caseid|serial|zip|postcode|phone|ip)"
    r"( ?\d*)$|^id "
)
_PLACE = re.compile(r"region|country|continent|market|territory|\b(geo|iso|area|zone)\b")


@dataclass(frozen=True)
class Reading:
    """How a column's cells become values. Text has no `decimal` mark."""

    missing: frozenset[str]
    decimal: str | None = None
    whole: bool = False
    codes: tuple[float, ...] = ()

    def convert(self, cells: pa.ChunkedArray) -> pd.Series:
        """Return the values of a block of cells."""
        chunks = [without(chunk, self.missing) for chunk in cells.chunks]
        if self.decimal is None:
            return pa.chunked_array(map(_composed, chunks), pa.string()).to_pandas()
        if self.whole:
            parts = [chunk.cast(pa.int64()) for chunk in chunks]
        else:
            parts = [numerals.floats(chunk, self.decimal) for chunk in chunks]
        numbers = np.concatenate([part.to_numpy(zero_copy_only=False) for part in parts])
        if self.codes:
            numbers[np.isin(numbers, self.codes)] = np.nan
        return pd.Series(numbers, copy=False)


@dataclass(frozen=True)
class Judge:
    """Reads each column in the light of the file's other columns."""

    grid: Grid
    options: Options
    names: list[str]
    columns: list[Evidence]

    def readings(self) -> list[Reading]:
        """Return the reading of every column."""
        numeric = {j: seen for j, seen in enumerate(self.columns) if self._is_numeric(j)}
        # The decimal marks that the file's unambiguous columns show.
        marks = {
            mark
            for j, seen in numeric.items()
            for mark, other in ((".", ","), (",", "."))
            if f"not {other}" in seen.first and j not in self.grid.fractional
        }
        markers = {marker for seen in numeric.values() for marker in seen.markers}
        return [
            self._numbers(j, marks) if j in numeric else self._text(j, markers)
            for j in range(len(self.columns))
        ]

    def _at(self, j: int, cell: Cell) -> str:
        return f"{self.grid.path}, line {cell.line}, column {self.names[j]!r}: {cell.value[:40]!r}"

    def _is_numeric(self, j: int) -> bool:
        seen, name = self.columns[j], self.names[j]
        if name in self.options.text:
            return False
        if not seen.numbers:
            gaps = MISSING_ANYWHERE if _PLACE.search(_words(name)) else MISSING_ANYWHERE | {"NA"}
            return not seen.words and seen.markers <= gaps
        spelling_at_risk = seen.first.keys() & {"fraction", "decorated"}
        identifier = spelling_at_risk and _IDENTIFIER.search(_words(name))
        quoted = j in self.grid.quoted and "decorated" not in seen.first
        objection = self._objection(j)
        if objection and not (identifier or quoted):
            warn(f"{objection} The column was kept as text.")
        return not (identifier or quoted or objection or seen.first.keys() & {"word", "code"})

    def _objection(self, j: int) -> str | None:
        """Return why a column that is all but numbers cannot be read as such."""
        seen, first = self.columns[j], self.columns[j].first
        if "word" in first:
            # A few small whole numbers and a word, such as 1, 2 and "3+", are levels.
            levels = len(seen.numbers) <= 10 and all(len(number) < 3 for number in seen.numbers)
            strays = min(STRAY_WORDS, len(seen.numbers) - 1)
            if levels or len(seen.words) > strays or "code" in first:
                return None
            return (
                f"{self._at(j, first['word'])} is not a number, unlike the other cells. "
                "Correct it, or list it in the option missing."
            )
        if len(signs := sorted(seen.units - {""})) > 1:
            return f"{self._at(j, first['decorated'])} is among mixed units ({', '.join(signs)})."
        if "twin" in first:
            return f"{self._at(j, first['twin'])} also occurs without its last 0, as in a code."
        if misfit := first.get(f"not {self.options.decimal}"):
            return f"{self._at(j, misfit)} is no number if decimal is {self.options.decimal!r}."
        return None

    def _numbers(self, j: int, marks: set[str]) -> Reading:
        seen = self.columns[j]
        decimal = self.options.decimal or self._decimal_mark(j, marks)
        if seen.units == {"", "%"}:
            warn(
                f"{self._at(j, seen.first['decorated'])}: only some cells have a percent sign. "
                "All were read as printed, so check that they are on one scale."
            )
        if nothing := sorted(seen.markers & {"None", "none", "NONE", "nil"}):
            warn(
                f"{self.grid.path}, column {self.names[j]!r}: {nothing[0]!r} among numbers was "
                "read as missing. If it is a level, name the column in the option text."
            )
        gaps = seen.blank or seen.markers
        whole = seen.numbers and not (gaps or seen.first.keys() & {"fraction", "decorated"})
        return Reading(
            frozenset({*seen.markers, *self.options.missing}),
            decimal,
            whole=bool(whole) and not self.options.missing_numbers,
            codes=tuple(self.options.missing_numbers),
        )

    def _decimal_mark(self, j: int, marks: set[str]) -> str:
        """Return the mark that the column shows, or else the one that the file shows."""
        first = self.columns[j].first
        if "not ." in first and j in self.grid.fractional:
            raise InputError(
                f"{self._at(j, first['not .'])} is text among stored numbers. If it has a decimal "
                "comma, set the option decimal to ','."
            )
        if "not ." in first and "not ," in first:
            raise InputError(
                f"{self._at(j, first['not .'])} has a decimal comma, but {first['not ,'].value!r} "
                f"on line {first['not ,'].line} has a decimal point. Correct one, or name the "
                "column in the option text."
            )
        if "not ." in first:
            if len(marks) > 1 or self.grid.sep == ",":
                warn(
                    f"{self._at(j, first['not .'])} was read with a decimal comma. If it is a list "
                    "or a code, name the column in the option text."
                )
            return ","
        if "not ," in first or "either" not in first or j in self.grid.fractional:
            return "."
        if len(marks) == 1:
            return next(iter(marks))
        # Commas between cells imply a decimal point. Tabs say nothing, but few group with points.
        usual = "." in first["either"].value and self.grid.sep != ";"
        if not marks and (self.grid.sep == "," or usual):
            return "."
        raise InputError(
            f"{self._at(j, first['either'])} may have a decimal mark or a thousands separator. "
            "Set the option decimal to '.' or ','."
        )

    def _text(self, j: int, markers_among_numbers: set[str]) -> Reading:
        seen, missing = self.columns[j], set(self.options.missing)
        if self.names[j] in self.options.text or j in self.grid.quoted:
            return Reading(frozenset(missing))
        missing |= MISSING_ANYWHERE
        # What marks a gap among the file's numbers does so among its words, unless it is a word.
        missing |= {m for m in markers_among_numbers if not m.isalpha() and "+" not in seen.words}
        if "NA" in seen.markers and self._na_is_missing(j, "NA" in markers_among_numbers):
            missing.add("NA")
        return Reading(frozenset(missing & {*seen.markers, *self.options.missing}))

    def _na_is_missing(self, j: int, missing_elsewhere: bool) -> bool:
        """Tell R's missing value from North America and Namibia."""
        if self.grid.quotes_text:
            return False
        words = self.columns[j].words
        codes = words and all(re.fullmatch(r"[A-Z]{2,5}", word) for word in words)
        codes = codes and not words <= {"TRUE", "FALSE", "YES", "NO"}
        place = _PLACE.search(_words(self.names[j]))
        column = f"{self.grid.path}, column {self.names[j]!r}: 'NA' was"
        if codes or (place and not missing_elsewhere):
            if missing_elsewhere or not (codes and place):
                warn(f"{column} kept as a level. If it is not one, list it in the option missing.")
            return False
        if not missing_elsewhere:
            warn(f"{column} read as missing. If it is a level, name the column in the option text.")
        return True


def _composed(cells: pa.Array) -> pa.Array:
    """Join accents to their letters (macOS stores them apart), so that equal levels are equal."""
    if content(cells)[0].max(initial=0) < "\u0300".encode()[0]:  # The first such accent.
        return cells
    if not pc.any(numerals.matches(pc.unique(cells), r"\p{Mn}")).as_py():
        return cells
    text = [cell and unicodedata.normalize("NFC", cell) for cell in cells.to_pylist()]
    return pa.array(text, pa.string())


def _words(name: str) -> str:
    """Return a column name as lower-case words: ``HH.personID`` gives ``hh person id``."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", name).lower().strip()
