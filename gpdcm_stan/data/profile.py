"""One variable as the files hold it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gpdcm_stan.core.records import Array
from gpdcm_stan.data.dtypes import is_categorical, is_number
from gpdcm_stan.data.messages import place
from gpdcm_stan.data.precision import unrounded
from gpdcm_stan.data.spellings import distinct, to_numbers
from gpdcm_stan.io.codebook import Entry

_CODE = re.compile(r"0\d+|\d{16,}")


class Profile:
    """A variable's distinct values and their counts, in each file that observes it."""

    def __init__(
        self, name: str, columns: Mapping[str, pd.Series], entry: Entry | None = None
    ) -> None:
        self.name, self.entry = name, entry or Entry()
        self.parts: dict[str, pd.Series] = {}
        self.values: dict[str, list[Any]] = {}
        self.counts: dict[str, Array] = {}
        for file, given in columns.items():
            column = unrounded(given, columns.values())
            positions, values = distinct(column)
            if values:
                self.parts[file], self.values[file] = column, values
                self.counts[file] = np.bincount(positions[positions >= 0])

    @property
    def where(self) -> str:
        """The words that start a message about the variable."""
        return place(self.name, self.parts)

    @cached_property
    def pooled(self) -> list[Any]:
        """The distinct values over all files."""
        return list(dict.fromkeys(value for values in self.values.values() for value in values))

    @cached_property
    def observed(self) -> int:
        """The number of observed cells."""
        return int(sum(counts.sum() for counts in self.counts.values()))

    @property
    def uniqueness(self) -> float:
        """The share of cells that do not repeat an earlier one in their own file."""
        return sum(map(len, self.values.values())) / self.observed

    @cached_property
    def _parsed(self) -> tuple[Array, list[Any]]:
        parsed = [to_numbers(part) for part in self.parts.values()]
        numbers = np.unique(np.concatenate([numbers for numbers, _ in parsed]))
        strays = dict.fromkeys(stray for _, strays in parsed for stray in strays)
        return numbers[~np.isnan(numbers)], list(strays)

    @property
    def numbers(self) -> Array:
        """The distinct numbers that the cells are or spell, in order."""
        return self._parsed[0]

    @property
    def strays(self) -> list[Any]:
        """The distinct cells that are neither numbers nor spellings of a missing one."""
        return self._parsed[1]

    @property
    def has_categories(self) -> bool:
        """Whether some file declares the variable's categories."""
        return any(is_categorical(part.dtype) for part in self.parts.values())

    @cached_property
    def has_numbers(self) -> bool:
        """Whether some file stores the variable as numbers, not as text that spells them."""
        return any(
            is_number(part.dtype)
            or not (self.has_categories or any(type(v) in (str, bool) for v in self.values[file]))
            for file, part in self.parts.items()
        )

    @cached_property
    def is_spelt_as_code(self) -> bool:
        """Whether reading the text as numbers would lose something: 007, or 19 digits."""
        texts = (self.values[f] for f, part in self.parts.items() if not is_number(part.dtype))
        return any(isinstance(v, str) and _CODE.fullmatch(v) for own in texts for v in own)

    @property
    def is_numeric(self) -> bool:
        """Whether every cell can be taken for a number."""
        coded = self.has_categories or (not self.has_numbers and self.is_spelt_as_code)
        return not coded and len(self.numbers) > 0 and not self.strays
