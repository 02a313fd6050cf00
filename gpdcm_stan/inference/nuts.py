"""NUTS through a Stan backend, with each chain started in a variational mode."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gpdcm_stan.backends.base import Backend, Chain, Draws, Run
from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.inference.design_effect import kish_scaled
from gpdcm_stan.inference.modes import Modes
from gpdcm_stan.inference.parameters import initial_values
from gpdcm_stan.inference.stan_data import program_name, stan_data
from gpdcm_stan.inference.variational import VariationalFit
from gpdcm_stan.model import priors
from gpdcm_stan.model.basis import kernel_root
from gpdcm_stan.model.structure import Model

# Trajectories would otherwise run on along the rotations of z, which change no prediction.
MAX_DEPTH = 6

# The exact GP's metric is a rough guess, so Stan may learn a better one in a warm-up this long:
# the sum of its three windows.
_METRIC_WARMUP = 150


@dataclass(frozen=True)
class Length:
    """How long to sample: the number of chains, and each one's iterations."""

    chains: int
    warmup: int
    draws: int


def run_nuts(
    model: Model,
    sample: Sample,
    modes: Modes,
    length: Length,
    backend: Backend,
    *,
    seed: int,
    progress: bool = False,
) -> Iterator[Draws]:
    """Yield the chains' draws. Each further stretch goes on from the last, and doubles them."""
    rng = np.random.default_rng([seed, 2])
    chains, weighted = [], sample.weights is not None
    # A chain for each of the best fits, since R-hat can only see the modes that the chains start
    # in. Chains count equally, so a fit that is clearly worse gets none.
    for k in np.resize(modes.leading, length.chains):
        init = initial_values(model, modes.solutions[k], rng)
        variances = _inverse_metric(model, modes.solutions[k], init)
        if weighted:
            del init["z"]
        chains.append(Chain(init, np.concatenate([variances[n].ravel(order="F") for n in init])))
    run = Run(
        program_name(model.spec, weighted=weighted),
        stan_data(model, kish_scaled(sample)),
        chains,
        seed=seed % 2**31,
        warmup=length.warmup,
        draws=length.draws,
        max_depth=MAX_DEPTH,
        adapt_metric=model.spec.exact and length.warmup >= _METRIC_WARMUP,
        progress=progress,
    )
    total = 0
    while True:
        draws = backend.sample(run)
        yield draws
        total += run.draws
        run = replace(run, chains=_ends(chains, draws), seed=int(rng.integers(2**31)), draws=total)


def _ends(chains: list[Chain], draws: Draws) -> list[Chain]:
    """The chains at their last draws. A parameter of size zero has none, and stays as it is."""
    last = {name: values[:, -1] for name, values in draws.variables.items()}
    return [
        replace(chain, init={n: last[n][k] if n in last else x for n, x in chain.init.items()})
        for k, chain in enumerate(chains)
    ]


def _inverse_metric(
    model: Model, solution: VariationalFit, init: dict[str, Array]
) -> dict[str, Array]:
    """Each unconstrained parameter's variance given the others, by the variational fit.

    These suit the leapfrog step better than the marginal variances that Stan's warm-up would
    estimate, which grow without limit as the latent space rotates.
    """
    regression, dim = solution.regression, model.spec.dim
    precision = np.linalg.inv(regression.latent.covariance)
    white = 1 / np.diagonal(precision, axis1=1, axis2=2)
    own = np.linalg.inv(regression.direct_within)
    reach = 4 * np.diagonal(regression.direct_within, axis1=1, axis2=2)
    stretch = priors.DIRECT_SCALE**2 + solution.direct**2 + reach  # of sinh, where it will roam
    variances = {
        "z": _z_variance(model, solution, init["z"]),
        "intercept": white[:, 0],
        "trend": (white * regression.sd**2)[:, 1 : 1 + dim * model.has_trend].T,
        "sigma": np.full(len(model.noisy), 1 / len(init["z"])),
        "direct_raw": 1 / (np.diagonal(own, axis1=1, axis2=2) * stretch + 0.5).T,
    }
    if model.spec.gp:
        gp = slice(1 + dim, None)
        data_precision = (precision - np.eye(precision.shape[1]))[:, gp, gp]
        mean = regression.latent.mean[:, gp]
        decay = np.outer(init["squared_length"][model.kernel_of], model.basis.squared_frequency)
        for name, change, prior in (("variance", 2, 1), ("squared_length", dim - decay, 5)):
            move = mean * change / 4
            information = np.einsum("fp,fpq,fq->f", move, data_precision, move)
            variances[name] = 1 / (prior + 2 * np.bincount(model.kernel_of, information))
        variances["white"] = (
            _exact_white(model, solution, init) if model.spec.exact else white[:, gp].T
        )
    return variances


def _exact_white(model: Model, solution: VariationalFit, init: dict[str, Array]) -> Array:
    kernels = zip(init["variance"], init["squared_length"], strict=True)
    reach = np.array([(kernel_root(init["z"], *kernel) ** 2).sum(axis=0) for kernel in kernels])
    return 1 / (1 + reach[model.kernel_of].T * solution.cell_precision)


def _z_variance(model: Model, solution: VariationalFit, z: Array) -> Array:
    """From the steepness of the functions, pooled with the typical unit's since units move."""
    step = 1e-4
    here = model.basis.features(z) @ solution.coefficients.T
    precision = np.ones(z.shape)
    for axis, shift in enumerate(np.eye(z.shape[1]) * step):
        slope = (model.basis.features(z + shift) @ solution.coefficients.T - here) / step
        precision[:, axis] += slope**2 @ solution.cell_precision
    return 2 / (precision + precision.mean(axis=0))
