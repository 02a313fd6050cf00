"""Whether the paper's sampler and NUTS give the same predictions.

    python -m benchmarks.rwmh [--problems counts mixed]

``counts`` has one strong factor and no noise SD. ``mixed`` is a noisy cut of the paper's design.
A gap is the difference between two predictions of one hidden cell. NUTS mixes slowly on the exact
GP, so NUTS on a fine basis is a second and sharper reference.
"""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

import gpdcm_stan as gp
from benchmarks.harness import BUILD, markdown
from gpdcm_stan.core.records import Array
from gpdcm_stan.core.settings import LATENT_METHODS
from gpdcm_stan.study.cache import Task, run_cached

WALK = {"inference": "rwmh", "chains": 4, "warmup": 500, "draws": 500}
NUTS = {"inference": "nuts", "chains": 4, "warmup": 150, "draws": 250}
REFERENCES = {"exact": NUTS, "basis": NUTS | {"exact": False, "basis_size": 28, "draws": 1000}}

#: Each problem's methods, and whether they are literal.
MODELS = {
    "counts": {"gpdcm-nmar": True},
    "mixed": dict(zip(LATENT_METHODS, (False, True, False, True), strict=True)),
}


def files(problem: str) -> dict[str, Any]:
    """Return the arguments of `fuse` that hold the data."""
    if problem == "mixed":
        data = gp.simulate(30, latent_dim=1, sigma=0.7, selection=0.5, seed=1)
        common = ["x1", "x2", "x5", "x8"]
        return {"a": data.a[[*common, "y1"]], "b": data.b[[*common, "y2"]]}
    rates = np.exp(1.5 + np.outer(np.linspace(-1, 1, 20), [1, -1, 1, 1, -1]))
    names = ["u", "v", "w", "y1", "y2"]
    table = pd.DataFrame(np.random.default_rng(1).poisson(rates), columns=names)
    a, b = table[::2].drop(columns="y2"), table[1::2].drop(columns="y1")
    return {"a": a, "b": b, "types": dict.fromkeys(names, "count")}


def predictions(problem: str, method: str, inference: str, **options: Any) -> Array:
    """Return the hidden cells' means, in SDs of their outcome, and their Monte Carlo errors."""
    options = {"exact": method.startswith("gpdcm"), "latent_dim": 1, "starts": 1} | options
    fit = gp.fuse(**files(problem), method=method, inference=inference, seed=1, **options)
    draws = fit.to_arviz()["posterior"]["prediction"].transpose("cell", ...).to_numpy()
    return np.array([draws.mean(axis=(1, 2)), array_stats.mcse(draws)])


def gaps(first: Array, second: Array) -> tuple[Array, Array]:
    """Return the gaps between two results of `predictions`, and their Monte Carlo errors."""
    return first[0] - second[0], np.hypot(first[1], second[1])


def run(task: Task) -> dict[str, Any]:
    return {"predictions": predictions(**task).tolist()}


def compare(model: dict[str, Any], reference: str, folder: str) -> dict[str, Any]:
    """Return a row of the table."""
    results = run_cached(run, [model | WALK, model | REFERENCES[reference]], folder)
    gap, error = gaps(*(np.array(result["predictions"]) for result in results))
    return model | {
        "NUTS": reference,
        "RMS gap": np.sqrt(np.mean(gap**2)),
        "RMS Monte Carlo error": np.sqrt(np.mean(error**2)),
        "Largest gap / error": np.abs(gap / error).max(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--folder", default=BUILD / "rwmh")
    parser.add_argument("--problems", nargs="+", choices=MODELS, default=list(MODELS))
    options = parser.parse_args()
    rows = [
        compare({"problem": problem, "method": method, "literal": literal}, nuts, options.folder)
        for problem in options.problems
        for method, literal in MODELS[problem].items()
        for nuts in (REFERENCES if method.startswith("gpdcm") else ["exact"])
    ]
    print(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    main()
