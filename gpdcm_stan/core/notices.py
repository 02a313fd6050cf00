"""Collect a task's warnings as values, since a worker's own would never reach the caller."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from gpdcm_stan.core.errors import FusionWarning

_lock, _restore = threading.Lock(), ExitStack()
_open: dict[int, list[list[str]]] = {}


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Yield a list that receives this thread's `FusionWarning` messages, in place of showing them.

    `warnings.catch_warnings` alone changes the whole process, and overlapping threads would undo
    it in the wrong order. Here the first one in sets it up and the last one out restores it.
    """
    thread, messages = threading.get_ident(), list[str]()
    with _lock:
        if not _open:
            _divert()
        _open.setdefault(thread, []).append(messages)
    try:
        yield messages
    finally:
        with _lock:
            _open[thread].pop()
            if not _open[thread]:
                del _open[thread]
            if not _open:
                _restore.close()


def _divert() -> None:
    _restore.enter_context(warnings.catch_warnings(action="always", category=FusionWarning))
    show = warnings.showwarning

    def route(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        lists = _open.get(threading.get_ident())
        if lists and issubclass(category, FusionWarning):
            lists[-1].append(str(message))
        else:
            show(message, category, *where, **more)

    warnings.showwarning = route
