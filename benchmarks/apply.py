"""Time and peak memory of ``gpdcm apply``, and of matching two large files.

    python -m benchmarks.apply [--rows 1000000] [--recipients 200000] [--donors 20000]

Rows are resampled from the example, with an identifier and a jittered ``log_population``. The fit
is the default model with fast inference: applying costs the same whatever the inference. Each job
is one process on all cores, timed from start to end. Jobs that integrate over many posterior draws
get a twentieth of the rows. Timings belong to one run, so none is reused. Needs Linux or macOS.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import gpdcm_stan as gp
from benchmarks.harness import BUILD, markdown

SMALL_SHARE = 20


def resampled(table: pd.DataFrame, rows: int, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    table = table.sample(rows, replace=True, random_state=rng, ignore_index=True)
    table["log_population"] = rng.normal(table["log_population"], 0.1).round(3)
    return table.assign(id=[f"{seed}{i:09}" for i in range(rows)])


def prepare(folder: Path, options: argparse.Namespace) -> None:
    a, b, _ = gp.example()
    gp.fuse(a, b, inference="fast", seed=1).save(folder / "fit.gpdcm")
    new = resampled(a, options.rows, 0)
    for name, table in {
        "new.csv": new,
        "new.parquet": new,
        "part.csv": new[: options.rows // SMALL_SHARE],
        "recipients.csv": resampled(a, options.recipients, 1),
        "donors.csv": resampled(b, options.donors, 2),
    }.items():
        gp.write_table(table, folder / name)


def jobs(options: argparse.Namespace) -> list[tuple[str, int, str]]:
    """Return each job's title, rows and command."""
    apply, part = "apply fit.gpdcm --source a", options.rows // SMALL_SHARE
    return [
        ("apply, CSV, one draw", options.rows, f"{apply} new.csv -o out.csv"),
        ("apply, Parquet, one draw", options.rows, f"{apply} new.parquet -o out.parquet"),
        ("apply, CSV, 20 draws", part, f"{apply} part.csv -o out.csv -m 20"),
        ("apply, CSV, best guesses", part, f"{apply} part.csv -o out.csv --best-guess"),
        (
            f"fuse by Mahalanobis matching, {options.donors:,} donors",
            options.recipients,
            "fuse recipients.csv donors.csv -o out.csv --method mahalanobis --seed 1",
        ),
    ]


def measure(command: str, folder: Path) -> dict[str, float]:
    words = [sys.executable, "-m", "gpdcm_stan", *command.split(), "--quiet"]
    start = time.perf_counter()
    with subprocess.Popen(words, cwd=folder) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"gpdcm {command} failed.")
    return {
        "seconds": time.perf_counter() - start,
        "CPU seconds": usage.ru_utime + usage.ru_stime,
        "peak GB": usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--recipients", type=int, default=200_000)
    parser.add_argument("--donors", type=int, default=20_000)
    parser.add_argument("--folder", type=Path, default=BUILD / "apply")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=options.folder) as scratch:
        # In another process, because a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            pool.submit(prepare, Path(scratch), options).result()
        table = pd.DataFrame(
            {"job": title, "rows": rows, **measure(command, Path(scratch))}
            for title, rows, command in jobs(options)
        )
    per_row = table["seconds"] / table["rows"]
    table["time a row, to the first"] = per_row / per_row[0]
    table.to_csv(options.folder / "results.csv", index=False)
    print(markdown(table, digits=2))


if __name__ == "__main__":
    main()
