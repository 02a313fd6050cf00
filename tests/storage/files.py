"""Small simulated files, and the comparison of two fits."""

import numpy as np
import pandas as pd
from pandas.testing import assert_frame_equal

LATENT = {"inference": "fast", "starts": 1, "draws": 10, "latent_dim": 1, "seed": 1}


def simulate(rows=40, seed=0):
    """Return files A and B, and a third, with a column of every type and some gaps."""
    rng = np.random.default_rng(seed)
    z = rng.normal(size=3 * rows)

    def noisy():
        return z + rng.normal(size=len(z))

    full = pd.DataFrame(
        {
            "id": [f"unit-{number}" for number in range(len(z))],
            "age": np.rint(45 + 8 * noisy()).astype(int),
            "region": np.array(["north", "south", "west"])[np.digitize(noisy(), [-0.6, 0.6])],
            "height": np.where(rng.random(len(z)) < 0.1, np.nan, 170 + 5 * noisy()),
            "w": rng.uniform(1, 3, len(z)),
            "spend": np.exp(noisy()).round(2),
            "owner": noisy() > 0,
            "visits": rng.poisson(np.exp(z / 2)),
            "rating": pd.cut(noisy(), [-np.inf, -1, 1, np.inf], labels=["low", "fair", "high"]),
        }
    )
    a = full[:rows].drop(columns=["visits", "rating"])
    b = full[rows : 2 * rows].drop(columns=["spend", "owner"])
    return a, b, full[2 * rows :]


def assert_identical(first, second):
    assert_frame_equal(first, second, check_exact=True, check_freq=False)


def assert_same_fit(first, second):
    assert first.summary() == second.summary()
    assert_identical(first.columns, second.columns)
    assert_identical(first.diagnostics, second.diagnostics)
    assert_identical(first.predict(), second.predict())
    assert_identical(first.predict_proba("rating"), second.predict_proba("rating"))
    for one, other in zip(first.impute(m=2, seed=5), second.impute(m=2, seed=5), strict=True):
        assert_identical(one, other)


def assert_same_on_new_rows(first, second):
    new = simulate(10, seed=9)[0]
    assert_identical(first.predict(new, source="a"), second.predict(new, source="a"))
    assert_identical(*(fit.impute(new, source="a", m=1)[0] for fit in (first, second)))
