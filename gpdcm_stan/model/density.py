"""The joint log density that the Stan programs define, for the paper's sampler and for tests.

Parameters are dictionaries with the names and shapes that ``stan/blocks`` declares.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.model import priors
from gpdcm_stan.model.basis import kernel_root
from gpdcm_stan.model.structure import Cells, Model

Parameters = Mapping[str, Array]


def gp_values(model: Model, values: Parameters) -> Array:
    """Return each function's GP part at the units' z: (rows, functions)."""
    z = values["z"]
    if not model.spec.gp:
        return np.zeros((len(z), model.n_functions))
    variance, squared_length, white = values["variance"], values["squared_length"], values["white"]
    if not model.spec.exact:
        sd = model.basis.weight_sd(variance, squared_length)[model.kernel_of]
        return model.basis(z) @ (sd.T * white)
    roots = (kernel_root(z, *kernel) for kernel in zip(variance, squared_length, strict=True))
    return np.hstack([root @ white[:, model.kernel_of == k] for k, root in enumerate(roots)])


def linear_terms(model: Model, values: Parameters, design: Array) -> Array:
    """Return each function's intercept, trend and direct term: (rows, functions)."""
    eta = np.tile(values["intercept"], (len(design), 1))
    if model.has_trend:
        eta += values["z"] @ values["trend"]
    if model.n_direct:
        eta[:, model.first_direct :] += design @ priors.direct_coefficients(values["direct_raw"])
    return eta


def full_sigma(model: Model, sigma: Array) -> Array:
    """Spread the estimated noise SDs, on the last axis, over all the functions."""
    full = np.ones((*sigma.shape[:-1], model.n_functions))
    full[..., model.noisy] = sigma
    return full


def log_likelihood(groups: Sequence[Cells], eta: Array, sigma: Array) -> float:
    """Return the log likelihood of the observed cells."""
    return sum(
        float(g.likelihood.log_lik(g.y, eta[g.rows, g.functions], sigma[g.functions]).sum())
        for g in groups
    )


def entry_priors(model: Model) -> dict[str, Callable[[Array], Array]]:
    """Each parameter's log prior, entry by entry, on Stan's unconstrained scale."""
    return {
        "z": priors.standard_normal,
        "white": priors.standard_normal,
        "intercept": lambda x: priors.standard_normal(x - model.intercept_mean),
        "trend": lambda x: priors.standard_normal(x / priors.TREND_SD),
        "direct_raw": priors.raw_direct,
        "variance": lambda x: priors.half_normal(x)[0],
        "squared_length": lambda x: priors.inverse_gamma(x)[0],
        "sigma": lambda x: np.log(x - priors.SIGMA_FLOOR) + priors.standard_normal(x),
    }


def log_prior(model: Model, values: Parameters) -> float:
    """Return the log prior, up to a constant."""
    prior_of = entry_priors(model)
    return float(sum(prior_of[name](value).sum() for name, value in values.items()))


def log_density(model: Model, sample: Sample, values: Parameters) -> float:
    """Return the log posterior density, up to a constant."""
    eta = gp_values(model, values) + linear_terms(model, values, model.design(sample.values))
    sigma = full_sigma(model, values["sigma"])
    return log_prior(model, values) + log_likelihood(model.cells(sample), eta, sigma)
