"""What analysts would use otherwise: scikit-learn's forest, linear regression and R's mice."""

from __future__ import annotations

import subprocess
import tempfile
from pathlib import Path

import pandas as pd
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression

_MICE = """
suppressMessages(library(mice))
arguments <- commandArgs(TRUE)
stacked <- read.csv(arguments[1], check.names = FALSE)
for (name in setdiff(strsplit(arguments[3], ",")[[1]], ""))
  stacked[[name]] <- factor(stacked[[name]])
seconds <- system.time(
  imputed <- suppressWarnings(
    mice(stacked, m = 20, method = "pmm", seed = as.integer(arguments[4]), printFlag = FALSE)
  )
)[["elapsed"]]
write.csv(complete(imputed, "long")[names(stacked)], arguments[2], row.names = FALSE)
cat(seconds)
"""


def is_nominal(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype) and not column.cat.ordered


def as_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    """Replace levels by their positions."""
    levelled = frame.select_dtypes("category")
    return frame.assign(**{name: c.cat.codes.where(c.notna()) for name, c in levelled.items()})


def regress(
    donors: pd.DataFrame, recipients: pd.DataFrame, *, forest: bool, seed: int
) -> pd.DataFrame:
    """Predict the donors' own columns: means, or a column "name=level" per nominal level."""
    common = [name for name in donors if name in recipients]
    x = pd.concat([donors[common], recipients[common]])
    x = as_numbers(pd.get_dummies(x, columns=[n for n in x if is_nominal(x[n])])).astype(float)
    x = ((x - x.mean()) / x.std()).fillna(0).to_numpy()
    known, new, predicted = x[: len(donors)], x[len(donors) :], {}
    trees = {"n_estimators": 300, "min_samples_leaf": 5, "random_state": seed}
    for name, y in donors.drop(columns=common).items():
        if is_nominal(y):
            model = RandomForestClassifier(**trees) if forest else LogisticRegression()
            shares = model.fit(known, y).predict_proba(new).T
            predicted |= {f"{name}={k}": p for k, p in zip(model.classes_, shares, strict=True)}
        else:
            model = RandomForestRegressor(**trees) if forest else LinearRegression()
            predicted[name] = model.fit(known, as_numbers(donors)[name]).predict(new)
    return pd.DataFrame(predicted, recipients.index)


def mice(a: pd.DataFrame, b: pd.DataFrame, seed: int) -> tuple[list[pd.DataFrame], float]:
    """Return mice's 20 completed files by predictive mean matching, and its own seconds."""
    stacked = pd.concat({"a": a, "b": b}, names=["source"])
    stacked = stacked.astype(
        {**a.select_dtypes("category").dtypes, **b.select_dtypes("category").dtypes}
    )
    factors = ",".join(name for name in stacked if is_nominal(stacked[name]))
    with tempfile.TemporaryDirectory() as folder:
        script, before, after = (Path(folder, name) for name in ("run.R", "in.csv", "out.csv"))
        script.write_text(_MICE)
        as_numbers(stacked).to_csv(before, index=False)
        command = ["Rscript", script, before, after, factors or ",", str(seed)]
        seconds = float(subprocess.run(command, check=True, capture_output=True).stdout)
        long = pd.read_csv(after)
    for name, column in stacked.select_dtypes("category").items():
        long[name] = pd.Categorical.from_codes(long[name].astype(int), dtype=column.dtype)
    rows = len(stacked)
    return [long[i : i + rows].set_axis(stacked.index) for i in range(0, len(long), rows)], seconds
