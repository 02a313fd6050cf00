"""The spread of fast inference's draws, against the closed form of a one-factor model."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import cauchy, halfnorm, invgamma, multivariate_normal, norm
from statsmodels.tools.numdiff import approx_hess

import gpdcm_stan as gp
from gpdcm_stan.core.records import A
from gpdcm_stan.data import assemble
from gpdcm_stan.inference import langevin
from gpdcm_stan.inference.modes import em_nodes, find_modes
from gpdcm_stan.inference.variational import VariationalEM
from gpdcm_stan.model.priors import DIRECT_SCALE
from gpdcm_stan.model.structure import Model, Spec
from tests.inference.factors import factor_files

SPEC = Spec(gp=False, selection=False, dim=1, transform=False, direct=False)


@pytest.fixture(scope="module")
def fitted():
    a, b, _ = factor_files([0.6] * 5, 600, selection=0)
    files = assemble(a, b)
    model = Model.build(SPEC, files.schema.columns, files.sample)
    return model, files.sample, find_modes(model, files.sample, seed=1, starts=1)


def maximum_likelihood(sample):
    """Loadings and noise SDs, and their errors. With z summed out, each file is a normal sample."""
    values = (sample.values - np.nanmean(sample.values, axis=0)) / np.nanstd(sample.values, axis=0)

    def deviance(parameters):
        mean, loadings, sigma = parameters.reshape(3, -1)
        covariance, total = np.outer(loadings, loadings) + np.diag(sigma**2), 0
        for source in np.unique(sample.source):
            rows = values[sample.source == source]
            seen = ~np.isnan(rows[0])
            normal = multivariate_normal(mean[seen], covariance[np.ix_(seen, seen)])
            total -= normal.logpdf(rows[:, seen]).sum()
        return total

    best = minimize(deviance, np.repeat([0, 0.6, 0.8], 5)).x
    errors = np.sqrt(np.diag(np.linalg.inv(approx_hess(best, deviance))))
    return best[5:], errors[5:]


def loadings(posterior):
    return np.abs(posterior.coefficients[:, :, 1])


def test_the_draws_have_the_spread_that_the_variational_fit_understates(fitted):
    model, sample, modes = fitted
    estimates, errors = maximum_likelihood(sample)
    posterior = langevin.run_langevin(model, sample, modes, 1000, seed=1)[0]
    drawn = np.hstack([loadings(posterior), posterior.sigma])
    np.testing.assert_allclose(drawn.mean(axis=0), estimates, atol=0.02)
    np.testing.assert_allclose(drawn.std(axis=0), errors, rtol=0.15)
    variational = loadings(modes.draw(1000, np.random.default_rng(1)))
    assert (variational.std(axis=0) < 0.8 * errors[:5]).all()


def test_uneven_weights_widen_the_draws_by_the_root_of_the_design_effect(fitted):
    model, sample, _ = fitted
    weighted = replace(sample, weights=np.resize([2.5, 0.25, 0.25], len(sample)))
    modes = find_modes(model, weighted, seed=1, starts=1)
    means = langevin.run_langevin(model, weighted, modes, 600, seed=1)[0].coefficients[:, :3, 0]
    standard_error = np.linalg.norm(weighted.weights) / len(sample)  # of a weighted mean
    np.testing.assert_allclose(means.std(axis=0), standard_error, rtol=0.15)


def test_direct_coefficients_that_the_data_say_nothing_about_keep_their_cauchy_prior():
    a, b, _ = factor_files([0.7] * 12, 40, selection=0)
    files = assemble(a, b)
    model = Model.build(replace(SPEC, direct=True), files.schema.columns, files.sample)
    values = files.sample.values.copy()
    values[:, -2:] = np.nan
    sample = replace(files.sample, values=values)
    modes = find_modes(model, files.sample, seed=1, starts=1)
    drawn = langevin.run_langevin(model, sample, modes, 1000, seed=1)[0].direct
    expected = cauchy(scale=DIRECT_SCALE).ppf([0.75, 0.9])
    np.testing.assert_allclose(np.quantile(np.abs(drawn), [0.5, 0.8]), expected, rtol=0.15)


@pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")
def test_a_probit_is_as_steep_as_its_posterior_by_quadrature():
    files = assemble(*factor_files([0.7] * 4, 24, selection=0)[:2])
    model = Model.build(replace(SPEC, selection=True), files.schema.columns, files.sample)
    blank = replace(files.sample, values=np.full(files.sample.values.shape, np.nan))
    modes = find_modes(model, files.sample, seed=1, starts=1)
    drawn = langevin.run_langevin(model, blank, modes, 5000, seed=1)[0].coefficients[:, -1, 1]
    intercept, slope = np.meshgrid(*[np.linspace(-6, 6, 301)] * 2)
    side = np.where(blank.source == A, 1, -1)[:, None, None]
    mass = norm.cdf(side * intercept / np.hypot(1, slope)).prod(axis=0)
    mass *= norm.pdf(slope) * norm.pdf(intercept - model.intercept_mean[-1])
    assert np.mean(drawn**2) == pytest.approx(np.average(slope**2, weights=mass), rel=0.1)


def test_another_curvature_leaves_the_gradient_as_it_was():
    files = assemble(*factor_files([0.7] * 5, 100, selection=1)[:2])
    model = Model.build(Spec(dim=1, basis_size=6), files.schema.columns, files.sample)
    start = find_modes(model, files.sample, seed=1, starts=1).solutions[0]
    em, rng = VariationalEM(model, files.sample, em_nodes(model)), np.random.default_rng(1)
    own, other = (langevin._Chain(em, start, em.damping, rng)._statistics for _ in range(2))
    every, at = np.ones(model.n_functions, bool), (start.coefficients, start.direct)
    held = own.with_curvature(other, every, em.features, *at)
    np.testing.assert_allclose(held.precision, other.precision, atol=1e-5)
    moves, slopes = [rng.standard_normal(part.shape) for part in at], []
    for statistics in (own, held):
        regression = start.scales.solve(model, em.features, statistics)
        step = [
            to - here for to, here in zip(regression.means(model.intercept_mean), at, strict=True)
        ]
        move = regression.whiten(moves[0] * regression.sd, moves[1] * regression.direct_sd)
        slopes.append([(p * q).sum() for p, q in zip(regression.whiten(*step), move, strict=True)])
    assert sum(slopes[1]) == pytest.approx(sum(slopes[0]), rel=1e-3)


def test_the_direct_pull_is_that_of_a_regression_solved_under_the_other_scales():
    files = assemble(*factor_files([0.7] * 5, 100, selection=0)[:2])
    model = Model.build(replace(SPEC, direct=True), files.schema.columns, files.sample)
    start = find_modes(model, files.sample, seed=1, starts=1).solutions[0]
    em, rng = VariationalEM(model, files.sample, em_nodes(model)), np.random.default_rng(1)
    statistics = langevin._Chain(em, start, em.damping, rng)._statistics
    other = replace(start.scales, direct=rng.uniform(0.01, 0.5, start.direct.shape))
    here, there = (s.solve(model, em.features, statistics) for s in (start.scales, other))
    latent, direct = there.means(model.intercept_mean)
    expected = there.whiten(latent, direct - start.direct)[1]
    np.testing.assert_allclose(here.direct_pull(start.direct, other.direct), expected, atol=1e-8)


def test_kernels_that_the_data_say_nothing_about_keep_their_priors():
    files = assemble(*factor_files([0.7] * 12, 40, selection=0)[:2])
    model = Model.build(replace(SPEC, gp=True, basis_size=8), files.schema.columns, files.sample)
    start = find_modes(model, files.sample, seed=1, starts=1).solutions[0]
    values = files.sample.values.copy()
    values[:, 3:] = np.nan
    em = VariationalEM(model, replace(files.sample, values=values), em_nodes(model))
    chain, drawn = langevin._Chain(em, start, em.damping, np.random.default_rng(1)), []
    for _ in range(1000):
        chain._advance()
        drawn.append([chain._scales.variance[3:], chain._scales.squared_length[3:]])
    found, levels = np.array(drawn[100:]), [0.25, 0.5, 0.9]
    np.testing.assert_allclose(np.quantile(found[:, 0], levels), halfnorm.ppf(levels), rtol=0.15)
    expected = invgamma(5, scale=5).ppf(levels)
    np.testing.assert_allclose(np.quantile(found[:, 1], levels), expected, rtol=0.1)


def lengthen_steps(monkeypatch, times):
    class Reckless(langevin.VariationalEM):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.damping *= times**2

    monkeypatch.setattr(langevin, "VariationalEM", Reckless)


def test_a_chain_whose_steps_are_too_long_runs_again_with_shorter_ones(fitted, monkeypatch):
    lengthen_steps(monkeypatch, 5)
    drawn, unstable = langevin.run_langevin(*fitted, 100, seed=1)
    assert unstable == 0
    assert np.abs(loadings(drawn) - 0.6).max() < 0.3


def test_without_a_stable_chain_the_fit_is_variational_and_says_so(monkeypatch):
    lengthen_steps(monkeypatch, 20)
    a, b, table = factor_files([0.9] * 5, 200, selection=0)
    with pytest.warns(gp.FusionWarning, match="100% of the draws come from the variational fit"):
        fit = gp.fuse(a, b, method="lvm-mar", inference="fast", starts=1, seed=1)
    assert (fit.predict().loc["b", "y1"] - table["y1"][b.index]).std() < 0.6


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("spec", [Spec(dim=1, trend=False), Spec(dim=1, basis_size=200)])
def test_coefficients_without_prior_variance_stay_at_zero(spec):
    files = assemble(*factor_files([0.8] * 4, 100, selection=0)[:2])
    model = Model.build(spec, files.schema.columns, files.sample)
    modes = find_modes(model, files.sample, seed=1, starts=1)
    drawn = langevin.run_langevin(model, files.sample, modes, 10, seed=1)[0].coefficients
    assert np.abs(drawn[:, :, -1 if spec.trend else 1]).max() < 1e-30


def test_large_files_get_fewer_draws_but_enough_for_the_default_imputations():
    counts = [langevin.default_draws(rows) for rows in (10, 8000, 12_000, 10**7)]
    assert counts == [60, 60, 40, 32]
