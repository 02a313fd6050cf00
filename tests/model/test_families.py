import numpy as np
import pytest
from scipy import special, stats

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Column
from gpdcm_stan.model import likelihoods
from gpdcm_stan.model.covariates import Covariates
from gpdcm_stan.model.families import Count, choose_family
from gpdcm_stan.model.margins import OPEN_END, Margin

ETA, SIGMA = np.array([-2.0, 0.3, 1.5]), np.array(0.7)
LOW, HIGH = np.array([-OPEN_END, -0.2, 1.0]), np.array([-0.5, 0.9, OPEN_END])
NORMAL = stats.norm(ETA, SIGMA)
CASES = {
    "normal": (likelihoods.NORMAL, np.array([0.1, 0.2, -1]), NORMAL.logpdf([0.1, 0.2, -1])),
    "interval": (
        likelihoods.INTERVAL,
        np.column_stack([HIGH + LOW, HIGH - LOW]) / 2,
        np.log(NORMAL.cdf(HIGH) - NORMAL.cdf(LOW)),
    ),
    "bernoulli": (
        likelihoods.BERNOULLI,
        np.array([1, 0, 1]),
        stats.bernoulli.logpmf([1, 0, 1], special.expit(ETA)),
    ),
    "poisson": (
        likelihoods.POISSON,
        np.array([0, 3, 9]),
        stats.poisson.logpmf([0, 3, 9], np.exp(ETA)),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_likelihoods_equal_scipy_and_slopes_equal_differences(name):
    likelihood, y, expected = CASES[name]
    value, slope, curvature = likelihood.slopes(y, ETA, SIGMA)
    up, down = (likelihood.log_lik(y, ETA + step, SIGMA) for step in (1e-4, -1e-4))
    np.testing.assert_allclose(value, expected)
    np.testing.assert_allclose(slope, (up - down) / 2e-4, atol=1e-6)
    np.testing.assert_allclose(curvature, (2 * value - up - down) / 1e-8, atol=1e-4)


def test_softmax_equals_the_multinomial():
    y = np.array([[0, 1, 0]])
    expected = stats.multinomial.logpmf(y, 1, special.softmax(ETA))
    np.testing.assert_allclose(likelihoods.SOFTMAX.log_lik(y, ETA[None], SIGMA), expected)


def test_an_interval_far_in_either_tail_keeps_its_digits():
    y = np.array([[15.0, 15.0], [-15.0, 15.0]])
    log_lik = likelihoods.INTERVAL.log_lik(y, np.array([-5.0, 5.0]), np.array(0.1))
    np.testing.assert_allclose(log_lik, stats.norm.logcdf(-50))


def test_long_tails_become_normal_scores_and_short_ones_are_only_standardised():
    z = np.random.default_rng(0).standard_normal(5000)
    skewed = Margin.normal_scores(np.exp(z), np.ones(5000))
    assert np.abs(skewed.interval(np.exp(z))[:, 0] - z).mean() < 0.03
    flat = stats.norm.cdf(z)
    scores = Margin.normal_scores(flat, np.ones(5000)).interval(flat)[:, 0]
    np.testing.assert_allclose(scores, stats.zscore(flat), atol=1e-9)


def test_an_atom_owns_its_weighted_share_of_the_normal():
    values = np.r_[np.zeros(30), np.arange(1.0, 71)]
    weights = np.r_[np.full(30, 2.0), np.ones(70)]
    centre, half = Margin.normal_scores(values, weights).interval(np.zeros(1))[0]
    assert stats.norm.cdf(centre + half) - stats.norm.cdf(centre - half) == pytest.approx(60 / 130)


@pytest.mark.parametrize(
    ("kind", "levels", "transform"),
    [
        ("continuous", 0, True),
        ("continuous", 0, False),
        ("count", 0, True),
        ("count", 0, False),
        ("binary", 2, True),
        ("ordinal", 4, True),
        ("categorical", 4, True),
    ],
)
def test_a_family_draws_what_it_expects(kind, levels, transform):
    rng = np.random.default_rng(0)
    values = rng.integers(levels, size=300) if levels else rng.negative_binomial(1, 0.2, 300)
    column = Column("y", kind, "a", tuple(range(levels)))
    family = choose_family(column, values.astype(float), np.ones(300), transform=transform)
    eta = np.array([0.4, -0.3, 1, 0]) if family.width > 1 else np.array(0.4)
    uniform = (np.arange(20000) + 0.5) / 20000
    drawn = family.draw(np.broadcast_to(eta, (20000, *eta.shape)), 0.8, uniform)
    seen = np.bincount(drawn.astype(int)) / 20000 if levels else [drawn.mean()]
    np.testing.assert_allclose(family.expect(eta, 0.8), seen, rtol=0.02)


def test_a_gap_in_the_covariates_is_filled_by_regression():
    x = np.random.default_rng(0).multivariate_normal([1, 2], [[4, 3], [3, 4]], 20000)
    filled = Covariates.of(x)(np.array([[3.0, np.nan], [np.nan, np.nan]]))
    np.testing.assert_allclose(filled, [[2, 1.5], [0, 0]], atol=0.06)


@pytest.mark.parametrize("heavy", [0, 20, 39])
def test_a_weight_that_swamps_the_others_leaves_every_score_finite_and_in_order(heavy):
    values, weights = np.arange(40.0) ** 2, np.ones(40)
    weights[heavy] = 1e20
    scores = Margin.normal_scores(values, weights).interval(values)[:, 0]
    assert np.isfinite(scores).all()
    assert (np.diff(scores) > 0).all()
    assert scores[heavy] == pytest.approx(0, abs=1e-6)


def test_counts_beyond_stans_integers_are_refused_under_the_literal_model_alone():
    column, values = Column("turnover", "count", "a"), np.array([5.0, 2.0**31])
    choose_family(column, values, np.ones(2), transform=True)
    choose_family(column, values - 1, np.ones(2), transform=False)
    with pytest.raises(InputError, match=r"2,147,483,648.*types=\{'turnover': 'continuous'\}"):
        choose_family(column, values, np.ones(2), transform=False)


@pytest.mark.parametrize("rate", [1e9, 1e13])
def test_huge_poisson_rates_give_draws_with_the_poissons_spread(rate):
    drawn = Count().draw(np.full(3, np.log(rate)), 1, np.array([0.025, 0.5, 0.975]))
    np.testing.assert_allclose((drawn - rate) / np.sqrt(rate), [-1.96, 0, 1.96], atol=1e-3)
