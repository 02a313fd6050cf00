"""How often CAIC and the held-out score recover the latent dimension.

    python -m benchmarks.dimension [--replicates 20] [--starts 8] [--designs linear gp paper]

The dimension is *clear* in the designs ``linear`` and ``gp``: 300 rows, ten common columns and an
outcome in each file, all continuous, with signal variance 1 and noise SD 0.3. ``paper`` is the
paper's own design, whose binary and count columns say much less about z.
"""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import gpdcm_stan as gp
from benchmarks.harness import markdown, parser_for, resume
from gpdcm_stan.dimension.scan import CRITERIA, choose
from gpdcm_stan.inference.modes import STARTS
from gpdcm_stan.study.cache import Task
from gpdcm_stan.study.paths import Paths

METHODS = {"linear": "lvm-nmar", "gp": "gpdcm-nmar", "paper": "gpdcm-nmar"}
ROWS, NOISE = 300, 0.3
NAMES = [*(f"x{j + 1}" for j in range(10)), "y1", "y2"]


def files(design: str, dim: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    if design == "paper":
        data = gp.simulate(latent_dim=dim, seed=seed)
        return data.a, data.b
    rng, count = np.random.default_rng([seed, dim, 1]), len(NAMES) + 1
    z = rng.standard_normal((ROWS, dim))
    if design == "linear":
        f = z @ rng.standard_normal((dim, count)) / np.sqrt(dim)
    else:
        f = Paths.draw(z, count, (1, 1), rng)(z)
    table = pd.DataFrame(rng.normal(f[:, :-1], NOISE), columns=NAMES)
    utility = rng.normal(f[:, -1])
    in_a = utility > np.median(utility)
    return table[in_a].drop(columns="y2"), table[~in_a].drop(columns="y1")


def replicate(task: Task) -> dict[str, Any]:
    a, b = files(task["design"], task["dim"], task["seed"])
    options = {"method": METHODS[task["design"]], "starts": task["starts"], "seed": task["seed"]}
    return gp.select_dim(a, b, inference="fast", **options).table.reset_index().to_dict("list")


def main() -> None:
    parser = parser_for("dimension", __doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=20)
    parser.add_argument("--starts", type=int, default=STARTS)
    parser.add_argument("--designs", nargs="+", choices=METHODS, default=list(METHODS))
    options = parser.parse_args()
    tasks = [
        {"design": design, "dim": dim, "seed": seed, "starts": options.starts}
        for seed, design, dim in product(range(options.replicates), options.designs, (1, 2, 3))
    ]
    chosen = []
    for task, result in zip(tasks, resume(replicate, tasks, options), strict=True):
        table = pd.DataFrame(result).set_index("latent_dim")
        chosen.append(task | {criterion: choose(table, criterion) for criterion in CRITERIA})
    runs = pd.DataFrame(chosen).set_index(["design", "dim"], drop=False)
    counts = {"replicates": pd.Series(1, runs.index)}
    for criterion in CRITERIA:
        counts[f"{criterion} recovers it"] = runs[criterion] == runs["dim"]
        counts[f"{criterion} too low"] = runs[criterion] < runs["dim"]
    print(markdown(pd.DataFrame(counts).groupby(level=[0, 1], sort=False).sum().reset_index()))


if __name__ == "__main__":
    main()
