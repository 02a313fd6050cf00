"""How often pooled 95% intervals cover the truth, in simulation from the model.

    python -m benchmarks.pooling [--replicates 200] [--methods lvm-nmar] [--inferences fast nuts]

Each replicate draws new functions of a two-dimensional z: linear ones for an lvm method, and
Gaussian processes for any other. There are six common columns and an outcome in each file, with
signal variance 1 and noise SD 0.5. One more function decides the file, except for a MAR method,
where the first common column does. The truth is that of 20,000 units, of which 400 are fused.
"""

from __future__ import annotations

import warnings
from itertools import product

import numpy as np
import pandas as pd

import gpdcm_stan as gp
from benchmarks.harness import markdown, parser_for, resume
from gpdcm_stan.core.settings import INFERENCES, METHODS
from gpdcm_stan.study.cache import Result, Task
from gpdcm_stan.study.paths import Paths

POPULATION, NOISE = 20_000, 0.5
NAMES = [*(f"x{j + 1}" for j in range(6)), "y1", "y2"]
SPEND = 5.0  # the outcomes' intercept, which makes them amounts spent


def population(method: str, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the units, and which of them would be in file A."""
    rng, count = np.random.default_rng([seed, 6]), len(NAMES) + 1
    z = rng.standard_normal((POPULATION, 2))
    if method.startswith("lvm"):
        f = z @ rng.standard_normal((2, count)) / np.sqrt(2)
    else:
        f = Paths.draw(z, count, (1, 1), rng)(z)
    units = pd.DataFrame(rng.normal(f[:, :-1], NOISE), columns=NAMES)
    units[["y1", "y2"]] += SPEND
    utility = rng.normal(units["x1"] if method.endswith("-mar") else f[:, -1])
    return units, utility > np.median(utility)


def estimands(frame: pd.DataFrame) -> dict[str, float]:
    y1, y2 = frame["y1"].to_numpy(), frame["y2"].to_numpy()
    return {
        "mean": y1.mean(),
        "correlation": np.corrcoef(y1, y2)[0, 1],
        "share of wallet": y1.sum() / (y1 + y2).sum(),
    }


def replicate(task: Task) -> Result:
    units, in_a = population(task["method"], task["seed"])
    drawn, in_a = units[: task["rows"]], in_a[: task["rows"]]
    a, b = drawn[in_a].drop(columns="y2"), drawn[~in_a].drop(columns="y1")
    with warnings.catch_warnings(action="ignore", category=gp.FusionWarning):
        fit = gp.fuse(a, b, **{name: task[name] for name in ("method", "inference", "seed")})
        pooled = gp.pool(fit, estimands)
    return pooled.assign(truth=pd.Series(estimands(units))).reset_index().to_dict("list")


def main() -> None:
    parser = parser_for("pooling", __doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--rows", type=int, default=400)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=["lvm-nmar", "gpdcm-nmar"])
    parser.add_argument("--inferences", nargs="+", choices=INFERENCES, default=["fast"])
    options = parser.parse_args()
    cases = product(range(options.replicates), options.methods, options.inferences)
    tasks = [
        {"seed": seed, "method": method, "inference": inference, "rows": options.rows}
        for seed, method, inference in cases
    ]
    results = zip(tasks, resume(replicate, tasks, options), strict=True)
    runs = pd.concat(pd.DataFrame(result | task) for task, result in results)
    runs["covered"] = runs["truth"].between(runs["lower"], runs["upper"])
    runs["z"] = (runs["estimate"] - runs["truth"]) / runs["std_error"]
    runs["width"] = runs["upper"] - runs["lower"]
    table = runs.groupby(["method", "inference", "term"], sort=False).agg(
        replicates=("covered", "size"),
        coverage=("covered", "mean"),
        monte_carlo_se=("covered", "sem"),
        sd_of_error_over_se=("z", "std"),
        mean_width=("width", "mean"),
    )
    print(markdown(table.reset_index().rename(columns=lambda name: name.replace("_", " "))))


if __name__ == "__main__":
    main()
