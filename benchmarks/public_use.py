"""A pair of files the size of public-use samples: time, memory, and how they grow.

    python -m benchmarks.public_use [--rows 100000] [--only full]

Each file has 20 common columns and 40 outcomes, of five types, that follow six traits. File A
over-represents the first trait. A job is a default fit and five imputations, in a process of its
own, on all cores. Run it on an otherwise idle machine. Needs Linux or macOS.
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

import gpdcm_stan as gp
from benchmarks.harness import markdown

_TRAITS, _IMPUTATIONS = 6, 5


def _column(kind: int, score: np.ndarray, rng: np.random.Generator) -> Any:
    if kind == 0:
        return np.round(50 + 10 * score, 1)
    if kind == 1:
        return score > 0.5
    if kind == 2:
        return pd.Categorical(np.digitize(score, [-1.3, -0.4, 0.4, 1.3]), ordered=True)
    if kind == 3:
        utility = np.outer(score, rng.standard_normal(6)) + rng.gumbel(size=(len(score), 6))
        return pd.Categorical.from_codes(utility.argmax(axis=1), list("pqrstu"))
    return np.where(score > 0, np.round(np.exp(8 + score)), 0)


def files(rows: int, common: int, outcomes: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return A and B, of `rows` rows each."""
    rng = np.random.default_rng(1)
    traits = rng.standard_normal((2 * rows, _TRAITS))
    traits = traits[np.argsort(-0.3 * traits[:, 0] + rng.standard_normal(2 * rows))]
    parts = []
    for stem, count in (("x", common), ("a", outcomes), ("b", outcomes)):
        scores = 0.3 * traits @ rng.standard_normal((_TRAITS, count))
        scores += 0.7 * rng.standard_normal(scores.shape)
        columns = {f"{stem}{j}": _column(j % 5, scores[:, j], rng) for j in range(count)}
        parts.append(pd.DataFrame(columns))
    x, in_a, in_b = parts
    return x[:rows].join(in_a), x[rows:].join(in_b)


def measure(rows: int, common: int, outcomes: int) -> dict[str, float]:
    warnings.simplefilter("ignore", gp.FusionWarning)
    a, b = files(rows, common, outcomes)
    start, busy = time.perf_counter(), time.process_time()
    fit = gp.fuse(a, b, seed=1)
    fitted = time.perf_counter()
    fit.impute(m=_IMPUTATIONS)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "fit, seconds": fitted - start,
        "in all": seconds,
        "cores in use": (time.process_time() - busy) / seconds,
        "peak GB": peak * (1 if sys.platform == "darwin" else 1024) / 1e9,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--only", nargs="+", choices=("full", "fewer-rows", "fewer-columns"))
    options = parser.parse_args()
    sizes = {
        "full": (options.rows, 20, 40),
        "fewer-rows": (options.rows // 10, 20, 40),
        "fewer-columns": (options.rows, 2, 4),
    }
    found = []
    for size in (sizes[name] for name in options.only or sizes):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            figures = pool.submit(measure, *size).result()
        found.append(dict(zip(("rows", "common", "outcomes"), size, strict=True)) | figures)
    print(markdown(pd.DataFrame(found), digits=2))


if __name__ == "__main__":
    main()
