"""The paper's simulated data, and the best prediction that they allow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, log_ndtr
from scipy.stats import qmc

from gpdcm_stan.core.errors import InputError, check_choice, check_count, check_number
from gpdcm_stan.core.randomness import resolve_seed
from gpdcm_stan.core.records import Array
from gpdcm_stan.core.settings import LATENT_DIMS
from gpdcm_stan.model.nodes import normalise
from gpdcm_stan.study.paths import Paths
from gpdcm_stan.study.splitting import Split, like_fused

_COVARIATES = ["continuous"] * 4 + ["binary"] * 3 + ["count"] * 3
TYPES = {f"x{j + 1}": kind for j, kind in enumerate(_COVARIATES)}
TYPES |= {"y1": "continuous", "y2": "binary"}
_NORMAL, _BINARY, _COUNT = (
    np.array([kind == wanted for kind in TYPES.values()])
    for wanted in ("continuous", "binary", "count")
)
_INTERCEPT = 1.0
_LARGEST_LOG_COUNT = 30.0
# The limit's nodes are spread wider than N(0, I), so that outlying units have some nearby.
_SPREAD = 1.25
# A fit that is given the same seed must not draw the true z as its starting point.
_STREAM = 9001


def simulate(
    n: int = 200,
    *,
    latent_dim: int = 2,
    sigma: float = 0.3,
    tau: Sequence[float] = (1, 1),
    selection: float = 1.0,
    seed: int | None = None,
) -> Split:
    """Simulate two files as in the paper's study.

    Each unit has z ~ N(0, I), and each column the canonical parameter 1 + f(z) with its own
    Gaussian process f. The covariates ``x1`` to ``x4`` are normal, ``x5`` to ``x7`` Bernoulli and
    ``x8`` to ``x10`` Poisson. File A has the normal outcome ``y1``, and B the Bernoulli ``y2``.

    Parameters
    ----------
    n : int
        The units in both files together. The process is exact up to 2,000, and a sum of 1,024
        random Fourier features beyond.
    latent_dim : 1, 2, 3 or 4
        The dimension d of z.
    sigma : float
        The noise SD of the normal columns.
    tau : (float, float)
        The kernel is tau1 * exp(-|z - z'|^2 / (2 tau2)): a variance and a squared length-scale.
    selection : float
        A unit is in file A if ``selection * f(z) + N(0, 1) > 0``, for one more process f. The files
        can be very unequal. 0 gives MCAR.
    seed : int, optional
        The same seed gives the same data.

    Returns
    -------
    Split
        With the true z as ``latent``, and the best possible prediction as ``limit``.

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> data = gp.simulate(300, sigma=0.1, seed=1)
    >>> len(data.a) + len(data.b), data.a.columns[-1], data.b.columns[-1]
    (300, 'y1', 'y2')
    """
    design = Design.checked(n, latent_dim, sigma, tau, selection)
    return design.draw(resolve_seed(seed))


@dataclass(frozen=True)
class Design:
    """The arguments of `simulate`."""

    n: int
    latent_dim: int
    sigma: float
    tau: tuple[float, float]
    selection: float

    @classmethod
    def checked(
        cls, n: int, latent_dim: int, sigma: float, tau: Sequence[float], selection: float
    ) -> Design:
        check_choice("latent_dim", latent_dim, LATENT_DIMS)
        if np.ndim(tau) != 1 or len(tau) != 2:
            raise InputError(f"tau must be a pair (variance, squared length-scale), not {tau!r}.")
        variance, squared_length = (check_number("Each tau", t, positive=True) for t in tau)
        return cls(
            check_count("n", n, least=2),
            int(latent_dim),
            check_number("sigma", sigma, positive=True),
            (variance, squared_length),
            check_number("selection", selection),
        )

    def draw(self, seed: int) -> Split:
        rng = np.random.default_rng([seed, _STREAM])
        z = rng.standard_normal((self.n, self.latent_dim))
        paths = Paths.draw(z, len(TYPES) + 1, self.tau, rng)
        f = paths(z)
        in_a = self.selection * f[:, -1] + rng.standard_normal(self.n) > 0
        table = self._observe(_INTERCEPT + f[:, :-1], rng)
        latent = pd.DataFrame(z, columns=[f"z{axis + 1}" for axis in range(self.latent_dim)])
        truth = like_fused(table, in_a)
        a, b = table[in_a].drop(columns="y2"), table[~in_a].drop(columns="y1")
        return Split(a, b, truth, seed, like_fused(latent, in_a), partial(self.limit, paths, truth))

    def _observe(self, theta: Array, rng: np.random.Generator) -> pd.DataFrame:
        if theta[:, _COUNT].max() > _LARGEST_LOG_COUNT:
            raise InputError(f"tau={self.tau} makes the counts overflow. Lower its variance.")
        # Counts come last: their draws use a varying amount of the random stream.
        values = np.empty_like(theta)
        values[:, _NORMAL] = rng.normal(theta[:, _NORMAL], self.sigma)
        values[:, _BINARY] = rng.random(theta[:, _BINARY].shape) < expit(theta[:, _BINARY])
        values[:, _COUNT] = rng.poisson(np.exp(theta[:, _COUNT]))
        whole = {name: "int64" for name, kind in TYPES.items() if kind != "continuous"}
        return pd.DataFrame(values, columns=list(TYPES)).astype(whole)

    def limit(self, paths: Paths, truth: pd.DataFrame) -> pd.DataFrame:
        """Return the outcomes, each hidden one replaced by its mean under the true `paths`."""
        spread = qmc.MultivariateNormalQMC(np.zeros(self.latent_dim), rng=0)
        nodes = _SPREAD * spread.random(4 ** (5 + self.latent_dim))
        log_prior = -0.5 * (nodes**2).sum(axis=1) * (1 - _SPREAD**-2)
        f = paths(nodes)
        theta = _INTERCEPT + f[:, :-1]
        slopes, offsets = self._exponential_family(theta)
        means = {"y1": theta[:, -2], "y2": expit(theta[:, -1])}
        result = truth[list(means)].astype(float)
        for source, hidden, sign in (("a", "y2", 1), ("b", "y1", -1)):
            rows, seen = truth.index.get_level_values(0) == source, truth.columns != hidden
            base = log_prior + log_ndtr(sign * self.selection * f[:, -1])
            base -= offsets[:, seen].sum(axis=1)
            values = truth.to_numpy(float)[rows][:, seen]
            result.loc[rows, hidden] = _average(values, slopes[:, seen], base, means[hidden])
        return result

    def _exponential_family(self, theta: Array) -> tuple[Array, Array]:
        """Return the terms of log p(y | theta) = y * slope - offset + a function of y alone."""
        slopes = np.where(_NORMAL, theta / self.sigma**2, theta)
        offsets = [slopes * theta / 2, np.logaddexp(0, theta)]
        return slopes, np.select([_NORMAL, _BINARY], offsets, np.exp(theta))


def _average(values: Array, slopes: Array, base: Array, means: Array) -> Array:
    """Average the nodes' `means` under each row's posterior, a few rows at a time."""
    result, step = np.empty(len(values)), max(2**19 // len(base), 1)
    for start in range(0, len(values), step):
        weights = values[start : start + step] @ slopes.T + base
        normalise(weights)
        result[start : start + step] = weights @ means
    return result
