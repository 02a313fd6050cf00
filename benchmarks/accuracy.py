"""Error, interval coverage and fused correlation on real cases, beside the usual alternatives."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import rivals
from benchmarks.case_folder import MECHANISMS, Case, case_digest, case_names, load_case, protocol
from benchmarks.harness import markdown, parser_for, resume
from benchmarks.variants import VARIANTS, fit_variant

RIVALS = ("forest", "mice", "linear")
_INTERVAL_DRAWS = 99


def _best_guess(case: Case, shares: dict[str, pd.DataFrame], means: pd.DataFrame) -> pd.DataFrame:
    """Predictions as the protocol scores them: level shares, and ordinal mean positions."""
    guess = means.drop(columns=list(shares), errors="ignore")
    for name, table in shares.items():
        if case.about["types"][name] == "ordinal":
            guess[name] = table.to_numpy() @ np.arange(table.shape[1])
        else:
            guess[[f"{name}={level}" for level in table]] = table.to_numpy()
    return guess


def _run(method: str, case: Case, seed: int) -> tuple[pd.DataFrame, list[pd.DataFrame], bool]:
    """Return the best guesses, the completed files, and whether the fit warned."""
    outcomes = case.about["a_only"] + case.about["b_only"]
    levelled = list(case.truth[outcomes].select_dtypes("category"))
    if method in ("forest", "linear"):
        files = {"a": (case.b, case.a), "b": (case.a, case.b)}
        forest = method == "forest"
        parts = {k: rivals.regress(*pair, forest=forest, seed=seed) for k, pair in files.items()}
        return pd.concat(parts), [], False
    if method == "mice":
        files, _ = rivals.mice(case.a, case.b, seed)
        shares = {name: sum(pd.get_dummies(f[name]) for f in files) / 20 for name in levelled}
        means = sum(file[outcomes].select_dtypes("number") for file in files) / 20
        return _best_guess(case, shares, means), files, False
    fit = fit_variant(method, case.a, case.b, seed, case.about["types"])
    guess = _best_guess(case, {n: fit.predict_proba(n) for n in levelled}, fit.predict()[outcomes])
    return (
        guess,
        fit.impute(m=_INTERVAL_DRAWS if method in ("nuts", "fast") else 5),
        bool(fit.warnings),
    )


def measure(task: dict[str, Any]) -> dict[str, Any]:
    case = load_case(task["cases"], task["case"], task["mechanism"], task["seed"])
    guess, files, warned = _run(task["method"], case, task["seed"])
    result: dict[str, Any] = {"mse": {}, "covered": 0, "cells": 0, "warned": warned}
    for source, hidden in (("a", case.about["b_only"]), ("b", case.about["a_only"])):
        truth = case.truth.loc[source, hidden]
        result["mse"] |= protocol(task["cases"]).score(guess.loc[source], truth)
        for name in hidden:
            if len(files) >= 20 and case.about["types"][name] == "continuous":
                draws = [file.loc[source, name] for file in files]
                # Weibull's plotting positions make the interval's coverage exact for any m.
                low, high = np.quantile(draws, [0.05, 0.95], axis=0, method="weibull")
                result["covered"] += int(truth[name].between(low, high).sum())
                result["cells"] += len(truth)
    if files:
        pair = [case.about["a_only"][0], case.about["b_only"][0]]
        true, *fused = (
            rivals.as_numbers(file[pair]).corr("spearman").iloc[0, 1]
            for file in (case.truth, *files[:20])
        )
        result["spearman_miss"] = float(np.abs(np.array(fused) - true).mean())
    return result


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    """Return a row per method. Errors are geometric means: within a case, then over cases."""
    keys = ["case", "mechanism", "seed"]
    errors = results.set_index(["method", *keys])["mse"].apply(pd.Series).stack().dropna()
    logs = np.log(errors).unstack("method")
    logs = logs.sub(logs["mahalanobis"], axis=0)[results["method"].unique()]
    by_case = logs.groupby("case").mean().T
    by_mechanism = logs.groupby(["mechanism", "case"]).mean().groupby("mechanism").mean().T
    table = np.exp(by_case.assign(all=by_case.mean(axis=1)).join(by_mechanism))
    counts = results.groupby(["method", "mechanism"])[["covered", "cells"]].sum()
    coverage = (counts["covered"] / counts["cells"]).unstack().add_prefix("coverage, ")
    rest = results.groupby("method")[["spearman_miss", "warned"]].mean()
    return table.join(coverage).join(rest).reset_index()


def main() -> None:
    parser = parser_for("accuracy", __doc__)
    parser.add_argument("cases", type=Path, help="the folder of cases")
    parser.add_argument(
        "--methods", nargs="+", choices=VARIANTS + RIVALS, default=["fast", *RIVALS]
    )
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    cases = case_names(options.cases)
    tasks = [
        {
            "cases": str(options.cases),
            "case": case,
            "digest": case_digest(options.cases, case),
            "mechanism": mechanism,
            "seed": seed,
            "method": method,
        }
        for method in dict.fromkeys([*options.methods, "mahalanobis"])
        for seed in range(options.seeds)
        for case in cases
        for mechanism in MECHANISMS
    ]
    results = resume(measure, tasks, options)
    print(markdown(summarise(pd.DataFrame(tasks).join(pd.DataFrame(results)))))


if __name__ == "__main__":
    main()
