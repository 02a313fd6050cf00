from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gpdcm_stan import FusionWarning
from gpdcm_stan.matching.availability import chances_among_available
from tests.matching.cases import METHODS, MIXED, files, fit, match, mixed


def oversampled():
    """Half the donors are rich, and weigh a tenth as much. No common column shows who."""
    rich = np.arange(3000) % 2 == 0
    x = np.random.default_rng(0).normal(size=(4000, 2))
    return files(x, 1000, weights=np.r_[np.ones(1000), np.where(rich, 1, 10)])


@pytest.mark.filterwarnings("ignore:.*(holds for|too large)")
@pytest.mark.parametrize("options", [{}, {"k": 3}, {"max_uses": 3}])
@pytest.mark.parametrize("method", METHODS)
def test_oversampled_donors_give_by_their_weight(method, options):
    donors = match(*oversampled(), method, **options)[0][:1000]
    assert np.mean(donors % 2 == 0) == pytest.approx(1 / 11, abs=0.03)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_chances_are_those_of_every_set_of_available_donors(k):
    mass, expected = np.array([0.2, 1, 0.5, 0.7, 0.1, 1]), np.zeros(6)
    for there in map(np.array, product([0, 1], repeat=6)):
        expected[np.flatnonzero(there)[:k]] += np.where(there, mass, 1 - mass).prod()
    assert_allclose(chances_among_available(np.arange(6)[None], mass[None], k)[0], expected)


def test_a_limit_that_overrides_the_weights_is_reported():
    columns, sample = files(np.arange(40.0), 20, weights=np.r_[np.ones(20), np.arange(1, 21)])
    with pytest.warns(FusionWarning, match="makes file A use donors of low weight"):
        donors = match(columns, sample, max_uses=1)[0]
    assert len(set(donors)) == 40


@pytest.mark.parametrize("method", METHODS)
def test_rows_of_weight_zero_receive_and_do_nothing_else(method):
    x, weights = mixed(130), np.r_[np.random.default_rng(1).uniform(1, 5, 120), np.zeros(10)]
    x[120:, 0] *= 100
    donors, distances = match(*files(x, 50, MIXED, weights), method)
    without = match(*files(x[:120], 50, MIXED, weights[:120]), method)
    assert_array_equal(donors[:120], without[0])
    assert_allclose(distances[:120], without[1])
    assert (donors[120:] < 50).all()


def test_ranked_donors_are_in_order_and_extend_each_other():
    x = np.random.default_rng(0).integers(8, size=60)
    columns, sample = files(x, 20)
    matcher = fit(columns, sample, "gower")
    (few, _), (many, distances) = (matcher.ranked(sample, count, 1) for count in (4, 30))
    assert_array_equal(few, many[:4])
    assert_allclose(distances[:, :20].T, np.sort(abs(x[:20, None] - x[20:]))[:, :30] / 7)
    assert_allclose(distances, abs(x[many] - x) / 7, atol=1e-12)
    assert (many[19:, 20:] == many[19, 20:]).all()
