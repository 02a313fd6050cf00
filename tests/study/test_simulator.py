import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.special import expit
from sklearn.gaussian_process.kernels import RBF

import gpdcm_stan as gp
from gpdcm_stan.study import paths as paths_module
from gpdcm_stan.study.paths import Paths


@pytest.fixture(scope="module")
def large():
    return gp.simulate(6000, latent_dim=1, sigma=0.4, selection=1.5, seed=2)


def functions(data, z):
    return data._predict_limit.args[0](np.asarray(z))


@pytest.mark.parametrize("most_exact", [0, 2000])
def test_functions_have_the_papers_kernel_at_and_between_the_units(monkeypatch, most_exact):
    monkeypatch.setattr(paths_module, "MOST_EXACT", most_exact)
    rng = np.random.default_rng(1)
    z = rng.standard_normal((12, 2))
    f = Paths.draw(z[:6], 6000, (2.0, 0.5), rng)(z)
    assert np.allclose(np.cov(f), 2.0 * RBF(np.sqrt(0.5))(z), atol=0.15)


def test_files_are_the_truth_less_one_outcome():
    data = gp.simulate(seed=1)
    pd.testing.assert_frame_equal(data.a, data.truth.loc["a"].drop(columns="y2"))
    pd.testing.assert_frame_equal(data.b, data.truth.loc["b"].drop(columns="y1"))
    fit = gp.fuse(data.a, data.b, method="gower")
    assert fit.predict().index.equals(data.truth.index)
    kinds = ["continuous"] * 4 + ["binary"] * 3 + ["count"] * 3 + ["continuous", "binary"]
    assert fit.columns["type"].tolist() == kinds


def test_columns_and_files_follow_their_functions(large):
    f, truth = functions(large, large.latent), large.truth
    assert np.std(truth["y1"] - 1 - f[:, 10]) == pytest.approx(0.4, rel=0.04)
    in_a = truth.index.get_level_values(0) == "a"
    for model, values, j, known in (
        (sm.OLS, truth["x1"], 0, [1, 1]),
        (sm.Logit, truth["y2"], 11, [1, 1]),
        (sm.Poisson, truth["x8"], 7, [1, 1]),
        (sm.Probit, in_a, 12, [0, 1.5]),
    ):
        fit = model(np.asarray(values, float), sm.add_constant(f[:, j])).fit(disp=False)
        assert (abs(fit.params - known) < 4 * fit.bse).all()


def test_limit_agrees_with_a_grid_and_scipy_densities(large):
    z = np.linspace(-6, 6, 2001)
    f = functions(large, z[:, None])
    theta = 1 + f[:, :12]
    for source, hidden, mean, sign in (
        ("a", 11, expit(theta[:, 11]), 1),
        ("b", 10, theta[:, 10], -1),
    ):
        for unit, row in large.truth.loc[source].head(5).iterrows():
            row = row.to_numpy()
            density = stats.norm.pdf(row, theta, 0.4)
            binary = [4, 5, 6, 11]
            density[:, binary] = stats.bernoulli.pmf(row[binary], expit(theta[:, binary]))
            density[:, 7:10] = stats.poisson.pmf(row[7:10], np.exp(theta[:, 7:10]))
            density[:, hidden] = stats.norm.pdf(z) * stats.norm.cdf(sign * 1.5 * f[:, 12])
            limit = large.limit.loc[(source, unit)].iloc[hidden - 10]
            assert limit == pytest.approx(np.average(mean, weights=density.prod(axis=1)), abs=2e-3)


def test_limit_keeps_observed_cells_and_survives_pickling():
    data = pickle.loads(pickle.dumps(gp.simulate(50, seed=3)))
    assert data.limit.loc["a", "y1"].equals(data.a["y1"])
    assert data.limit.loc["a", "y2"].between(0, 1, inclusive="neither").all()


def test_the_seed_fixes_all_but_the_noise_scale():
    first, second = gp.simulate(seed=4), gp.simulate(seed=4, sigma=0.1)
    assert first.truth.filter(["x5", "x8", "y2"]).equals(second.truth.filter(["x5", "x8", "y2"]))
    assert np.std(first.truth["y1"] - second.truth["y1"]) == pytest.approx(0.2, rel=0.2)
    unseeded = gp.simulate(20)
    assert gp.simulate(20, seed=unseeded.seed).truth.equals(unseeded.truth)


@pytest.mark.parametrize(
    "bad",
    [
        {"n": 1},
        {"latent_dim": 5},
        {"sigma": 0},
        {"tau": 1},
        {"tau": (1, -1)},
        {"tau": (1e4, 1)},
        {"selection": np.nan},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(gp.InputError, match=next(iter(bad))):
        gp.simulate(**bad, seed=1)
