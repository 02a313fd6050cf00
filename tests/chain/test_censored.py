import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from gpdcm_stan.chain.censored import Censored, Interval, fit_censored


def test_an_intervals_mean_and_quantiles_are_the_truncated_normals():
    low, high = np.array([[-30, -1], [-0.5, 0.2], [3, 30], [1, 1.01]]).T
    reference, uniform = stats.truncnorm(low, high), np.array([0.1, 0.5, 0.7, 0.99])
    np.testing.assert_allclose(Interval(low, high).mean(), reference.mean())
    np.testing.assert_allclose(Interval(low, high).draw(uniform), reference.ppf(uniform))


def test_two_intervals_give_the_probit():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(4000, 2))
    y = 0.3 + x @ [0.8, -0.4] + rng.normal(size=4000) > 0
    number = Interval(np.where(y, 0, -30.0), np.where(y, 30.0, 0))
    found = fit_censored(x, number, np.ones(4000), like=Censored(0, np.zeros(2), 1))
    expected = sm.Probit(y, sm.add_constant(x)).fit(disp=False).params
    np.testing.assert_allclose([found.intercept, *found.slopes], expected, atol=0.01)


def test_a_weighted_tobit_recovers_its_parameters():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(8000, 1))
    y = np.where(np.arange(8000) < 4000, -0.2 + 0.7 * x[:, 0] + 0.5 * rng.normal(size=8000), 3)
    number = Interval.of(np.where(y < 0, -30, y), np.maximum(y, 0))
    found = fit_censored(x, number, np.where(np.arange(8000) < 4000, 1, 1e-9))
    assert [found.intercept, *found.slopes, found.sigma] == pytest.approx(
        [-0.2, 0.7, 0.5], abs=0.03
    )
