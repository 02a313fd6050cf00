"""The two scores of one model, on arrays. Both integrate each unit's z out of its likelihood."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.inference.modes import Modes
from gpdcm_stan.inference.variational import VariationalFit
from gpdcm_stan.model.imputer import EXPECTATION_DRAWS, LatentImputer
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model


@dataclass(frozen=True)
class Caic:
    """Bozdogan's consistent AIC, with `nu` effective parameters."""

    log_likelihood: float
    nu: float
    caic: float

    @classmethod
    def at(cls, model: Model, sample: Sample, solution: VariationalFit) -> Caic:
        """Evaluate it at one mode's mean. Modes cannot be averaged: their latent frames differ."""
        mean = Posterior.single(solution.coefficients, solution.direct, solution.scales.sigma)
        log_likelihood = float(sample.row_weights @ row_log_likelihood(model, mean, sample))
        nu = effective_parameters(model, solution, len(sample))
        return cls(log_likelihood, nu, float(-2 * log_likelihood + nu * (np.log(len(sample)) + 1)))


def effective_parameters(model: Model, solution: VariationalFit, rows: int) -> float:
    """Return nu: what was learnt about the coefficients, plus the scales, less the rotations.

    CAIC charges a parameter ln n because n rows shrink its variance n-fold. So a direction in
    the coefficients whose variance fell r-fold from the prior counts ln r / ln n, at most 1. The
    usual degrees of freedom, 1 - 1/r, would charge a GP's many faint directions almost in full.
    """
    regression, dim = solution.regression, model.spec.dim
    learnt = 0.0
    for white in (regression.latent, regression.direct):
        shrinkage = -np.log(np.linalg.eigvalsh(white.covariance))
        learnt += np.clip(shrinkage / np.log(rows), 0, 1).sum()
    scales = len(model.noisy) + 2 * model.n_kernels * model.spec.gp
    return float(learnt + scales - dim * (dim - 1) / 2)


def row_log_likelihood(model: Model, posterior: Posterior, sample: Sample) -> Array:
    """Return the log density of each row's observed cells, averaged over z and over the draws."""
    imputer = LatentImputer.of(model, posterior)
    surfaces = imputer.surfaces(posterior)
    blocks = imputer.over_blocks(
        lambda _, rows: logsumexp([surface.locate(rows)[1] for surface in surfaces], axis=0), sample
    )
    return np.concatenate(blocks) - np.log(len(surfaces))


def held_out_scores(model: Model, modes: Modes, held_out: Sample, seed: int) -> Array:
    """Return the log posterior predictive density of each row that `modes` did not see."""
    posterior = modes.draw(EXPECTATION_DRAWS, np.random.default_rng([seed, 3]))
    return row_log_likelihood(model, posterior, held_out)


def compare_scores(scores: Array, weights: Array) -> tuple[Array, Array]:
    """Return the means of (models, rows) scores, and the SE of each one's gap to the highest."""
    share = weights / weights.sum()
    means = scores @ share
    gaps = scores - scores[means.argmax()]
    deviations = (gaps - (gaps @ share)[:, None]) * share
    return means, np.sqrt((deviations**2).sum(axis=1) * len(share) / (len(share) - 1))
