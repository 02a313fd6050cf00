"""What the benchmarks share: options, worker processes, kept results and Markdown tables."""

from __future__ import annotations

import argparse
import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from tqdm.auto import tqdm

from gpdcm_stan.study.cache import Result, Task, run_cached

BUILD = Path(__file__).resolve().parents[1] / "build"


def parser_for(name: str, description: str | None) -> argparse.ArgumentParser:
    """Return a parser that has ``--workers`` and ``--folder``."""
    parser = argparse.ArgumentParser(f"python -m benchmarks.{name}", description=description)
    parser.add_argument("--workers", type=int, default=1, help="processes, of one thread each")
    parser.add_argument("--folder", type=Path, default=BUILD / name, help="where results are kept")
    return parser


@contextmanager
def worker_pool(workers: int) -> Iterator[Executor]:
    """Yield processes of one thread each, which also holds a fit's chains to one at a time."""
    # Libraries read these as they load, so the workers are spawned and not forked.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def resume(
    function: Callable[[Task], Result], tasks: Sequence[Task], options: argparse.Namespace
) -> list[Result]:
    """Return ``function(task)`` for each task, computing those that ``--folder`` lacks.

    Tasks and results are dicts of JSON values, and a task holds all that its result depends on.
    """
    with worker_pool(options.workers) as pool:
        results = run_cached(function, tasks, options.folder, pool)
        return list(tqdm(results, total=len(tasks), leave=False, disable=None))


def markdown(table: pd.DataFrame, digits: int = 3) -> str:
    """Return the columns of `table`, without its index, as a Markdown table."""

    def cell(value: object) -> str:
        if pd.isna(value):
            return ""
        return f"{value:.{digits}f}" if isinstance(value, float) else str(value)

    rows = [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(map(cell, row))} |" for row in rows)
