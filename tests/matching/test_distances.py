import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from gpdcm_stan.core.errors import FusionWarning
from gpdcm_stan.core.records import Column
from gpdcm_stan.matching import gower_space
from tests.matching.cases import METHODS, MIXED, dummy_coded, files, fit, match, mixed, unthinned

WEIGHTS = [None, np.r_[np.linspace(0.2, 1.8, 50), np.linspace(1.9, 0.1, 70)]]


def assert_nearest(found, matrix, tolerance=1e-9):
    """Check both directions against the distances from file A's rows to file B's."""
    (donors, distances), in_a = found, len(matrix)
    least = np.r_[matrix.min(axis=1), matrix.min(axis=0)]
    rows_a, rows_b = np.arange(in_a), np.arange(matrix.shape[1])
    named = np.r_[matrix[rows_a, donors[:in_a] - in_a], matrix[donors[in_a:], rows_b]]
    assert_allclose(distances, least, atol=tolerance)
    assert_allclose(named, least, atol=tolerance)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_mahalanobis_equals_scipy(weights):
    x = mixed()
    coded = dummy_coded(x)
    inverse = np.linalg.inv(np.cov(coded.T, aweights=weights))
    matrix = cdist(coded[:50], coded[50:], "mahalanobis", VI=inverse)
    columns, sample = files(x, 50, MIXED, weights)
    assert_nearest(unthinned(columns, sample).donors(sample, fitted=True), matrix)


def test_mahalanobis_equals_scipy_in_many_dimensions():
    x = np.random.default_rng(0).normal(size=(1500, 20))
    matrix = cdist(x[:800], x[800:], "mahalanobis")
    assert_nearest(match(*files(x, 800)), matrix)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_propensity_equals_statsmodels(weights):
    x = mixed()
    design = sm.add_constant(dummy_coded(x))
    model = sm.GLM(np.arange(120) < 50, design, sm.families.Binomial(), var_weights=weights)
    logit = design @ model.fit().params
    matrix = np.abs(logit[:50, None] - logit[50:])
    columns, sample = files(x, 50, MIXED, weights)
    found = unthinned(columns, sample, "propensity").donors(sample, fitted=True)
    assert_nearest(found, matrix, 1e-5)


@pytest.mark.parametrize("gaps", [0, 0.1, 0.6])
def test_gower_equals_its_definition(gaps):
    x = mixed(gaps=gaps)
    parts = np.abs(x[:50, None] - x[50:]) / (np.nanmax(x, axis=0) - np.nanmin(x, axis=0))
    parts[..., 4] = np.sign(parts[..., 4])
    matrix = np.ma.masked_invalid(parts).mean(axis=2).filled(1)
    assert_nearest(match(*files(x, 50, MIXED), "gower"), matrix)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("scale", "shift"), [(1e12, 0), (1e-9, 0), (1e200, 0), (-1e4, 1e12)])
def test_units_do_not_matter(method, scale, shift):
    x = mixed(gaps=0.05)
    plain = match(*files(x, 50, MIXED), method)
    x[:, 0] = x[:, 0] * scale + shift
    assert_allclose(match(*files(x, 50, MIXED), method)[1], plain[1], atol=1e-6)


@pytest.mark.parametrize("method", ["mahalanobis", "propensity"])
@pytest.mark.parametrize("shift", [0, 1e12])
def test_collinear_and_constant_columns_add_nothing(method, shift):
    x = np.random.default_rng(0).normal(size=(100, 2))
    rounded = np.resize([0.1 + 0.2, 0.3], 100)
    padded = np.column_stack([x, x @ [1, 2] + shift, np.full(100, 7), rounded])
    expected = match(*files(x, 40), method)[1]
    assert_allclose(match(*files(padded, 40), method)[1], expected, atol=1e-4)


def test_a_recipient_is_matched_on_the_columns_that_it_has():
    x = np.random.default_rng(0).normal(size=(100, 3)) @ np.triu(np.ones((3, 3)))
    columns, sample = files(x, 40)
    new = sample.take(np.arange(40))
    new.values[:, 1] = np.nan
    kept = x[:, [0, 2]]
    donors, distances = fit(columns, sample).donors(new, fitted=False)
    matrix = cdist(kept[:40], kept[40:], "mahalanobis")
    assert_array_equal(donors, 40 + matrix.argmin(axis=1))
    assert_allclose(distances, matrix.min(axis=1))


def test_a_donors_gap_is_predicted_and_costs_one_unit():
    x = np.random.default_rng(0).normal(size=(2000, 3)) @ np.triu(np.ones((3, 3)))
    x[-1] = [2, np.nan, 3]
    # Given the first and the last step of this random walk, the middle one is halfway.
    inverse = np.linalg.inv(np.cov(x[:-1].T))
    plain = cdist(x[:-1], [[2, 2.5, 3]], "mahalanobis", VI=inverse)[:, 0]
    assert_allclose(match(*files(x, 1999))[1][:-1], np.sqrt(plain**2 + 1), atol=0.1)


def test_a_gap_does_not_make_a_donor_look_near():
    x = np.random.default_rng(0).normal(size=(600, 3))
    x[300:450, 1:] = np.nan
    donors = match(*files(x, 300))[0][:300]
    assert (donors < 450).mean() < 0.1


def test_separated_files_warn_under_propensity():
    with pytest.warns(FusionWarning, match="do not overlap"):
        donors, _ = match(*files([1, 2, 3, 7, 8, 9], 3), "propensity")
    assert donors.tolist() == [3, 3, 3, 2, 2, 2]


@pytest.mark.parametrize("gaps", [0, 0.1, 0.5])
def test_gower_with_many_levels_and_enough_donors_to_skip_some(gaps, monkeypatch):
    monkeypatch.setattr(gower_space, "REGION_ROWS", 300)
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.normal(size=(2000, 2)), rng.integers(200, size=2000)])
    x[rng.random(x.shape) < gaps] = np.nan
    common = [MIXED[0], MIXED[1], Column("district", "categorical", "common", tuple(range(200)))]
    parts = np.abs(x[:1000, None] - x[1000:]) / (np.nanmax(x, axis=0) - np.nanmin(x, axis=0))
    parts[..., 2] = np.sign(parts[..., 2])
    matrix = np.ma.masked_invalid(parts).mean(axis=2).filled(1)
    assert_nearest(match(*files(x, 1000, common), "gower"), matrix)


@pytest.mark.parametrize("columns", [3, 15])
def test_mahalanobis_on_files_large_enough_for_a_tree_or_for_products(columns):
    x = np.random.default_rng(0).normal(size=(1600, columns))
    x[900] = x[0]
    assert_nearest(match(*files(x, 800)), cdist(x[:800], x[800:], "mahalanobis"))
