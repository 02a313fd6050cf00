"""Files from a linear normal model, in which everything has a closed form."""

import numpy as np
import pandas as pd

import gpdcm_stan as gp

LOADING, NOISE = 0.6, 0.8


def units(rows, seed, residual=0.0):
    """One factor, measured well by X. The outcomes' noises have the correlation `residual`."""
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(rows, 1))
    x = 0.9 * z + 0.44 * rng.normal(size=(rows, 3))
    y = LOADING * z + NOISE * rng.multivariate_normal([0, 0], [[1, residual], [residual, 1]], rows)
    frame = pd.DataFrame(np.hstack([x, y]), columns=["x1", "x2", "x3", "y1", "y2"])
    return frame.assign(w=rng.uniform(0.5, 1.5, rows) * np.exp(0.5 * z[:, 0]))


def split(frame, in_a, weighted=False):
    """The first `in_a` rows without y2, and the rest without y1."""
    frame = frame if weighted else frame.drop(columns="w")
    return frame[:in_a].drop(columns="y2"), frame[in_a:].drop(columns="y1")


def linear_fit(a, b, **options):
    settings = {"method": "lvm-mar", "latent_dim": 1, "inference": "fast", "starts": 1, "seed": 1}
    return gp.fuse(a, b, **settings | options)
