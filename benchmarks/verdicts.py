"""How often `validate` flags the columns whose imputed mean is truly off, and those that are right.

The files differ by chance or by their common columns. SURVEYS and CASES are the two folders of
real tables.
"""

from __future__ import annotations

import warnings
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import gpdcm_stan as gp
from benchmarks import case_folder, survey_folder
from benchmarks.harness import markdown, parser_for, resume
from gpdcm_stan.study.cache import Result, Task

METHODS = {
    "default": {"inference": "fast"},
    "mahalanobis": {"method": "mahalanobis"},
    "propensity": {"method": "propensity"},
    "literal": {"literal": True, "inference": "fast", "starts": 1, "draws": 20},
}
OFF, RIGHT, WRONG_CORRELATION = 0.2, 0.05, 0.15


def _files(task: Task) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, dict | None]:
    """Return the table, its two files, and the columns' types."""
    folder, name, seed = task["folder"], task["table"], task["seed"]
    if task["suite"] == "surveys":
        case = survey_folder.module(folder, "tables").CASES[name]()
        table = case.table.sample(min(task["rows"], len(case.table)), random_state=seed)
        protocol = survey_folder.module(folder, "protocol")
        return table, *protocol.split(replace(case, table=table), task["split"], seed), None
    case = case_folder.load_case(folder, name, "mar", seed)
    table, a, b = case.truth.droplevel(0), case.a, case.b
    if task["split"] == "random":
        in_a = np.random.default_rng(seed).random(len(table)) < 0.5
        a, b = table.loc[in_a, a.columns], table.loc[~in_a, b.columns]
    return table, a, b, case.about["types"]


def _miss(whole: pd.Series, true: pd.Series, drawn: pd.Series) -> float:
    """The error of the mean in SDs. Of unordered levels with 5% of the rows, the worst."""
    if not isinstance(whole.dtype, pd.CategoricalDtype):
        return float(abs(drawn.astype(float).mean() - true.mean()) / whole.std())
    if whole.cat.ordered:
        return _miss(*(own.astype(whole.dtype).cat.codes for own in (whole, true, drawn)))
    shares = whole.value_counts(normalize=True)
    levels = shares.index[(shares >= 0.05) & (shares < 1)]
    return max(_miss(*(own == level for own in (whole, true, drawn))) for level in levels)


def _correlations(table: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Rank correlations. Unordered levels count as the indicator of the table's commonest."""

    def numbers(own: pd.Series) -> pd.Series:
        whole = table[own.name]
        if not isinstance(whole.dtype, pd.CategoricalDtype):
            return own.astype(float)
        if whole.cat.ordered:
            return own.astype(whole.dtype).cat.codes.where(own.notna())
        return (own == whole.mode()[0]).astype(float)

    return rows.apply(numbers).rank().corr()


def run(task: Task) -> Result:
    table, a, b, types = _files(task)
    with warnings.catch_warnings(action="ignore", category=gp.FusionWarning):
        fit = gp.fuse(a, b, types=types, seed=task["seed"], **METHODS[task["method"]])
        drawn = pd.concat(fit.impute(m=10))
        result = gp.validate(fit, link=False)  # no column's verdict depends on the link
    failed = result.tests[result.tests["failed"]].groupby("column")["test"].agg(list)
    warned = " ".join(w.partition(" differ from")[0] for w in fit.warnings if "validate()" in w)
    rows, apart = [], {}
    for file, recipients, donors in (("b", b, a), ("a", a, b)):
        names = [name for name in donors if name in table and name in drawn]
        imputed, true = drawn.loc[file, names], table.loc[recipients.index, names]
        apart[file] = (_correlations(table, imputed) - _correlations(table, true)).abs().max()
    for name, row in result.columns.iterrows():
        file, recipients = ("b", b) if row["file"] == "a" else ("a", a)
        miss = _miss(table[name], table.loc[recipients.index, name], drawn.loc[file, name])
        found = {"verdict": row["verdict"], "failed": failed.get(name, [])}
        found["miscorrelated"] = bool(apart[file][name] > WRONG_CORRELATION)
        rows.append({"column": name, "miss": miss, "warned": repr(name) in warned, **found})
    return {"columns": rows}


def _rates(columns: pd.DataFrame) -> dict[str, object]:
    def share(marks: pd.Series) -> str:
        return f"{marks.mean():.0%}" if len(marks) else ""

    off, right = columns[columns["miss"] > OFF], columns[columns["miss"] <= RIGHT]
    return {
        f"Off by over {OFF}": len(off),
        "flagged": share(off["flagged"]),
        "warned by `fuse`": share(off["warned"]),
        f"Within {RIGHT}": len(right),
        "flagged ": share(right["flagged"]),
        "for the mean": share(right["for_mean"]),
        "with its correlations right": share(right["flagged"] & ~right["miscorrelated"]),
        "warned by `fuse` ": share(right["warned"]),
    }


def main() -> None:
    parser = parser_for("verdicts", __doc__)
    parser.add_argument("surveys", metavar="SURVEYS", type=Path)
    parser.add_argument("cases", metavar="CASES", type=Path)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--rows", type=int, default=2000, help="to which a survey is cut")
    options = parser.parse_args()
    folders = {"surveys": str(options.surveys.resolve()), "cases": str(options.cases.resolve())}
    tables = [("surveys", n) for n in survey_folder.module(folders["surveys"], "tables").CASES]
    tables += [("cases", name) for name in case_folder.case_names(options.cases)]
    tasks = [
        {"suite": suite, "folder": folders[suite], "table": name, "rows": options.rows}
        | {"seed": seed, "split": split, "method": method}
        for seed, split, (suite, name), method in product(
            range(options.seeds), ("covariates", "random"), tables, METHODS
        )
    ]
    results = zip(tasks, resume(run, tasks, options), strict=True)
    columns = pd.DataFrame([task | row for task, result in results for row in result["columns"]])
    columns["flagged"] = columns["verdict"].isin(["doubtful", "assumed"])
    columns["for_mean"] = [bool({"mean", "selection"} & set(own)) for own in columns["failed"]]
    groups = [("all", columns), *columns.groupby("suite", sort=False)]
    groups += [*columns.groupby("method", sort=False)]
    print(markdown(pd.DataFrame([{"Columns": name, **_rates(own)} for name, own in groups])))


if __name__ == "__main__":
    main()
