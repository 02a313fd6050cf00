"""Bias of the imputed mean when covariates are weak: where modelling selection helps, and hurts.

One factor z drives four covariates (loading 0.5) and two outcomes (0.9 and 0.8), all of variance 1.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import gpdcm_stan as gp
from benchmarks import rivals
from benchmarks.harness import markdown, parser_for, resume
from benchmarks.variants import VARIANTS, fit_variant

#: A unit is in file A when this index, plus standard normal noise, is positive.
DESIGNS = {
    "latent": "1.2 z",
    "none": "0",
    "nonlinear": "1.2 z, with Y1 curved in z",
    "observed": "1.2 x1",
    "all-observed": "0.45 (x1 + x2 + x3 + x4)",
    "direct-effects": "1.2 z, with 0.15 of each x's own noise in Y1",
}


def simulate(design: str, rows: int, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the complete table, and which rows are in file A."""
    rng = np.random.default_rng([seed, 7])
    z, loadings = rng.standard_normal(rows), np.array([0.5] * 4 + [0.9, 0.8])
    noise = rng.standard_normal((rows, 6)) * np.sqrt(1 - loadings**2)
    values = np.outer(z, loadings) + noise
    if design == "nonlinear":
        values[:, 4] = 0.9 * (z + 0.4 * (z**2 - 1)) / np.sqrt(1.32) + noise[:, 4]
    if design == "direct-effects":
        values[:, 4] += 0.15 * noise[:, :4].sum(axis=1)
    on_x = {"none": 0, "observed": 1.2 * values[:, 0], "all-observed": 0.45 * values[:, :4].sum(1)}
    in_a = on_x.get(design, 1.2 * z) + rng.standard_normal(rows) > 0
    return pd.DataFrame(values, columns=["x1", "x2", "x3", "x4", "y1", "y2"]), in_a


def measure(task: dict[str, Any]) -> dict[str, Any]:
    table, in_a = simulate(task["design"], task["rows"], task["seed"])
    a, b = table[in_a].drop(columns="y2"), table[~in_a].drop(columns="y1")
    truth, method = table["y1"][~in_a].mean(), task["method"]
    if method == "linear":
        guess = rivals.regress(a, b, forest=False, seed=task["seed"])["y1"].mean()
        return {"bias": float((guess - truth) / table["y1"].std())}
    told = {"selected_on": "common"} if method == "told-common" else {}
    fit = fit_variant("fast" if told else method, a, b, task["seed"], **told)
    pooled = gp.pool(fit, "y1 ~ 1", target="b", m=20).iloc[0]
    return {
        "bias": float((pooled["estimate"] - truth) / table["y1"].std()),
        "covered": float(pooled["lower"] <= truth <= pooled["upper"]),
        "undecided": float(any("cannot tell" in message for message in fit.warnings)),
    }


def main() -> None:
    parser = parser_for("selection", __doc__)
    choices = (*VARIANTS, "told-common", "linear")
    parser.add_argument("--methods", nargs="+", choices=choices, default=["fast", "linear"])
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--replicates", type=int, default=10)
    parser.add_argument("--rows", type=int, default=2000)
    options = parser.parse_args()
    tasks = [
        {"design": design, "method": method, "rows": options.rows, "seed": seed}
        for seed in range(options.replicates)
        for design in options.designs
        for method in options.methods
    ]
    results = pd.DataFrame(tasks).join(pd.DataFrame(resume(measure, tasks, options)))
    bias = results.groupby(["design", "method"])["bias"]
    cells = bias.agg(lambda own: f"{own.mean():+.2f} ({own.std():.2f})").unstack()
    first = results[results["method"] == options.methods[0]].groupby("design")
    counts = first[list(results.columns.intersection(["covered", "undecided"]))].sum().astype(int)
    table = cells.loc[options.designs, options.methods].join(counts).rename(index=DESIGNS)
    print(f"Bias of the mean imputed Y1 in SDs: mean (SD) of {options.replicates} replicates.\n")
    print(markdown(table.rename_axis("Selection index").reset_index()))


if __name__ == "__main__":
    main()
