"""Known parameters come back from simulated data."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import gpdcm_stan as gp
from gpdcm_stan.completion.base_fit import record_of
from tests.inference.factors import factor_files

pytestmark = pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")


@pytest.mark.parametrize("inference", ["fast", "nuts"])
def test_loadings_noise_and_selection_are_recovered(inference):
    loadings = np.array([0.9, 0.8, 0.7, 0.6, 0.9, 0.8])
    a, b, _ = factor_files(loadings, 1000, selection=1.0)
    options = {"chains": 2} if inference == "nuts" else {}
    fit = gp.fuse(
        a, b, method="lvm-nmar", latent_dim=1, literal=True, inference=inference, seed=1, **options
    )
    posterior, scale = record_of(fit).imputer.posterior, pd.concat([a, b]).std().to_numpy()
    slopes = posterior.coefficients[:, :, 1]
    slopes = (slopes * np.sign(slopes[:, :1])).mean(axis=0)
    np.testing.assert_allclose(slopes[:-1] * scale, loadings, atol=0.08)
    np.testing.assert_allclose(
        posterior.sigma.mean(0)[:-1] * scale, np.sqrt(1 - loadings**2), atol=0.06
    )
    assert slopes[-1] == pytest.approx(1.0, abs=0.2)
    assert posterior.coefficients[:, -1, 0].mean() == pytest.approx(0.4, abs=0.15)


@pytest.mark.parametrize(
    "options",
    [{"inference": "fast"}, {"inference": "nuts"}],
    ids=["fast", "nuts"],
)
def test_a_curve_and_its_noise_are_recovered(options):
    rng = np.random.default_rng(0)
    z = rng.standard_normal(300)
    curves = pd.DataFrame({"x1": z, "x2": np.sin(z), "y1": np.cos(2 * z), "y2": np.tanh(z)})
    table = curves + 0.15 * rng.standard_normal(curves.shape)
    a, b = table[:150].drop(columns="y2"), table[150:].drop(columns="y1")
    fit = gp.fuse(a, b, latent_dim=1, literal=True, starts=2, seed=1, **options)
    sigma = record_of(fit).imputer.posterior.sigma.mean(axis=0)[:4] * pd.concat([a, b]).std()
    np.testing.assert_allclose(sigma, 0.15, atol=0.05)
    error = (fit.predict().loc["b", "y1"] - curves["y1"][150:]) ** 2
    assert error.mean() < 0.12 * curves["y1"].var()


def test_a_nominal_outcomes_probabilities_are_recovered():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((1600, 3)) + rng.standard_normal((1600, 1))
    true = softmax(np.column_stack([x[:, 0], -x[:, 1], np.zeros(1600)]), axis=1)
    party = (rng.random((1600, 1)) > true.cumsum(axis=1)).sum(axis=1)
    table = pd.DataFrame(x).add_prefix("x").assign(party=np.array(list("lmr"))[party])
    a, b = table[:600].drop(columns="party"), table[600:]
    fit = gp.fuse(a, b, method="lvm-mar", inference="fast", starts=1, seed=1)
    assert np.abs(fit.predict_proba("party").loc["a"] - true[:600]).mean(axis=None) < 0.04


@pytest.mark.parametrize(
    ("method", "selection", "bias"),
    [("gpdcm-nmar", 1.2, 0.0), ("gpdcm-nmar", 0.0, 0.0), ("gpdcm-mar", 1.2, 0.6)],
)
def test_modelling_selection_removes_the_bias_that_weak_covariates_leave(method, selection, bias):
    a, b, table = factor_files([0.5] * 4 + [0.9, 0.8], 3000, selection)
    fit = gp.fuse(a, b, method=method, inference="fast", starts=2, seed=1)
    error = fit.predict().loc["b", "y1"].mean() - table["y1"][b.index].mean()
    assert error == pytest.approx(bias, abs=0.2)


def test_weights_count_like_repeated_rows_and_their_scale_does_not_matter():
    a, b, _ = factor_files([0.7] * 4, 900, selection=0)
    heavy = a["y1"] > 0
    options = {"method": "lvm-mar", "inference": "fast", "starts": 1, "seed": 1, "literal": True}

    def imputed_mean(a, b, **more):
        return gp.fuse(a, b, **options, **more).predict().loc["b", "y1"].mean()

    weighted = imputed_mean(a.assign(w=1 + 3 * heavy), b.assign(w=1), weights="w")
    scaled = imputed_mean(a.assign(w=500 + 1500 * heavy), b.assign(w=0.1), weights="w")
    assert weighted == pytest.approx(scaled, abs=1e-3)
    assert weighted == pytest.approx(imputed_mean(pd.concat([a, *[a[heavy]] * 3]), b), abs=0.06)
    assert weighted > imputed_mean(a, b) + 0.2


def test_columns_that_recode_each_other_do_not_derail_the_fit():
    a, b, table = factor_files([0.7] * 5, 800, selection=0)

    def banded(file, names):
        bands = {
            f"{n}_band": np.array(list("abcde"))[np.digitize(file[n], [-1, -0.3, 0.3, 1])]
            for n in names
        }
        return file.assign(**bands)

    fit = gp.fuse(
        banded(a, ["x0", "x1", "y1"]), banded(b, ["x0", "x1"]), inference="fast", starts=2, seed=1
    )
    error = (fit.predict().loc["b", "y1"] - table["y1"][b.index]) ** 2
    assert error.mean() < 0.9 * table["y1"].var()


def test_nuts_under_weights_finds_the_weighted_mean_and_its_standard_error():
    a, b, _ = factor_files([0.6] * 4, 120, selection=0)
    a, b = (file.assign(w=np.where(file["x0"] > 0, 3.0, 1.0)) for file in (a, b))
    options = {"method": "lvm-mar", "latent_dim": 1, "literal": True, "starts": 1, "seed": 1}
    fit = gp.fuse(a, b, weights="w", inference="nuts", chains=1, draws=400, **options)
    x = pd.concat([a, b])["x0"]
    weights = pd.concat([file["w"] / file["w"].mean() for file in (a, b)])
    mean = np.average(x, weights=weights)
    error = np.sqrt(np.cov(x, aweights=weights) * (weights**2).sum()) / len(x)
    drawn = x.mean() + x.std() * record_of(fit).imputer.posterior.coefficients[:, 0, 0]
    assert mean > x.mean() + 3 * error
    assert drawn.mean() == pytest.approx(mean, abs=0.3 * error)
    assert drawn.std() == pytest.approx(error, rel=0.15)
