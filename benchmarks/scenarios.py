"""The paper's two applications on public stand-ins: the CAIC table and the five methods."""

from __future__ import annotations

import argparse
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from scipy.stats import gmean

import gpdcm_stan as gp
from benchmarks.case_folder import MECHANISMS, case_digest, load_case, protocol
from benchmarks.harness import markdown, parser_for, resume
from gpdcm_stan.core.notices import collected_warnings
from gpdcm_stan.core.settings import INFERENCES, LATENT_METHODS
from gpdcm_stan.study.cache import Result, Task
from gpdcm_stan.study.scoring import BASELINE, PAPER_METHODS

#: The paper's d and MSE ratio, on its own private data: of Y2 in its first scenario, and of both
#: outcomes together in its second.
PUBLISHED = {
    "retail_panel": {
        "lvm-mar": "0.600 (d = 2)",
        "lvm-nmar": "0.587 (d = 2)",
        "gpdcm-mar": "0.063 (d = 1)",
        "gpdcm-nmar": "0.049 (d = 1)",
    },
    "sp500_firms": {
        "lvm-mar": "0.815 (d = 4)",
        "lvm-nmar": "0.755 (d = 4)",
        "gpdcm-mar": "0.194 (d = 4)",
        "gpdcm-nmar": "0.127 (d = 2)",
    },
}


def run(task: Task) -> Result:
    """Choose d by CAIC, fit it and score it, for one method on one split."""
    case = load_case(task["cases"], task["case"], task["mechanism"], task["seed"])
    options = {"types": case.about["types"], "seed": task["seed"], "progress": False, **task["fit"]}
    with collected_warnings() as messages:
        if options["method"] == BASELINE:
            fit, caic = gp.fuse(case.a, case.b, **options), {}
        else:
            chosen = gp.select_dim(case.a, case.b, **options)
            fit, caic = chosen.fit, {f"d = {d}": r for d, r in chosen.table["ratio"].items()}
    predicted, errors = fit.predict(), dict[str, float]()
    for source, hidden in (("b", case.about["a_only"]), ("a", case.about["b_only"])):
        truth = case.truth.loc[source, hidden]
        errors |= protocol(task["cases"]).score(predicted.loc[source], truth)
    return {"dim": fit.latent_dim, "caic": caic, "errors": errors, "warnings": messages}


def tables(case: str, results: dict[str, list[Result]]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the CAIC table and the error table, from each method's results split by split."""
    matched = pd.DataFrame(result["errors"] for result in results[BASELINE])
    caics, errors = [], []
    for method, own in results.items():
        ratios = (pd.DataFrame(result["errors"] for result in own) / matched).apply(gmean)
        dims = " ".join(str(result["dim"]) for result in own if result["dim"])
        row = {"Method": method, "Chosen d": dims}
        if dims:
            caics.append({**row, **pd.DataFrame(result["caic"] for result in own).mean()})
        errors.append(
            {
                **row,
                **ratios.sort_index(),
                "All": gmean(ratios),
                "Paper, on its own data": PUBLISHED[case].get(method),
                "Fits that warned": sum(bool(result["warnings"]) for result in own),
            }
        )
    return pd.DataFrame(caics), pd.DataFrame(errors)


def parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = parser_for("scenarios", __doc__)
    parser.add_argument("cases", type=Path, help="the folder of cases, with its split.py")
    parser.add_argument("--only", nargs="+", choices=list(PUBLISHED), default=list(PUBLISHED))
    parser.add_argument("--mechanisms", nargs="+", choices=MECHANISMS, default=MECHANISMS)
    parser.add_argument("--methods", nargs="+", choices=LATENT_METHODS, default=PAPER_METHODS[1:])
    parser.add_argument("--inference", choices=INFERENCES, default="fast", help="at the chosen d")
    parser.add_argument("--splits", type=int, default=5, help="random splits, seeded from 0")
    parser.add_argument("--starts", type=int, help="variational starts")
    parser.add_argument("--literal", action="store_true", help="the paper's model as it stands")
    return parser.parse_args(arguments)


def list_tasks(options: argparse.Namespace) -> list[dict[str, Any]]:
    latent = {name: getattr(options, name) for name in ("inference", "literal", "starts")}
    fits = [
        {"method": BASELINE},
        *({"method": m, **latent} for m in dict.fromkeys(options.methods)),
    ]
    return [
        {
            "cases": str(options.cases.resolve()),
            "case": case,
            "digest": case_digest(options.cases, case),
            "mechanism": mechanism,
            "seed": seed,
            "fit": fit,
        }
        for case, mechanism, seed, fit in product(
            options.only, options.mechanisms, range(options.splits), fits
        )
    ]


def main(arguments: list[str] | None = None) -> None:
    options = parse(arguments)
    tasks = list_tasks(options)
    grouped: dict[tuple[str, str], dict[str, list[Result]]] = {}
    for task, result in zip(tasks, resume(run, tasks, options), strict=True):
        methods = grouped.setdefault((task["case"], task["mechanism"]), {})
        methods.setdefault(task["fit"]["method"], []).append(result)
    for (case, mechanism), results in grouped.items():
        on = protocol(options.cases).load(options.cases / case)[1][f"{mechanism}_on"]
        caics, errors = tables(case, results)
        print(f"### {case}, split on {on} ({mechanism.upper()}); splits: {options.splits}\n")
        print(f"CAIC as a ratio to d = 1, mean over splits\n\n{markdown(caics)}\n")
        print(f"MSE as a ratio to matching, geometric mean over splits\n\n{markdown(errors)}\n")


if __name__ == "__main__":
    main()
