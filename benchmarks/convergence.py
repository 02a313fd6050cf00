"""R-hat and effective draws of NUTS's predictions, on real tables."""

from __future__ import annotations

import os
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

import gpdcm_stan as gp
from benchmarks.case_folder import case_names, load_case
from benchmarks.harness import markdown, parser_for, resume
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
    sys.path.insert(0, str(Path(folder) / "surveys"))
    survey = import_module("tables").CASES[name]()
    survey = replace(survey, table=survey.table.sample(_SURVEY_ROWS, random_state=seed))
    return assemble(*import_module("protocol").split(survey, "covariates", seed))


def measure(task: dict[str, Any]) -> dict[str, Any]:
    files, settings = (
        load(task["table"], task["folder"], task["seed"]),
        Settings(**task["settings"]),
    )
    columns, sample, start = files.schema.columns, files.sample, sum(os.times()[:4])
    model = Model.build(spec_of(settings), columns, sample)
    records = pd.DataFrame(
        fit_latent(model, columns, sample, settings, seed=task["seed"])[1].diagnostics
    )
    tracked = records[~records["quantity"].str.startswith("noise")]
    return {
        "Rows": len(sample),
        "R-hat": tracked["r_hat"].max(),
        "Within chains": tracked["r_hat_within"].max(),
        "Effective draws": round(tracked["ess_bulk"].min()),
        "Summed over chains": round(tracked["ess"].min()),
        "CPU seconds": round(sum(os.times()[:4]) - start),
    }


def main() -> None:
    parser = parser_for("convergence", __doc__)
    parser.add_argument("data", type=Path, help="the folder that holds cases/ and surveys/")
    parser.add_argument("--tables", nargs="+", help="by default the example and every case")
    parser.add_argument("--methods", nargs="+", choices=LATENT_METHODS, default=["gpdcm-nmar"])
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--latent-dim", type=int, default=2)
    for name in ("chains", "warmup", "draws"):
        parser.add_argument(f"--{name}", type=int)
    options = parser.parse_args()
    given = {name: getattr(options, name) for name in ("latent_dim", "chains", "warmup", "draws")}
    tasks = [
        {
            "folder": str(options.data),
            "table": table,
            "seed": seed,
            "settings": {"method": method, "inference": "nuts", **given},
        }
        for seed in range(1, options.seeds + 1)
        for method in options.methods
        for table in options.tables or ["example", *case_names(options.data / "cases")]
    ]
    labels = pd.DataFrame({"Table": t["table"], "Method": t["settings"]["method"]} for t in tasks)
    print("The worst figure over each outcome's predictions and their mean.\n")
    print(markdown(labels.join(pd.DataFrame(resume(measure, tasks, options))), 2))


if __name__ == "__main__":
    main()
