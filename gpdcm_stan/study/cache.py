"""Results kept on disk, a file each, so that a long study can stop and resume."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from gpdcm_stan import __version__
from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.core.parallel import map_tasks
from gpdcm_stan.core.resources import bundled
from gpdcm_stan.io import atomic

Task = Mapping[str, Any]
Result = dict[str, Any]

_COMPUTING = (
    "chain",
    "dimension",
    "donors",
    "fitting",
    "inference",
    "link",
    "matching",
    "model",
    "selection",
    "study",
)


def run_cached(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    folder: str | os.PathLike[str] | None,
    executor: Executor | None = None,
) -> Iterator[Result]:
    """Iterate over ``function(task)`` for each task, computing only those that `folder` lacks.

    Tasks and results are JSON values, and a task must hold everything that its result depends on.
    A result with the key ``"error"`` is not kept, so the next run tries it again. Several runs may
    share a folder. Only this process touches it, so the executor's workers need not see it.
    """
    if folder is None:
        return map_tasks(function, tasks, executor)
    home, code = _made(folder), _code_digest()
    paths = [_path(home, task) for task in tasks]
    kept = [_read(path) for path in paths]
    # Discarding hours of results for an edited comment would be worse than saying so.
    if stale := sum(record["code"] != code for record in kept if record):
        warn(
            f"{stale:,} results in {home} come from other source code or another NumPy or SciPy, "
            "and are used as they are. To compute them again, choose a new folder."
        )
    missing = [task for task, record in zip(tasks, kept, strict=True) if not record]
    fresh = map_tasks(function, missing, executor)

    def resolve(task: Task, path: Path, record: Result | None) -> Result:
        result = record["result"] if record else next(fresh)
        if not record and "error" not in result:
            _write(path, {"task": task, "code": code, "result": result})
        return result

    return map(resolve, tasks, paths, kept)


def _made(folder: str | os.PathLike[str]) -> Path:
    try:
        home = Path(folder).expanduser()
        home.mkdir(parents=True, exist_ok=True)
    except (OSError, TypeError) as error:
        raise InputError(f"Cannot keep results in {folder!r}: {error}. Choose a folder.") from None
    return home


def _as_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True, default=lambda other: np.asarray(other).tolist())


def _path(home: Path, task: Task) -> Path:
    digest = hashlib.sha256(_as_json([__version__, task]).encode()).hexdigest()
    return home / f"{digest[:24]}.json"


def _read(path: Path) -> Result | None:
    """Return a kept record. One that a crash cut short, or that is not the task's, is missing."""
    try:
        record = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    except OSError as error:
        raise InputError(f"Cannot read the kept result {path}: {error}. Remove it.") from None
    whole = isinstance(record, dict) and "code" in record and isinstance(record.get("result"), dict)
    return record if whole and _path(path.parent, record.get("task", {})) == path else None


def _write(path: Path, record: Result) -> None:
    with atomic(path) as temporary:
        temporary.write_text(_as_json(record), encoding="utf-8")


@cache
def _code_digest() -> str:
    package = Path(__file__).resolve().parents[1]
    sources = [path for name in _COMPUTING for path in sorted((package / name).rglob("*.py"))]
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for path in [*sources, *sorted(bundled("stan").rglob("*.stan"))]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
