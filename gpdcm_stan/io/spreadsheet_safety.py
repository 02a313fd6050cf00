"""What a spreadsheet program would make of a text file: its formulas, and its accents."""

from __future__ import annotations

from dataclasses import dataclass, fields
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from gpdcm_stan.core.errors import check_choice, warn
from gpdcm_stan.io.numerals import matches

_FORMULA = r"^\s*[-=+@]"
# A signed number, or the signs of a rating such as "--", holds nothing to run.
_HARMLESS = r"^\s*([-+]+|[-+][\d.,]+%?)\s*$"


@dataclass(frozen=True)
class TextStyle:
    """The checked keywords of `write_table`."""

    bom: bool = False
    escape_formulas: bool = False

    def __post_init__(self) -> None:
        for option in fields(self):
            check_choice(option.name, getattr(self, option.name), [False, True])

    def warn_unused(self, path: Path, file_format: str) -> None:
        """Warn of options that mean nothing for this format."""
        for option in fields(self):
            if getattr(self, option.name) and file_format != "text":
                warn(f"{path}: {option.name}=True does not apply to {file_format} files.")


class FormulaGuard:
    """Marks text that a spreadsheet would run, or else warns of it once. Quotes do not stop it."""

    def __init__(self, path: Path, escape: bool) -> None:
        self._path, self._escape = path, escape
        self._warned = False

    def checked(self, text: pa.Array, where: str) -> pa.Array:
        """Return the text as it is to be written."""
        if self._warned or not pc.any(matches(pc.unique(text), _FORMULA)).as_py():
            return text
        risky = pc.and_not(matches(text, _FORMULA), matches(text, _HARMLESS))
        if self._escape:
            return pc.if_else(risky, pc.binary_join_element_wise("'", text, ""), text)
        if pc.any(risky).as_py():
            self._warned = True
            warn(
                f"{self._path}: {where} has text that a spreadsheet would run as a formula, such "
                f"as {text.filter(risky)[0].as_py()[:40]!r}. If the file is for one, write .xlsx, "
                "or pass escape_formulas=True to put an apostrophe before all such text."
            )
        return text
