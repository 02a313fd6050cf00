"""Thread-level parallelism for array code, without oversubscribing the cores."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

_lock = threading.Lock()
_restorers: list[Callable[[], None]] = []


def available_cores() -> int:
    """The cores that this process may use, within any container's quota.

    ``OMP_NUM_THREADS``, which Dask and joblib set in their workers, lowers it.
    """
    from joblib import cpu_count

    limit = os.environ.get("OMP_NUM_THREADS", "")
    return min(cpu_count(), int(limit)) if limit.isdigit() and int(limit) else cpu_count()


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (SciPy has its own BLAS, which must be loaded to be found)

    return ThreadpoolController()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread: the matrices here are too small to gain from more.

    The limit is process-wide, so overlapping uses are undone in reverse order of entry.
    """
    with _lock:
        _restorers.append(_controller().limit(limits=1, user_api="blas").restore_original_limits)
    try:
        yield
    finally:
        with _lock:
            _restorers.pop()()


def thread_map(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Apply `function` to the items on all cores, keeping their order."""
    items = list(items)
    workers = min(available_cores(), len(items))
    with single_threaded_blas():
        if workers <= 1:
            return [function(item) for item in items]
        with ThreadPoolExecutor(workers) as pool:
            return list(pool.map(function, items))
