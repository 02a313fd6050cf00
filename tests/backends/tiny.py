"""Data and runs for the tests' own Stan program."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gpdcm_stan.backends.base import Chain, Run

PROGRAMS = Path(__file__).parent / "programs"
CENTRE = np.arange(6.0).reshape(2, 3)
DATA = {"centre": CENTRE, "variance": 4.0, "n_spare": 0}
INIT = {"location": 2 * CENTRE, "rate": 0.5, "spare": np.zeros(0)}


def tiny_run(**changes):
    run = Run("tiny", DATA, [Chain(INIT), Chain(INIT)], seed=1, warmup=200, draws=1000)
    return replace(run, **changes)


def expected_log_density():
    """The density at INIT from SciPy, and the gradient by hand, in Stan's column-major order."""
    from scipy import stats

    normal = stats.norm(CENTRE, 2).logpdf(INIT["location"]).sum()
    gamma = stats.gamma(3, scale=1 / 2).logpdf(0.5) + np.log(0.5)
    return normal + gamma, [*(-CENTRE / 4).ravel(order="F"), 3 - 2 * 0.5]
