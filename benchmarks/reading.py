"""Processor time of ``read_table`` on clean CSV files, as a ratio to ``pandas.read_csv``.

    python -m benchmarks.reading [--megabytes 100] [--repeats 2]

pandas is told the separator and the decimal mark, and ``read_table`` is told nothing. Their tables
must agree. A *first* read is in a new process that has loaded the libraries. A *repeated* one is
the best of several in turn, in a process that has already read the file.
"""

from __future__ import annotations

import argparse
import csv
import multiprocessing
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gpdcm_stan as gp
from benchmarks.harness import markdown

Maker = Callable[[int, np.random.Generator], pd.DataFrame]


def survey(rows: int, rng: np.random.Generator) -> pd.DataFrame:
    """The example's file A, resampled, with identifiers, weights, dates and amounts with gaps."""
    table = gp.example()[0].sample(rows, replace=True, random_state=rng, ignore_index=True)
    return table.assign(
        id=np.arange(rows) + 1,
        household=[f"H{i // 3:07}" for i in range(rows)],
        weight=rng.lognormal(0, 0.4, rows).round(6),
        spend=np.where(rng.random(rows) < 0.2, np.nan, rng.lognormal(6, 1, rows).round(2)),
        date=(np.datetime64("2024-01-01") + rng.integers(0, 365, rows)).astype(str),
        town=rng.choice(["Orléans", "Köln", "Leeds", "Kraków"], rows),
    )


def measurements(rows: int, rng: np.random.Generator) -> pd.DataFrame:
    return pd.DataFrame(rng.normal(size=(rows, 20)).round(4)).add_prefix("x")


def codes(rows: int, rng: np.random.Generator) -> pd.DataFrame:
    return pd.DataFrame(rng.integers(1, 10, (rows, 300))).add_prefix("q")


COMMAS = {"sep": ";", "decimal": ","}
FILES: list[tuple[str, Maker, dict[str, Any]]] = [
    ("a survey", survey, {}),
    ("a survey, text in quotes", survey, {"quoting": csv.QUOTE_NONNUMERIC}),
    ("a survey, decimal commas", survey, COMMAS),
    ("20 measurements", measurements, {}),
    ("20 measurements, decimal commas", measurements, COMMAS),
    ("300 one-digit codes", codes, {}),
]


def write(path: Path, make: Maker, megabytes: float, form: dict[str, Any]) -> None:
    rng = np.random.default_rng(0)
    row_bytes = len(make(2000, rng).to_csv(index=False, header=False, **form).encode()) / 2000
    make(round(megabytes * 1e6 / row_bytes), rng).to_csv(path, index=False, **form)


def seconds(read: Callable[[], pd.DataFrame]) -> float:
    start = time.process_time()
    read()
    return time.process_time() - start


def first_seconds(read: Callable[[], pd.DataFrame]) -> float:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(seconds, read).result()


def measure(path: Path, form: dict[str, Any], repeats: int) -> dict[str, float]:
    told = {name: value for name, value in form.items() if name in COMMAS}
    readers = [partial(pd.read_csv, path, **told), partial(gp.read_table, path)]
    with warnings.catch_warnings(action="error", category=gp.FusionWarning):
        pd.testing.assert_frame_equal(*(read() for read in readers))
    times = {
        "first": list(map(first_seconds, readers)),
        "repeated": np.min([list(map(seconds, readers)) for _ in range(repeats)], axis=0),
    }
    result = {}
    for name, (theirs, ours) in times.items():
        result |= {f"{name}, s": ours, f"{name}, ratio": ours / theirs}
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--megabytes", type=float, default=100)
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    results = []
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "table.csv")
        for title, make, form in FILES:
            write(path, make, options.megabytes, form)
            results.append({"file": title, **measure(path, form, options.repeats)})
    print(markdown(pd.DataFrame(results), digits=2))


if __name__ == "__main__":
    main()
