"""Simulated households, and a quick default fit."""

import numpy as np
import pandas as pd
from scipy.special import expit

import gpdcm_stan as gp

QUICK = {"inference": "fast", "starts": 1, "draws": 10, "seed": 1}
COMMON = ["age", "female", "school", "town"]


def adults(rows, seed=0):
    rng = np.random.default_rng(seed)
    table = {
        "age": rng.integers(18, 80, rows),
        "female": rng.random(rows) < 0.5,
        "school": rng.normal(size=rows),
        "town": rng.normal(size=rows),
        "radio": rng.normal(size=rows),
    }
    return pd.DataFrame(table), rng


def halves(table):
    """A has `radio`, and B every other outcome."""
    half = len(table) // 2
    return table[:half][[*COMMON, "radio"]], table[half:].drop(columns="radio")


def drawn(a, b, source="a", m=10, **options):
    return pd.concat(frame.loc[source] for frame in gp.fuse(a, b, **QUICK | options).impute(m=m))


def shoppers(rows, seed=0, partial=0.0):
    """Six independent common columns. `spend` follows three, and `rating` two others."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, 6))
    noise = rng.multivariate_normal([0, 0], [[1, partial], [partial, 1]], rows)
    spend = 0.4 * x[:, :3].sum(axis=1) + 0.72 * noise[:, 0]
    rating = 0.45 * (x[:, 3] - x[:, 4]) + 0.77 * noise[:, 1]
    return pd.DataFrame(x).add_prefix("x").assign(spend=spend, rating=rating)


def selected(table, log_odds, seed=0):
    in_a = np.random.default_rng([seed, 1]).random(len(table)) < expit(log_odds)
    return table[in_a].drop(columns="rating"), table[~in_a].drop(columns="spend")
