"""Two small files with gaps, and a quick fit to them."""

from functools import cache

import numpy as np
import pandas as pd

import gpdcm_stan as gp
from gpdcm_stan.core.settings import LATENT_METHODS


def make_files(rows=60):
    rng = np.random.default_rng(0)
    z = rng.standard_normal(2 * rows)
    table = pd.DataFrame(
        {
            "age": (45 + 10 * z + 5 * rng.standard_normal(2 * rows)).round(),
            "region": rng.choice(["north", "south", "east"], 2 * rows),
            "spend": np.maximum(100 * np.expm1(z + 0.5), 0).round(2),
            "visits": rng.poisson(np.exp(1 + z)),
            "vote": pd.Categorical(np.where(z > 0, "yes", "no"), ["yes", "no", "blank"]),
        },
        index=[f"u{i}" for i in range(2 * rows)],
    )
    table.iloc[3, 0] = table.iloc[5, 2] = np.nan
    return table[:rows].drop(columns="vote"), table[rows:].drop(columns=["spend", "visits"])


A, B = make_files()


def quick(a=A, b=B, method="lvm-nmar", **options):
    fast = {"inference": "fast", "starts": 2} if method in LATENT_METHODS else {}
    return gp.fuse(a, b, method=method, **{"seed": 1} | fast | options)


@cache
def shared(method):
    return quick(method=method)
