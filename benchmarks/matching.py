"""Processor time of matching, as a ratio to a bare search and to the same files without gaps."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from sklearn.neighbors import NearestNeighbors
from threadpoolctl import threadpool_limits

import gpdcm_stan as gp
from benchmarks.apply import resampled
from benchmarks.harness import markdown
from gpdcm_stan.core.records import Array

Files = tuple[pd.DataFrame, pd.DataFrame]


def example_rows(recipients: int, donors: int) -> Files:
    a, b, _ = gp.example()
    return resampled(a, recipients, 1).drop(columns="id"), resampled(b, donors, 2).drop(
        columns="id"
    )


def normal_rows(recipients: int, donors: int, columns: int) -> Files:
    values = np.random.default_rng(1).normal(size=(recipients + donors, columns + 1))
    table = pd.DataFrame(values, columns=[*(f"x{j}" for j in range(columns)), "y1"])
    return table[:recipients], table[recipients:].rename(columns={"y1": "y2"})


def seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def matching(a: pd.DataFrame, b: pd.DataFrame, method: str) -> float:
    """Time the whole of reading the frames, fitting, and finding the donors of both files."""
    return seconds(lambda: gp.fuse(a, b, method=method, seed=1).donors())


def best_search(a: pd.DataFrame, b: pd.DataFrame) -> float:
    """Time the best of two trees and a scan for the nearest whitened point, in both directions."""
    common = pd.concat([a, b], join="inner")
    coded = common.apply(lambda c: c.cat.codes if c.dtype == "category" else c).to_numpy(float)
    variances, axes = np.linalg.eigh(np.corrcoef(coded.T))
    points = (coded - coded.mean(axis=0)) / coded.std(axis=0) @ axes / np.sqrt(variances)
    pairs = [(points[: len(a)], points[len(a) :]), (points[len(a) :], points[: len(a)])]
    scan = NearestNeighbors(n_neighbors=1, algorithm="brute")
    times = [seconds(lambda: [scan.fit(far).kneighbors(near) for near, far in pairs])]
    if points.shape[1] <= 12:  # beyond that a tree takes many times as long
        times += [seconds(partial(by_tree, pairs, balanced=balanced)) for balanced in (True, False)]
    return min(times)


def by_tree(pairs: list[tuple[Array, Array]], *, balanced: bool) -> None:
    """Repeated donors are dropped, since they slow a tree severalfold."""
    for near, far in pairs:
        KDTree(np.unique(far, axis=0), leafsize=32, balanced_tree=balanced).query(near)


def with_gaps(a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    gaps = np.random.default_rng(3).random(b.shape) < 0.1
    return b.mask(gaps & b.columns.isin(a.columns))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.matching", description=__doc__)
    parser.add_argument("--recipients", type=int, default=200_000)
    parser.add_argument("--donors", type=int, default=20_000)
    parser.add_argument("--columns", type=int, nargs="*", default=[6], help="of normal files")
    parser.add_argument("--methods", nargs="+", default=["mahalanobis", "gower"])
    options = parser.parse_args()
    sizes = options.recipients, options.donors
    cases = {"the example's 6": example_rows(*sizes)}
    cases |= {f"{count} normal": normal_rows(*sizes, count) for count in options.columns}
    matching(*example_rows(500, 500), "mahalanobis")  # so that no time is spent on imports
    rows = []
    for name, (a, b) in cases.items():
        if "mahalanobis" in options.methods:
            rows.append(("Mahalanobis", name, matching(a, b, "mahalanobis"), best_search(a, b)))
        if "gower" in options.methods:
            gappy = matching(a, with_gaps(a, b), "gower")
            rows.append(("Gower, 10% gaps", name, gappy, matching(a, b, "gower")))
    table = pd.DataFrame(rows, columns=["Matching", "Common columns", "Seconds", "Yardstick"])
    print(markdown(table.assign(Ratio=table["Seconds"] / table["Yardstick"]), digits=1))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
