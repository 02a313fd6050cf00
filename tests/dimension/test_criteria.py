"""The two scores, against closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gpdcm_stan.core.records import A, B
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.data import assemble
from gpdcm_stan.dimension.criteria import Caic, compare_scores, effective_parameters
from gpdcm_stan.dimension.scan import Scan, choose
from gpdcm_stan.inference.modes import find_modes
from gpdcm_stan.model.structure import Model, Spec
from tests.dimension.files import factor_files

LITERAL = Spec(gp=False, selection=False, transform=False, trend=False, direct=False)


def solved(spec, rows=240):
    files = assemble(*factor_files(2, rows))
    model = Model.build(spec, files.schema.columns, files.sample)
    return model, files.sample, find_modes(model, files.sample, 1, 1).solutions[0]


@pytest.fixture(scope="module")
def linear():
    return solved(LITERAL)


def test_linear_likelihood_is_multivariate_normal(linear):
    model, sample, solution = linear
    y = (sample.values - np.nanmean(sample.values, axis=0)) / np.nanstd(sample.values, axis=0)
    mean, loadings = solution.coefficients[:, 0], solution.coefficients[:, 1:]
    covariance = loadings @ loadings.T + np.diag(solution.scales.sigma**2)
    expected = 0
    for source in (A, B):
        rows = y[sample.source == source]
        seen = ~np.isnan(rows[0])
        normal = stats.multivariate_normal(mean[seen], covariance[np.ix_(seen, seen)])
        expected += normal.logpdf(rows[:, seen]).sum()
    score = Caic.at(model, sample, solution)
    assert score.log_likelihood == pytest.approx(expected, abs=2)
    assert score.caic == pytest.approx(-2 * expected + score.nu * (np.log(240) + 1), abs=4)


def test_linear_nu_is_the_count_of_factor_analysis(linear):
    model, sample, solution = linear
    means, noises, loadings, rotations = 8, 8, 16, 1
    count = means + noises + loadings - rotations
    assert effective_parameters(model, solution, len(sample)) == pytest.approx(count, abs=0.3)


def test_spare_basis_functions_add_no_parameters():
    small, large = (solved(Spec(dim=1, basis_size=size), rows=120) for size in (20, 40))
    assert Caic.at(*large).nu == pytest.approx(Caic.at(*small).nu, rel=0.05)


def test_a_weight_counts_as_repeated_rows(linear):
    model, sample, solution = linear
    weights = np.tile([2, 0], len(sample) // 2)
    weighted = Caic.at(model, replace(sample, weights=weights), solution)
    repeated = Caic.at(model, sample.take(np.repeat(np.arange(len(sample)), weights)), solution)
    assert weighted.caic == pytest.approx(repeated.caic)
    assert weighted.caic != pytest.approx(Caic.at(model, sample, solution).caic)


def test_held_out_rows_do_not_shape_their_own_fit():
    files = assemble(*factor_files(1))
    settings = Settings(method="lvm-mar", literal=True, starts=1)
    scan = Scan(files.schema.columns, files.sample, settings, 1)
    assert np.bincount(files.sample.source[scan.hidden]).tolist() == [30, 30]
    # Shuffling a column among some held-out rows keeps its margin, and spoils those rows alone.
    values, spoilt = files.sample.values.copy(), np.flatnonzero(scan.hidden)[:40]
    values[spoilt, 0] = values[spoilt[::-1], 0]
    other = replace(scan, sample=replace(files.sample, values=values))
    before, after = scan.held_out(1), other.held_out(1)
    np.testing.assert_allclose(after[40:], before[40:], atol=1e-3)
    assert after[:40].mean() < before[:40].mean()


def test_standard_errors_are_those_of_paired_differences():
    scores = np.random.default_rng(0).normal([[0], [1], [0.5]], 1, (3, 50))
    means, errors = compare_scores(scores, np.ones(50))
    np.testing.assert_allclose(means, scores.mean(axis=1))
    np.testing.assert_allclose(errors, stats.sem(scores - scores[1], axis=1))


def test_held_out_takes_the_smallest_dimension_within_one_error():
    table = pd.DataFrame(
        {"held_out": [-9, -7.1, -7, -7.05], "held_out_se": [0.3, 0.15, 0, 0.1]}, [1, 2, 3, 4]
    )
    assert choose(table, "held_out") == 2
