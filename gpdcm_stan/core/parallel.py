"""Work in parallel: array code on threads, and whole fits on the caller's executor."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from gpdcm_stan.core.errors import InputError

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


def map_tasks(
    function: Callable[[T], R], items: Iterable[T], executor: Executor | None = None
) -> Iterator[R]:
    """Return an iterator over ``function(item)``, in the items' order.

    Only ``submit``, ``result`` and ``cancel`` are used, which Dask's executor has too. A failure or
    an early exit cancels what has not started. The executor is left open.

    Examples
    --------
    >>> list(map_tasks(abs, [-2, 1]))
    [2, 1]
    """
    if executor is None:
        return map(function, items)
    # A Dask client has `submit` too, but its futures behave differently.
    if hasattr(executor, "get_executor") or not callable(getattr(executor, "submit", None)):
        raise InputError(
            f"executor must be a concurrent.futures executor, not {type(executor).__name__}. "
            "Pass ProcessPoolExecutor(4), say, or a Dask client's get_executor()."
        )
    return _submitted(function, items, executor)


def _submitted(function: Callable[[T], R], items: Iterable[T], executor: Executor) -> Iterator[R]:
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            # Dask searches a task's arguments for keys and subtasks, but leaves a callable alone.
            pending.append(executor.submit(partial(function, item)))
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
