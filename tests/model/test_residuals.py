import itertools
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from gpdcm_stan.core.randomness import row_uniforms
from gpdcm_stan.model import residuals
from gpdcm_stan.model.families import Binary, Count, Nominal, Numeric, Ordinal
from gpdcm_stan.model.margins import Margin
from gpdcm_stan.model.structure import Model, Spec

ROWS = 20_000
AMOUNTS = np.linspace(-2, 3, 200).clip(0)
FAMILIES = {
    "zero-inflated": Numeric(Margin.normal_scores(AMOUNTS, np.ones(200))),
    "ordinal": Ordinal(Margin.normal_scores(np.arange(4.0), np.ones(4), all_atoms=True), True),
    "binary": Binary(),
    "count": Count(),
    "nominal": Nominal(3),
}


def setting(first, second):
    """Rows with the same predictors and both outcomes drawn independently."""
    model = Model(Spec(selection=False), (first, second), 0, None, None, None)
    eta = np.tile(np.linspace(0.5, -0.4, model.n_functions), (ROWS, 1))
    sigma, noise = np.full(model.n_functions, 0.8), partial(row_uniforms, np.arange(ROWS))
    values = residuals.independent(model, np.full((ROWS, 2), np.nan), eta, sigma, partial(noise, 1))
    return SimpleNamespace(
        model=model, eta=eta, sigma=sigma, noise=partial(noise, 2), values=values
    )


def redrawn(case, hidden, rho):
    """Draw the `hidden` cells again, with the first and the last function correlated."""
    values = np.where(hidden, np.nan, case.values)
    correlation = np.eye(case.model.n_functions)
    correlation[0, -1] = correlation[-1, 0] = rho
    scores = residuals.normal_residuals(case.model, values, case.eta, case.sigma, case.noise)
    return residuals.coupled(case.model, values, case.eta, case.sigma, scores, correlation)


def distribution(values):
    cuts = list(itertools.product([0, 1, 2, np.inf], repeat=2))
    return [(values <= cut).all(axis=1).mean() for cut in cuts]


@pytest.mark.parametrize("name", FAMILIES)
def test_the_joint_distribution_is_the_same_whichever_outcome_is_observed(name):
    case = setting(FAMILIES[name], FAMILIES["ordinal"])
    drawn = [redrawn(case, hidden, 0.8) for hidden in ([1, 0], [0, 1], [1, 1])]
    for values in drawn:
        np.testing.assert_allclose(distribution(values), distribution(drawn[0]), atol=0.015)
        np.testing.assert_allclose(values.mean(axis=0), case.values.mean(axis=0), atol=0.04)
        np.testing.assert_allclose(values.std(axis=0), case.values.std(axis=0), atol=0.04)
        assert abs(np.corrcoef(values.T)[0, 1]) > 0.3


def test_two_binary_outcomes_follow_the_bivariate_normal():
    case = setting(Binary(), Binary())
    case.eta[:] = 0
    case.values[:, 0] = np.arange(ROWS) % 2
    both = redrawn(case, [0, 1], 0.6).all(axis=1).mean()
    assert both == pytest.approx(
        multivariate_normal(cov=[[1, 0.6], [0.6, 1]]).cdf([0, 0]), abs=0.01
    )
