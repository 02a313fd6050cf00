from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chisquare

from gpdcm_stan.core.errors import FusionWarning
from tests.matching.cases import METHODS, MIXED, files, fit, match, mixed, unthinned


def assert_drawn(draws, donors, chances):
    counts = (draws.ravel()[:, None] == donors).sum(axis=0)
    assert counts.sum() == draws.size
    assert chisquare(counts, np.divide(chances, np.sum(chances)) * draws.size).pvalue > 1e-3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("k", [1, 5])
def test_thousands_of_tied_donors_are_equally_likely(method, k):
    donors = match(*files(np.zeros(22_000), 20_000), method, k=k)[0][:20_000]
    assert_drawn(donors, np.arange(20_000, 22_000), np.ones(2000))


@pytest.mark.parametrize("method", ["mahalanobis", "gower"])
def test_distinct_donors_at_one_distance_are_equally_likely(method):
    corners = np.array(list(product([-0.1, 0.1], repeat=6))) + 0.7
    x = np.vstack([np.full((3000, 6), 0.7), corners])
    assert_drawn(match(*files(x, 3000), method)[0][:3000], np.arange(3000, 3064), np.ones(64))


@pytest.mark.parametrize("weights", [np.ones(6), np.array([1, 3, 1, 2, 4, 9])])
def test_donors_tied_for_the_last_place_share_it(weights):
    columns, sample = files([0, 0, 1, 2, 2, -2, 5], 2, weights=np.r_[1, weights])
    matcher, recipient = unthinned(columns, sample, k=2), sample.take(slice(1))
    chances = weights[1:5] * [1, 1 / 3, 1 / 3, 1 / 3]
    assert_drawn(matcher.draw(recipient, 2000, 3, fitted=False)[..., 2], [2, 3, 4, 5], chances)
    mean = matcher.expect(recipient, fitted=False)[2]
    assert_allclose(mean, np.average([2, 3, 4, 5], weights=chances))


def test_the_mean_is_over_the_k_nearest():
    rng = np.random.default_rng(0)
    x, weights = rng.normal(size=200), rng.uniform(1, 5, 200)
    columns, sample = files(x, 80, weights=weights)
    near = 80 + np.abs(x[:80, None] - x[80:]).argsort(axis=1)[:, :7]
    means = unthinned(columns, sample, k=7).expect(sample, fitted=True)[2][:80]
    assert_allclose(means, np.average(near, weights=weights[near], axis=1))


@pytest.mark.parametrize("method", METHODS)
def test_the_scale_of_either_files_weights_does_not_matter(method):
    x, weights = mixed(), np.random.default_rng(0).uniform(1, 5, 120)
    scaled = weights * np.repeat([1e6, 1e-3], [50, 70])
    one, other = (match(*files(x, 50, MIXED, w), method, k=3) for w in (weights, scaled))
    assert_allclose(one, other)


@pytest.mark.parametrize("method", METHODS)
def test_donors_come_from_the_recipients_class(method):
    x = mixed()
    x[::9, 2] = np.nan
    donors, _ = match(*files(x, 50, MIXED), method, k=2, classes=["sex", "region"])
    assert_array_equal(x[donors, 4], x[:, 4])
    known = ~np.isnan(x[:, 2])
    assert_array_equal(x[donors, 2][known], x[known, 2])


def test_too_few_donors_for_k_warns_and_uses_all():
    columns, sample = files([0, 1, 5], 1)
    with pytest.warns(FusionWarning, match="k=3, but some rows of file . have only"):
        matcher = fit(columns, sample, k=3)
    assert matcher.expect(sample, fitted=True)[2][0] == 1.5
