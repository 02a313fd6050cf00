"""Ten imputations of survey-sized real tables, beside a chained forest and mice."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import markdown, parser_for, resume
from benchmarks.survey_folder import UNASSUMED, module, split
from benchmarks.variants import VARIANTS, fit_variant

SCORES = ["crps", "bias", "within", "with_x", "across", "astray", "auc", "missed"]
PEERS = {"forest": "chained_forest", "mice": "mice"}
#: The default, told the outcome that selects, or the pairs of "beliefs" that measure one trait.
TOLD = ("selected-on", "linked")

_IMPUTATIONS = 10
_PAIRS = [("religimp", "prayerfreq"), ("pid7na", "ideo")]


def measure(task: dict[str, Any]) -> dict[str, Any]:
    folder, method, seed = task["surveys"], task["method"], task["seed"]
    case, a, b = split(folder, task["table"], task["mechanism"], seed)
    result: dict[str, Any] = {}
    started = sum(os.times()[:4])  # with R's time, which is a child's
    if method in PEERS:
        completed = getattr(module(folder, "peers"), PEERS[method])(a, b, _IMPUTATIONS, seed)
    else:
        told = {"selected-on": {"selected_on": case.a_only[:1]}, "linked": {"linked": _PAIRS}}
        fit = fit_variant(
            "default" if method in TOLD else method, a, b, seed, **told.get(method, {})
        )
        completed = [frame.droplevel(0) for frame in fit.impute(m=_IMPUTATIONS)]
        chances = fit.selection["probability"]
        causes = {"random": ["nothing"], "covariates": ["common"], "hidden": []}
        causes["two-outcomes"] = [case.a_only[0], case.b_only[0]]
        right = chances.idxmax() in causes.get(task["mechanism"], case.a_only[:1])
        result = {"stated": float(chances.max()), "right": float(right)}
    result["seconds"] = sum(os.times()[:4]) - started
    return result | module(folder, "protocol").score(case, a, b, completed).to_dict()


def summarise(results: pd.DataFrame, by: str) -> pd.DataFrame:
    """Return mean scores. Time is the geometric mean of its ratio to the forest's."""
    keys = ["table", "mechanism", "seed"]
    forest = results[results["method"] == "forest"].set_index(keys)["seconds"].rename("unit")
    results = results.join(forest, on=keys).assign(time=lambda d: np.log(d["seconds"] / d["unit"]))
    means = results.groupby([by, "method"], sort=False)[[*SCORES, "time"]].mean()
    return means.assign(time=np.exp(means["time"].astype(float))).reset_index()


def calibration(results: pd.DataFrame) -> pd.DataFrame:
    """Say how often the most probable account is the right one, by its stated probability."""
    own = results[results["method"] == "default"]
    assumed = np.where(own["mechanism"].isin(list(UNASSUMED)), "not assumed", "assumed")
    groups = own.groupby([assumed, pd.cut(own["stated"], [0, 0.7, 0.95, 1])], observed=True)
    table = groups.agg(runs=("right", "size"), stated=("stated", "mean"), right=("right", "mean"))
    return table.rename_axis(["mechanism", "probability"]).reset_index()


def main() -> None:
    parser = parser_for("surveys", __doc__)
    parser.add_argument("surveys", type=Path, help="the folder of surveys")
    methods, mechanisms = (
        (*VARIANTS, *TOLD, *PEERS),
        ("random", "covariates", "outcome", *UNASSUMED),
    )
    parser.add_argument("--methods", nargs="+", choices=methods, default=["default", *PEERS])
    parser.add_argument("--mechanisms", nargs="+", choices=mechanisms, default=mechanisms[:2])
    parser.add_argument("--tables", nargs="+", help="by default, all")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    folder = str(options.surveys.resolve())
    tasks = [
        {"surveys": folder, "table": table, "mechanism": mechanism, "seed": seed, "method": method}
        for seed in range(options.seeds)
        for mechanism in options.mechanisms
        for table in options.tables or module(folder, "tables").CASES
        for method in options.methods
    ]
    results = pd.DataFrame(tasks).join(pd.DataFrame(resume(measure, tasks, options)))
    for by in ("splits", "mechanism", "table"):
        print(f"{markdown(summarise(results.assign(splits='all'), by))}\n")
    if "default" in options.methods:
        print(markdown(calibration(results), 2))


if __name__ == "__main__":
    main()
