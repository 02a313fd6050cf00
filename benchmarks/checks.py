"""`check_files` against StatMatch's published distances, and the units check on real cases.

    python -m benchmarks.checks STATMATCH CASES

STATMATCH holds samp.A.csv and samp.B.csv, written from the R package StatMatch 1.4.3. CASES is a
folder of cases. It takes seconds, so nothing is kept.
"""

from __future__ import annotations

import argparse
from itertools import product
from pathlib import Path

import pandas as pd

import gpdcm_stan as gp
from benchmarks.case_folder import MECHANISMS, case_names, protocol
from benchmarks.harness import markdown
from gpdcm_stan.data.units import unit_ratio

#: StatMatch's vignette: A against B on c.age by sex, weighted.
PUBLISHED = {"total_variation": 0.02600212, "hellinger": 0.02614962}
FACTORS, SEEDS = (1, 2.2, 12, 100, 1000), range(20)


def distances(folder: Path) -> pd.DataFrame:
    a, b = (gp.read_table(folder / f"samp.{file}.csv") for file in "AB")
    joint = gp.check_files(a, b, weights="ww", joint=["c.age", "sex"]).joint
    rows = [(name, published, joint[name]) for name, published in PUBLISHED.items()]
    return pd.DataFrame(rows, columns=["distance", "published", "found"])


def units(folder: Path) -> pd.DataFrame:
    """Multiply each numeric common column by each factor, in one file and then the other."""
    cases = [folder / name for name in case_names(folder)]
    rows = []
    for case, mechanism, seed in product(cases, MECHANISMS, SEEDS):
        a, b = (
            f.select_dtypes("number") for f in protocol(folder).split(case, mechanism, seed)[:2]
        )
        shared = a.columns.intersection(b.columns)
        for name, factor, (x, y) in product(shared, FACTORS, ((a, b), (b, a))):
            ratio = unit_ratio(factor * x[name].to_numpy(float), y[name].to_numpy(float))
            rows.append((factor, ratio is not None))
    reported = pd.DataFrame(rows, columns=["factor", "reported"]).groupby("factor")["reported"]
    return reported.agg(trials="size", reported="mean").reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("statmatch", type=Path)
    parser.add_argument("cases", type=Path)
    args = parser.parse_args()
    print(markdown(distances(args.statmatch), 8), markdown(units(args.cases)), sep="\n\n")


if __name__ == "__main__":
    main()
