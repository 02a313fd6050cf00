"""Small samples with every family, and gaps everywhere."""

import numpy as np

from gpdcm_stan.core.records import A, B, Column, Sample

COLUMNS = (
    Column("size", "continuous", "common"),
    Column("spend", "continuous", "common"),
    Column("owner", "binary", "common", ("no", "yes")),
    Column("region", "categorical", "common", ("n", "e", "s")),
    Column("visits", "count", "a"),
    Column("rating", "ordinal", "a", (1, 2, 3, 4)),
    Column("income", "continuous", "b"),
    Column("party", "categorical", "b", ("l", "c", "r")),
    Column("votes", "binary", "b", (False, True)),
)


def hide(columns, values, source):
    """Return the sample in which each file lacks the other's outcomes."""
    values = values.astype(float)
    for j, column in enumerate(columns):
        if column.role != "common":
            values[source == (B if column.role == "a" else A), j] = np.nan
    return Sample.of(values, source)


def mixed(rows=40, seed=0):
    rng = np.random.default_rng(seed)
    z = rng.standard_normal(rows)

    def noisy():
        return z + rng.standard_normal(rows)

    values = np.column_stack(
        [
            noisy(),
            np.maximum(np.expm1(noisy()), 0),
            noisy() > 0,
            np.digitize(noisy(), [-0.5, 0.5]),
            rng.poisson(np.exp(0.5 + 0.5 * z)),
            np.digitize(noisy(), [-0.8, 0, 0.8]),
            np.exp(noisy()),
            np.digitize(noisy(), [-0.5, 0.5]),
            noisy() > 0,
        ]
    )
    values[rng.random(values.shape) < 0.1] = np.nan
    return hide(COLUMNS, values, np.where(noisy() > 0, A, B))
