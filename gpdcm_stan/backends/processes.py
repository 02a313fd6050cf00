"""Calls made in worker processes, which can be stopped at any moment.

Neither stanli nor cmdstanpy can be stopped from another thread, and a crash in compiled code
would take the analyst's session with it. The workers are plain subprocesses, because
`multiprocessing` would run the caller's script again.
"""

from __future__ import annotations

import base64
import inspect
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from gpdcm_stan.backends.worker import main as entry
from gpdcm_stan.core.errors import SamplerError
from gpdcm_stan.core.parallel import available_cores

_NEARLY_FULL_BYTES = 2**20
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "STAN_NUM_THREADS",
)


@dataclass(frozen=True)
class Call:
    """A function from the ``worker`` folder. `title` is the subject of "... failed"."""

    title: str
    function: Callable[..., Any]
    arguments: Mapping[str, Any]
    environment: Mapping[str, str] = field(default_factory=dict)


def call_all(calls: Sequence[Call], on_line: Callable[[str], None] | None = None) -> list[Any]:
    """Make the calls, one per core at a time, and return their results in order.

    `on_line` is given each line that they print. The first failure raises a `SamplerError`.
    However this function ends, no worker and no temporary file outlives it.
    """
    with _scratch_folder() as scratch:
        return _supervise(calls, scratch, on_line)


@contextmanager
def _scratch_folder() -> Iterator[str]:
    """Hold the workers' temporary files, and name a full disk, which CmdStan does not notice."""
    remedy = "Free some space, or set TMPDIR to a folder on another disk."
    try:
        folder = tempfile.TemporaryDirectory(prefix="gpdcm-", ignore_cleanup_errors=True)
    except OSError as error:
        raise SamplerError(f"No temporary folder could be made: {error}. {remedy}") from error
    with folder as scratch:
        try:
            yield scratch
        except SamplerError as error:
            if shutil.disk_usage(scratch).free < _NEARLY_FULL_BYTES:
                full = f"The disk that holds {Path(scratch).parent} is full."
                raise SamplerError(f"{full} {remedy} {error}") from error
            raise


def _supervise(
    calls: Sequence[Call], scratch: str, on_line: Callable[[str], None] | None
) -> list[Any]:
    events: SimpleQueue[str | _Worker] = SimpleQueue()
    workers: list[_Worker] = []
    results: dict[_Worker, Any] = {}
    cores = available_cores()
    try:
        while len(results) < len(calls):
            if len(workers) < min(len(calls), len(results) + cores):
                workers.append(_Worker(calls[len(workers)], scratch, events))
                workers[-1].start()
                continue
            # Windows and R deliver Ctrl-C only between waits.
            with suppress(Empty):
                event = events.get(timeout=0.1)
                if isinstance(event, _Worker):
                    results[event] = event.result()
                elif on_line:
                    on_line(event)
    finally:
        for worker in workers:
            worker.kill()
        for worker in workers:
            worker.close()
    return [results[worker] for worker in workers]


def _environment(call: Call, scratch: str) -> dict[str, str]:
    """One thread a worker, and the caller's own import path, which R or a notebook may extend."""
    path = os.pathsep.join(map(str, sys.path))
    python = {"PYTHONPATH": path, "PYTHONIOENCODING": "utf-8:replace", "TMPDIR": scratch}
    return {**os.environ, **dict.fromkeys(_THREAD_LIMITS, "1"), **python, **call.environment}


def _write_request(call: Call, scratch: str) -> str:
    """Return a file that holds the call. Writing to a dead worker's pipe would be fatal under R."""
    function = call.function
    try:
        with tempfile.NamedTemporaryFile(dir=scratch, delete=False) as file:
            pickle.dump((inspect.getfile(function), function.__name__, dict(call.arguments)), file)
    except OSError as error:
        raise SamplerError(f"{call.title} failed: its data were not written: {error}") from error
    return file.name


class _Worker(threading.Thread):
    """A process, and the thread that passes its lines to `events` and then passes itself."""

    def __init__(self, call: Call, scratch: str, events: SimpleQueue[str | _Worker]) -> None:
        super().__init__(daemon=True)
        self._title, self._events = call.title, events
        request = _write_request(call, scratch)
        self._outcome = b""
        self._succeeded = False
        self._last_lines: deque[str] = deque(maxlen=3)
        try:
            # Under RStudio or pythonw, Windows would give each worker a console window.
            self._process = subprocess.Popen(
                [sys.executable, "-u", "-P", entry.__file__, scratch, request],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=_environment(call, scratch),
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise SamplerError(f"{call.title} failed: Python did not start: {error}") from error

    def run(self) -> None:
        assert self._process.stdout is not None
        try:
            # After Ctrl-C, `close` may come before the thread has begun.
            with suppress(ValueError):
                for raw in self._process.stdout:
                    if raw.startswith(entry.OUTCOME.encode()):
                        self._outcome = raw[len(entry.OUTCOME) :]
                        break
                    if line := raw.decode(errors="replace").strip():
                        self._last_lines.append(line)
                        self._events.put(line)
        finally:
            self._events.put(self)

    def result(self) -> Any:
        """Return what the finished call returned, or raise why it did not."""
        code = self._process.wait()
        if code != 0 or not self._outcome:
            raise SamplerError(f"{self._title} failed: {self._crash(code)}")
        self._succeeded, value = pickle.loads(base64.b64decode(self._outcome))
        self._outcome = b""
        if not self._succeeded:
            raise SamplerError(f"{self._title} failed: {' '.join(value.split())}")
        return value

    def _crash(self, code: int) -> str:
        if code == -9:
            return "its process was killed, which usually means that memory ran out."
        how = signal.strsignal(-code) if code < 0 else f"exit code {code}"
        return f"its process ended ({how}). Its last output: {' '.join(self._last_lines)}"

    def kill(self) -> None:
        """End the process and its children, which may have outlived it if it failed."""
        if not self._succeeded:
            with suppress(OSError):
                entry.kill_tree(self._process.pid)

    def close(self) -> None:
        """Wait for the process and the thread, and release the pipes."""
        self._process.wait()
        if self.is_alive():
            self.join()
        with suppress(OSError):
            self._process.__exit__(None, None, None)
