"""Small pairs of files. Each outcome is its row's number, so a value names its donor."""

import numpy as np

from gpdcm_stan.core.records import Column, Sample
from gpdcm_stan.matching import fit_matcher
from gpdcm_stan.matching.matcher import Matcher, Options

METHODS = ["mahalanobis", "propensity", "gower"]
OUTCOMES = [Column("y1", "continuous", "a"), Column("y2", "continuous", "b")]
MIXED = [
    Column("income", "continuous", "common"),
    Column("visits", "count", "common"),
    Column("sex", "binary", "common", ("f", "m")),
    Column("school", "ordinal", "common", ("low", "mid", "high")),
    Column("region", "categorical", "common", ("north", "south", "east")),
]


def files(x, in_a, common=None, weights=None):
    """Return columns and a sample whose first `in_a` rows are file A."""
    x = np.asarray(x, dtype=float).reshape(len(x), -1)
    common = common or [Column(f"x{j}", "continuous", "common") for j in range(x.shape[1])]
    row = np.arange(len(x))
    in_b = row >= in_a
    values = np.column_stack([x, np.where(in_b, np.nan, row), np.where(in_b, row, np.nan)])
    weights = None if weights is None else np.asarray(weights, dtype=float)
    return [*common, *OUTCOMES], Sample.of(values, in_b.astype(int), weights)


def mixed(rows=120, seed=0, gaps=0.0):
    rng = np.random.default_rng(seed)
    z = rng.normal(size=rows)
    codes = [rng.integers(levels, size=rows) for levels in (2, 3, 3)]
    x = np.column_stack([z, rng.poisson(np.exp(1 + z / 2)), *codes])
    return np.where(rng.random(x.shape) < gaps, np.nan, x)


def dummy_coded(x):
    return np.column_stack([x[:, :4], x[:, 4] == 1, x[:, 4] == 2])


def fit(columns, sample, method="mahalanobis", seed=1, **options):
    return fit_matcher(columns, sample, method=method, seed=seed, **options)


def unthinned(columns, sample, method="mahalanobis", k=1):
    """Return a matcher to which every donor is available, as in a fit saved in format 1."""
    return Matcher(columns, sample, Options(method, k, None, [], seed=1))


def match(columns, sample, method="mahalanobis", **options):
    return fit(columns, sample, method, **options).donors(sample, fitted=True)
