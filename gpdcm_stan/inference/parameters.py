"""Between the samplers' parameters and the rest: warm starts going in, a posterior coming out."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.linalg import cho_solve

from gpdcm_stan.core.records import Array
from gpdcm_stan.inference.variational import VariationalFit
from gpdcm_stan.model import priors
from gpdcm_stan.model.basis import JITTER, kernel_root
from gpdcm_stan.model.density import Parameters, full_sigma, gp_values
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model


def initial_values(
    model: Model, solution: VariationalFit, rng: np.random.Generator
) -> dict[str, Array]:
    """Return a draw from a variational solution, in the order in which Stan declares them."""
    draw, scales, dim = solution.draw(rng, 1, 0), solution.scales, model.spec.dim
    intercept, trend, weights = np.split(draw.coefficients[0].T, [1, 1 + dim])
    values = {
        "z": solution.z_mode + 0.05 * rng.standard_normal(solution.z_mode.shape),
        "intercept": intercept[0],
        "trend": trend[: dim * model.has_trend],
        "sigma": np.maximum(scales.sigma[model.noisy], 1.2 * priors.SIGMA_FLOOR),
        "direct_raw": np.arcsinh(draw.direct[0].T / priors.DIRECT_SCALE),
    }
    if not model.spec.gp:
        return values
    values |= {"variance": scales.variance, "squared_length": scales.squared_length}
    if not model.spec.exact:
        return values | {"white": weights / solution.regression.sd[:, 1 + dim :].T}
    target, white = model.basis(values["z"]) @ weights, []
    for k, kernel in enumerate(zip(scales.variance, scales.squared_length, strict=True)):
        # The basis is not exactly in the kernel's range, so the match is to within 0.03.
        root = kernel_root(values["z"], *kernel)
        ridge = root.T @ root + 1e-3 * np.eye(len(root))
        white.append(np.linalg.solve(ridge, root.T @ target[:, model.kernel_of == k]))
    return values | {"white": np.hstack(white)}


def to_posterior(
    model: Model, variables: Mapping[str, Array], rng: np.random.Generator
) -> Posterior:
    """Return the functions that the draws (chains, draws, ...) of the parameters stand for."""
    chains, per_chain = variables["intercept"].shape[:2]
    flat = {name: x.reshape(chains * per_chain, *x.shape[2:]) for name, x in variables.items()}
    count, dim = chains * per_chain, model.spec.dim
    coefficients = np.zeros((count, model.n_functions, 1 + dim + model.basis.size))
    coefficients[:, :, 0] = flat["intercept"]
    if model.has_trend:
        coefficients[:, :, 1 : 1 + dim] = flat["trend"].swapaxes(1, 2)
    if model.spec.gp:
        for i in range(count):
            draw = {name: values[i] for name, values in flat.items()}
            coefficients[i, :, 1 + dim :] = _weights(model, draw, rng)
    direct = np.zeros((count, 0, len(model.covariates.mean)))
    if model.n_direct:
        direct = priors.direct_coefficients(flat["direct_raw"]).swapaxes(1, 2)
    sigma = full_sigma(model, flat.get("sigma", np.zeros((count, 0))))
    return Posterior(coefficients, direct, sigma, np.repeat(np.arange(chains), per_chain))


def _weights(model: Model, draw: Parameters, rng: np.random.Generator) -> Array:
    """The basis weights of one draw. The exact GP's are drawn given its values at the units."""
    sd = model.basis.weight_sd(draw["variance"], draw["squared_length"])[model.kernel_of]
    if not model.spec.exact:
        return sd * draw["white"].T
    basis, weights, slack = model.basis(draw["z"]), [], 1000 * JITTER
    for scale, values in zip(sd, gp_values(model, draw).T, strict=True):
        x = basis * scale / np.sqrt(slack)
        root = np.linalg.cholesky(x.T @ x + np.eye(len(scale)))
        shift = x.T @ values / np.sqrt(slack) + root @ rng.standard_normal(len(scale))
        weights.append(scale * cho_solve((root, True), shift))
    return np.array(weights)
