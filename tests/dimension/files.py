"""Files from a linear factor model, whose likelihood has a closed form."""

import numpy as np
import pandas as pd

LINEAR = {"method": "lvm-mar", "literal": True, "inference": "fast", "starts": 1, "seed": 1}


def factor_files(dim, rows=240, noise=0.5):
    rng = np.random.default_rng(dim)
    # Orthogonal loadings make every factor equally strong.
    loadings = np.linalg.qr(rng.normal(size=(8, dim)))[0].T * np.sqrt(8 / dim)
    values = rng.normal(rng.normal(size=(rows, dim)) @ loadings, noise)
    table = pd.DataFrame(values, columns=[*"pqrstu", "y1", "y2"])
    return table[::2].drop(columns="y2"), table[1::2].drop(columns="y1")
