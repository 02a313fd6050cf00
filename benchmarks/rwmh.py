"""Whether the paper's sampler and NUTS on the exact GP give the same predictions.

    python -m benchmarks.rwmh

The problem is small and noisy, so that both samplers can cross the whole posterior. A gap is the
difference between their predictions of one hidden cell.
"""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np
from arviz_stats.base import array_stats

import gpdcm_stan as gp
from gpdcm_stan.records import Array
from gpdcm_stan.settings import LATENT_METHODS
from gpdcm_stan.study.cache import Task, run_cached

LENGTHS = {
    "rwmh": {"chains": 4, "warmup": 500, "draws": 500},
    "nuts": {"chains": 4, "warmup": 150, "draws": 250},
}


def predictions(a: Any, b: Any, method: str, inference: str, **options: Any) -> Array:
    """Return the hidden cells' means, in SDs of their outcome, and their Monte Carlo errors."""
    options |= {"exact": method.startswith("gpdcm"), "latent_dim": 1, "starts": 1, "seed": 1}
    fit = gp.fuse(a, b, method=method, inference=inference, **options)
    draws = fit.to_arviz()["posterior"]["prediction"].transpose("cell", ...).to_numpy()
    return np.array([draws.mean(axis=(1, 2)), array_stats.mcse(draws)])


def gaps(first: Array, second: Array) -> tuple[Array, Array]:
    """Return the gaps between two results of `predictions`, and their Monte Carlo errors."""
    return first[0] - second[0], np.hypot(first[1], second[1])


def compare(task: Task) -> dict[str, Any]:
    data = gp.simulate(30, latent_dim=1, sigma=0.7, selection=0.5, seed=1)
    common = ["x1", "x2", "x5", "x8"]
    a, b = data.a[[*common, "y1"]], data.b[[*common, "y2"]]
    options = {"method": task["method"], "literal": task["literal"]}
    runs = [predictions(a, b, inference=name, **options, **task[name]) for name in LENGTHS]
    gap, error = gaps(*runs)
    return {"gap": gap.tolist(), "error": error.tolist()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--folder", default="build/rwmh")
    models = zip(LATENT_METHODS, (False, True, False, True), strict=True)
    tasks = [{"method": method, "literal": literal, **LENGTHS} for method, literal in models]
    results = run_cached(compare, tasks, parser.parse_args().folder)
    print("| Model | RMS gap | RMS Monte Carlo error | Largest gap, in its errors |")
    print("|---|---|---|---|")
    for task, result in zip(tasks, results, strict=True):
        gap, error = np.array(result["gap"]), np.array(result["error"])
        form = ", literal" if task["literal"] else ""
        print(
            f"| {task['method']}{form} | {np.sqrt(np.mean(gap**2)):.4f} "
            f"| {np.sqrt(np.mean(error**2)):.4f} | {np.abs(gap / error).max():.1f} |"
        )


if __name__ == "__main__":
    main()
