"""R-hat and effective draws of NUTS's predictions, on real tables."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

import gpdcm_stan as gp
from benchmarks.case_folder import case_names, load_case
from benchmarks.harness import markdown, parser_for, resume
from benchmarks.survey_folder import module
from gpdcm_stan.core.settings import LATENT_METHODS, Settings
from gpdcm_stan.data import Assembled, assemble
from gpdcm_stan.inference.latent import fit_latent, spec_of
from gpdcm_stan.model.structure import Model

_SURVEY_ROWS = 400


def load(name: str, folder: str, seed: int) -> Assembled:
    """The example or its first 100 rows a file; or a case or a survey's sample, split on X."""
    if name.startswith("example"):
        rows = 100 if name == "example-100" else None
        return assemble(*(file[:rows] for file in gp.example()[:2]))
    if name in case_names(Path(folder) / "cases"):
        case = load_case(Path(folder) / "cases", name, "mar", seed)
        return assemble(case.a, case.b, types=case.about["types"])
    surveys = str(Path(folder) / "surveys")
    survey = module(surveys, "tables").CASES[name]()
    survey = replace(survey, table=survey.table.sample(_SURVEY_ROWS, random_state=seed))
    return assemble(*module(surveys, "protocol").split(survey, "covariates", seed))


def measure(task: dict[str, Any]) -> dict[str, Any]:
    files, settings = (
        load(task["table"], task["folder"], task["seed"]),
        Settings(**task["settings"]),
    )
    columns, sample, start = files.schema.columns, files.sample, sum(os.times()[:4])
    model = Model.build(spec_of(settings), columns, sample)
    log = fit_latent(model, columns, sample, settings, seed=task["seed"])[1]
    records = pd.DataFrame(log.diagnostics)
    tracked = records[~records["quantity"].str.startswith("noise")]
    return {
        "Rows": len(sample),
        "Draws a chain": re.findall(r"([\d,]+) draws", log.lines[0])[0],
        "R-hat": tracked["r_hat"].max(),
        "Within chains": tracked["r_hat_within"].max(),
        "Effective draws": round(tracked["ess_bulk"].min()),
        "Summed over chains": round(tracked["ess"].min()),
        "CPU seconds": round(sum(os.times()[:4]) - start),
    }


def main() -> None:
    parser = parser_for("convergence", __doc__)
    parser.add_argument("data", type=Path, help="the folder that holds cases/ and surveys/")
    parser.add_argument("--tables", nargs="+", help="by default every case and survey")
    parser.add_argument("--methods", nargs="+", choices=LATENT_METHODS, default=["gpdcm-nmar"])
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--latent-dim", type=int, default=2)
    for name in ("chains", "warmup", "draws"):
        parser.add_argument(f"--{name}", type=int)
    options = parser.parse_args()
    given = {name: getattr(options, name) for name in ("latent_dim", "chains", "warmup", "draws")}
    tables = options.tables or [
        *case_names(options.data / "cases"),
        *module(str(options.data / "surveys"), "tables").CASES,
    ]
    tasks = [
        {
            "folder": str(options.data),
            "table": table,
            "seed": seed,
            "settings": {"method": method, "inference": "nuts", **given},
        }
        for seed in range(1, options.seeds + 1)
        for method in options.methods
        for table in tables
    ]
    labels = pd.DataFrame({"Table": t["table"], "Method": t["settings"]["method"]} for t in tasks)
    print("The worst figure over each outcome's predictions and their mean.\n")
    table = labels.join(pd.DataFrame(resume(measure, tasks, options)))
    converged = (table["R-hat"] <= 1.1) & (table["Effective draws"] >= 100)
    print(markdown(table, 3))
    print(f"\n{converged.sum()} of {len(table)} have R-hat up to 1.1 and 100 effective draws.")


if __name__ == "__main__":
    main()
