"""What the analyst is told about the inputs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

FILES = {"a": "file A", "b": "file B", "both": "the third file"}


@dataclass
class Log:
    """Notes say what was reconciled. Warnings say what needs a decision."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def listing(values: Iterable[object], most: int = 8) -> str:
    """Return the first few values, quoted, and the number of the others."""
    items = list(values)
    shown = ", ".join(map(repr, items[:most])) or "none"
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def place(name: str, files: Iterable[str]) -> str:
    """Return the words that start a message about a column."""
    return f"Column {name!r} of {' and '.join(FILES[file] for file in files)}"
