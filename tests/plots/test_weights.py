"""A figure of a weighted fit uses the weights, or says that it does not."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import gpdcm_stan as gp
from gpdcm_stan.plots.smoothing import silverman_bandwidth
from tests.analysis.files import linear_fit, split, units
from tests.plots.test_study_plots import legend

WHOLE = units(120, 1).assign(band=lambda frame: pd.cut(frame["x1"], [-np.inf, -0.5, 0.5, np.inf]))
TRUTH = pd.concat({"a": WHOLE[:50], "b": WHOLE[50:]})
WEIGHTS = TRUTH["w"] / TRUTH["w"].groupby(level=0).transform("mean")


@pytest.fixture(scope="module")
def fit():
    return linear_fit(*split(WHOLE, 50, weighted=True), weights="w")


def test_the_curve_is_a_weighted_kernel_mean(fit):
    at, curve = gp.plot_relation(fit, "x2", "x3").lines[0].get_xydata()[150:250].T
    x = TRUTH["x2"].to_numpy()
    kernel = norm.pdf(at[:, None], x, silverman_bandwidth(x)) * WEIGHTS.to_numpy()
    np.testing.assert_allclose(curve, kernel @ TRUTH["x3"].to_numpy() / kernel.sum(axis=1))


def test_frames_of_a_fits_rows_share_its_weights(fit):
    sources = {"_fit": fit, "truth": TRUTH, "part": TRUTH[::-2], "other": WHOLE}
    ax = gp.plot_relation(sources, "band", "x2")
    weights = [WEIGHTS, WEIGHTS, WEIGHTS[::-2], pd.Series(1, WHOLE.index)]
    for line, frame, w in zip(ax.lines, [TRUTH, TRUTH, TRUTH[::-2], WHOLE], weights, strict=True):
        sums = pd.DataFrame({"y": w * frame["x2"], "w": w}).groupby(frame["band"].cat.codes).sum()
        np.testing.assert_allclose(line.get_ydata(), sums["y"] / sums["w"])
    assert legend(ax) == [" _fit (weighted)", "truth (weighted)", "part (weighted)", "other"]


def test_the_score_of_predictions_says_that_it_is_unweighted(fit):
    error = ((fit.predict()["y1"] - TRUTH["y1"])["b"] ** 2).mean()
    ax = gp.plot_predictions({"_fit": fit}, TRUTH, "y1")
    assert legend(ax) == [f" _fit (unweighted MSE {error:.3g})"]


def test_the_latent_histogram_is_weighted(fit):
    ax, z = gp.plot_latent(fit), fit.latent()["z1"]
    heights = np.histogram(z["a"], 24, (z.min(), z.max()), weights=WEIGHTS["a"])[0]
    np.testing.assert_allclose([bar.get_height() for bar in ax.patches[:24]], heights)
    assert ax.get_ylabel() == "Units, weighted"


def test_a_list_in_place_of_a_name_is_explained(fit):
    for source in (fit, TRUTH):
        with pytest.raises(gp.InputError, match="no column"):
            gp.plot_relation(source, ["x1"], "y1")
