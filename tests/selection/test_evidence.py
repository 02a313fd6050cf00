import numpy as np
import pytest
from scipy import stats

from gpdcm_stan.core.records import Column
from gpdcm_stan.donors.scoring import Scoring
from gpdcm_stan.selection.evidence import Evidence
from gpdcm_stan.selection.regressors import Regressors, Rows


def evidence_of(x, in_a, clusters=None):
    columns = [Column(f"x{j}", "continuous", "common") for j in range(x.shape[1])]
    scoring, ones = Scoring.of(columns, x, np.ones(len(x))), np.ones(len(x))
    rows = Rows(scoring.features(x), ones, np.arange(len(x)) if clusters is None else clusters)
    regressors = Regressors.of(scoring, x.shape[1], [rows.take(in_a), rows.take(~in_a)])
    return Evidence(regressors, regressors.files), regressors.files


def test_the_evidence_is_the_normal_marginal_likelihood():
    rng = np.random.default_rng(0)
    evidence, _ = evidence_of(rng.normal(size=(800, 3)), rng.random(800) < 0.5)
    loadings, noise = evidence.loadings([0, 2]), evidence._noise * np.eye(6)
    expected = [
        stats.multivariate_normal(cov=noise + own).logpdf(evidence.gap)
        for own in (loadings @ loadings.T, 0)
    ]
    found = evidence.support([], loadings).log_evidence - evidence.support([]).log_evidence
    assert found == pytest.approx(expected[0] - expected[1])


def test_a_slope_of_the_log_odds_is_recovered_from_one_file():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(40_000, 4))
    y = x @ [0.5, -0.3, 0.3, 0] + 0.75 * rng.normal(size=40_000)
    in_a = rng.logistic(size=40_000) < 0.8 * y
    evidence, files = evidence_of(x, in_a)
    trace = evidence.trace(files[0], stats.zscore(y[in_a]), 0)
    assert evidence.support([trace]).mean[0] / y[in_a].std() == pytest.approx(0.8, abs=0.06)


def test_copies_in_a_cluster_count_once():
    x = np.random.default_rng(2).normal(size=(400, 3)).repeat(5, axis=0)
    _, files = evidence_of(x, np.arange(2000) < 1000, np.arange(2000) // 5)
    assert files[0].size == pytest.approx(200, rel=0.02)
