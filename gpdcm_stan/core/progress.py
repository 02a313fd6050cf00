"""Progress bars: when they show, and where."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")

_PATIENCE = 3.0  # seconds of work before `ticking` shows a bar

_wanted: ContextVar[bool | None] = ContextVar("bars", default=None)


def shows_progress(progress: bool | None) -> bool:
    """Resolve a `progress` argument: by default, bars show where someone is watching."""
    if progress is not None:
        return progress
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def gathered(results: Iterable[T], title: str, total: int, progress: bool | None) -> list[T]:
    """Return the results as a list, with a bar on stderr while they arrive."""
    hidden = not shows_progress(progress)
    return list(tqdm(results, title, total, leave=False, file=sys.stderr, disable=hidden))


@contextmanager
def bars(progress: bool | None) -> Iterator[None]:
    """Say whether long work within shows its progress. None defers to a caller who has said."""
    wanted = _wanted.get() if progress is None else progress
    token = _wanted.set(shows_progress(wanted))
    try:
        yield
    finally:
        _wanted.reset(token)


@contextmanager
def ticking(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yield a function by which any thread reports work done, towards a `total`.

    Within `bars`, work that takes a while shows its share and the time left.
    """
    form, lock = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left", threading.Lock()
    options = {"leave": False, "delay": _PATIENCE, "smoothing": 0, "bar_format": form}
    with tqdm(None, title, total, file=sys.stderr, disable=not _wanted.get(), **options) as bar:

        def tick(amount: float) -> None:
            with lock:
                bar.update(amount)

        yield tick
