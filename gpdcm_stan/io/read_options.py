"""The options that settle how a file is read."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from gpdcm_stan.core.errors import InputError, check_choice, check_count, warn
from gpdcm_stan.io.numerals import spell

_APPLIES_TO = {
    "encoding": ("text", "SPSS", "Stata", "SAS", "RDS"),
    "sep": ("text",),
    "decimal": ("text", "Excel"),
    "header_row": ("text", "Excel"),
    "sheet": ("Excel",),
}


@dataclass
class Options:
    """The checked keywords of `read_table`."""

    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    sheet: str | int | None = None
    missing: Any = ()
    text: Any = ()

    def __post_init__(self) -> None:
        self.text = tuple(str(name).strip() for name in _listed(self.text))
        # A code given as -9.0, as R gives every number, is also the text "-9".
        self.missing = tuple(
            spelling.strip()
            for code in _listed(self.missing)
            for spelling in (str(code), spell(code))
        )
        if self.sep in ("tab", r"\t"):  # A real tab is hard to type in a shell.
            self.sep = "\t"
        if self.sep is not None and not _is_separator(self.sep):
            raise InputError(f"sep must be one character, such as ';', or 'tab', not {self.sep!r}.")
        if self.decimal is not None:
            check_choice("decimal", self.decimal, [".", ","])
        if self.header_row is not None:
            check_count("header_row", self.header_row)
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"encoding {self.encoding!r} is unknown. Use a name such as 'cp1252'."
                ) from None

    @property
    def missing_numbers(self) -> list[float]:
        """The missing codes that are numbers, so that -9 also matches -9.0."""
        numbers = []
        for code in self.missing:
            try:
                numbers.append(float(code))
            except ValueError:
                continue
        return numbers

    @property
    def missing_singles(self) -> list[float]:
        """The same codes as single precision stores them, in which 99.9 is 99.900002."""
        return pa.array(self.missing_numbers, pa.float32()).to_pylist()

    def warn_unused(self, path: Path, file_format: str) -> None:
        """Warn of options that mean nothing for this format."""
        for name, formats in _APPLIES_TO.items():
            if getattr(self, name) is not None and file_format not in formats:
                warn(f"{path}: the option {name} does not apply to {file_format} files.")

    def check_columns(self, path: Path, names: Iterable[str]) -> None:
        """Refuse a name in `text` that is not a column."""
        names = list(names)
        for name in self.text:
            if name not in names:
                raise InputError(
                    f"{path} has no column {name!r}, which the option text names. "
                    f"Its columns are {', '.join(map(repr, names))}."
                )


def _is_separator(sep: object) -> bool:
    return isinstance(sep, str) and len(sep) == 1 and sep.isascii() and sep not in '"\r\n\0'


def _listed(values: Any) -> Iterable[object]:
    if values is None:
        return ()
    if isinstance(values, dict):
        raise InputError("missing and text each take a list, not a dict.")
    return values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
