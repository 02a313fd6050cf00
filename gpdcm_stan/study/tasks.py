"""Run independent tasks here, or on the caller's executor."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from functools import partial
from typing import TypeVar

from gpdcm_stan.errors import InputError

T = TypeVar("T")
R = TypeVar("R")


def map_tasks(
    function: Callable[[T], R],
    items: Iterable[T],
    executor: Executor | None = None,
    *,
    ahead: int | None = None,
) -> Iterator[R]:
    """Return an iterator over ``function(item)``, in the items' order.

    Only ``submit``, ``result`` and ``cancel`` are used, which Dask's executor has too. With
    `ahead`, at most that many tasks are in flight, so `items` may be larger than memory. A failure
    or an early exit cancels what has not started. The executor is left open.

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
    return _submitted(function, items, executor, ahead)


def _submitted(
    function: Callable[[T], R], items: Iterable[T], executor: Executor, ahead: int | None
) -> Iterator[R]:
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            # Dask searches a task's arguments for keys and subtasks, but leaves a callable alone.
            pending.append(executor.submit(partial(function, item)))
            if ahead is not None and len(pending) >= ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
