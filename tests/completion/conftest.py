import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp

METHODS = {
    "latent": {"method": "lvm-nmar", "inference": "fast", "starts": 1, "latent_dim": 1},
    "matching": {"method": "mahalanobis", "k": 3},
}


@pytest.fixture(scope="package")
def fits():
    a, b, _ = gp.example()
    return {name: gp.fuse(a[:110], b, seed=1, **options) for name, options in METHODS.items()}


@pytest.fixture(params=list(METHODS))
def fit(request, fits):
    return fits[request.param]


@pytest.fixture(scope="package")
def new():
    """Rows like file A's, with identifiers, and with gaps that only some chunks have."""
    rows = gp.example()[0][110:].reset_index(drop=True)
    rows.loc[[3, 70], "log_population"] = np.nan
    rows.loc[[41, 42], "ideology"] = np.nan
    return rows.assign(id=pd.array([f"{i:03}" for i in range(len(rows))], dtype="string[pyarrow]"))
