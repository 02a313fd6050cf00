"""Progress bars: when they show, and where."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")


def shows_progress(progress: bool | None) -> bool:
    """Resolve a `progress` argument: by default, bars show where someone is watching."""
    if progress is not None:
        return progress
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def gathered(results: Iterable[T], title: str, total: int, progress: bool | None) -> list[T]:
    """Return the results as a list, with a bar on stderr while they arrive."""
    hidden = not shows_progress(progress)
    return list(tqdm(results, title, total, leave=False, file=sys.stderr, disable=hidden))
