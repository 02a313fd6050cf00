"""Bounds against StatMatch's published figures, and what its third sample file adds.

    python -m benchmarks.statmatch FOLDER

FOLDER holds samp.A.csv, samp.B.csv and samp.C.csv, written from the R package StatMatch 1.4.3, and
frechet_vignette.csv, the table of Fréchet bounds in its vignette.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import gpdcm_stan as gp
from benchmarks.harness import markdown
from gpdcm_stan.analysis.correlations import correlation

CELLS = {
    "low.u": "lower",
    "low.cx": "lower_x",
    "CIA": "independent",
    "up.cx": "upper_x",
    "up.u": "upper",
}
COMMON = ["age", "sex", "edu7", "marital", "area5"]
TYPES = {"labour5": "categorical", "marital": "categorical", "edu7": "ordinal"}
INCOME_CLASSES = [-np.inf, 0, 10_000, 15_000, 20_000, 25_000, 35_000, np.inf]


def log_income(frame: pd.DataFrame) -> pd.Series:
    return np.log1p(frame["n.income"].clip(lower=0))


def published_bounds(a: pd.DataFrame, b: pd.DataFrame, vignette: pd.DataFrame) -> pd.DataFrame:
    x, share = ["c.age", "sex"], a["ww"].sum() / (a["ww"].sum() + b["ww"].sum())
    files, types = (a[[*x, "c.neti", "ww"]], b[[*x, "labour5", "ww"]]), {"labour5": "categorical"}
    fit = gp.fuse(*files, method="gower", types=types, weights="ww", seed=1)
    table = gp.bounds(fit, given=x, target=share, m=1)
    cells = vignette.set_index(["c.neti", "labour5"]).rename(columns=CELLS)
    difference = (table.loc[cells.index, cells.columns] - cells).abs().to_numpy().max()

    x = ["age", "sex"]
    files = a[x].assign(income=log_income(a)), b[x].assign(work=np.where(b["labour5"] < 3, 1, 2))
    fit = gp.fuse(*files, method="gower", seed=1)
    ends = gp.bounds(fit, estimator="moriarity-scheuren", m=1).loc["income", 2]
    rows = [
        ("Mean width without X", 0.1138008, (table["upper"] - table["lower"]).mean()),
        ("Mean width with X", 0.0773450, (table["upper_x"] - table["lower_x"]).mean()),
        (f"Largest difference in {len(cells)} cells", np.nan, difference),
        ("Lowest correlation", -0.7808, ends["lower_x"]),
        ("Highest correlation", 0.9010, ends["upper_x"]),
    ]
    return pd.DataFrame(rows, columns=["Figure", "Published", "Here"])


def association(frame: pd.DataFrame) -> tuple[float, pd.Series]:
    """Return the weighted correlation of log income with working, and the joint shares."""
    working = (frame["labour5"] < 3).to_numpy(float)
    classes = pd.cut(frame["n.income"], INCOME_CLASSES)
    shares = frame.groupby([classes, "labour5"], observed=False)["ww"].sum() / frame["ww"].sum()
    return correlation(log_income(frame).to_numpy(), working, frame["ww"].to_numpy()), shares


def third_file(a: pd.DataFrame, b: pd.DataFrame, c: pd.DataFrame) -> pd.DataFrame:
    a, b = a[[*COMMON, "n.income", "ww"]], b[[*COMMON, "labour5", "ww"]]
    c = c[[*COMMON, "n.income", "labour5", "ww"]]

    def fused(both: pd.DataFrame | None) -> gp.Fit:
        return gp.fuse(a, b, both=both, types=TYPES, weights="ww", inference="fast", seed=1)

    fits = {"A and B alone": fused(None), "With C": fused(c)}
    truth, true_shares = association(c)
    rows = [("C itself", truth, 0.0)]
    for name, fit in fits.items():
        found, shares = association(pd.concat(fit.impute(m=20), ignore_index=True))
        rows.append((name, found, (shares - true_shares).abs().sum() / 2))
    return pd.DataFrame(rows, columns=["Files", "Correlation", "Total variation from C"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    a, b, c = (pd.read_csv(folder / f"samp.{name}.csv") for name in "ABC")
    print(markdown(published_bounds(a, b, pd.read_csv(folder / "frechet_vignette.csv")), 8))
    print(f"\n{markdown(third_file(a, b, c), 2)}")


if __name__ == "__main__":
    main()
