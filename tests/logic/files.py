"""A population with skips, amounts and households, cut into two files at random."""

import numpy as np
import pandas as pd

import gpdcm_stan as gp

LATENT = {"method": "lvm-mar", "inference": "fast", "starts": 1, "latent_dim": 1}
METHODS = {
    "latent": LATENT,
    "nearest": {"method": "gower"},
    "among five": {"method": "mahalanobis", "k": 5},
    "assigned": {"method": "gower", "max_uses": 2},
}
LOGIC = {
    "universe": {
        "smokes": "age >= 16",
        "cigarettes": "smokes == 'yes'",
        "brand": "cigarettes > 12",
        "rent": "tenure == 'rent'",
    },
    "rules": ["savings <= income", "total == food + rent"],
    "group": "hhid",
}
COMMON = ["hhid", "age", "sex", "income"]


def population(homes=160, seed=0):
    rng = np.random.default_rng(seed)
    home = np.arange(homes).repeat(rng.integers(1, 5, homes))
    n = len(home)
    people = pd.DataFrame(
        {
            "hhid": home + 1000,
            "age": rng.integers(5, 85, n),
            "sex": rng.choice(["F", "M"], n),
            "income": np.exp(10 + 0.6 * rng.normal(size=n)).round(),
            "tv": rng.normal(size=n),
        }
    )
    people["smokes"] = pd.Series(rng.choice(["yes", "no"], n)).where(people.age >= 16)
    people["cigarettes"] = pd.Series(rng.poisson(12, n) + 1).where(people.smokes == "yes")
    people["brand"] = pd.Series(rng.choice(["x", "y", "z"], n)).where(people.cigarettes > 12)
    people["savings"] = (people.income * rng.random(n)).round()
    earned = people.groupby("hhid").income.transform("sum")
    people["energy"] = (earned / 50 * np.exp(0.1 * rng.normal(size=homes))[home]).round()
    people["tenure"] = rng.choice(["own", "rent"], homes)[home]
    rent = np.exp(6.5 + 0.3 * rng.normal(size=homes)).round()[home]
    people["rent"] = pd.Series(rent).where(people.tenure == "rent")
    people["food"] = np.exp(6 + 0.3 * rng.normal(size=n)).round()
    people["total"] = people.food + people.rent.fillna(0)
    return people


def halves(people, *outcomes):
    """Return A with `tv`, and B with the `outcomes`, by default all the others."""
    first = people.hhid < people.hhid.median()
    b = people[[*COMMON, *outcomes]] if outcomes else people.drop(columns="tv")
    return people.loc[first, [*COMMON, "tv"]], b[~first]


def fused(a, b, **options):
    return gp.fuse(a, b, **{"method": "gower", "seed": 1} | options)


def assert_logical(done):
    """Check `LOGIC` in pandas, with none of the package's code."""
    assert done.smokes.notna().equals(done.age >= 16)
    assert done.cigarettes.notna().equals(done.smokes.isin(["yes"]))
    assert done.brand.notna().equals(done.cigarettes.astype(float) > 12)
    assert done.rent.notna().equals(done.tenure.isin(["rent"]))
    assert (done.savings <= done.income).all()
    np.testing.assert_allclose(done.total, done.food + done.rent.fillna(0))
    shared = done.groupby("hhid")[["energy", "tenure", "rent"]].nunique(dropna=False)
    assert (shared == 1).all(axis=None)
    assert done.drop(columns=list(LOGIC["universe"])).notna().all(axis=None)
