import io
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from statsmodels.nonparametric.bandwidths import bw_silverman
from statsmodels.nonparametric.kernel_regression import KernelReg

import gpdcm_stan as gp
from gpdcm_stan.drawing.canvas import canvas
from gpdcm_stan.plots.smoothing import kernel_regression, silverman_bandwidth

# As TeX this would not parse.
COST = r"$\cost_^$"


@pytest.fixture(scope="module")
def data():
    whole = gp.simulate(120, seed=1).truth.droplevel(0).rename(columns={"y1": COST})
    return gp.split(whole.assign(y2=np.where(whole["y2"], "yes", "no")), COST, "y2", seed=1)


def fuse(data, dim):
    options = {"method": "lvm-nmar", "inference": "fast", "starts": 1, "seed": 1}
    return gp.fuse(data.a, data.b, latent_dim=dim, **options)


@pytest.fixture(scope="module")
def fit(data):
    return fuse(data, 2)


def legend(ax):
    ax.figure.savefig(io.BytesIO(), format="png", dpi=40)
    return [entry.get_text() for entry in ax.get_legend().get_texts()]


@pytest.mark.filterwarnings("ignore::FutureWarning")  # statsmodels' own
def test_kernel_regression_agrees_with_statsmodels():
    x, noise = np.random.default_rng(0).standard_t(3, (2, 200))
    y, at = np.sin(x) + noise, np.linspace(-2, 2, 9)
    assert silverman_bandwidth(x) == pytest.approx(bw_silverman(x), rel=0.01)
    reference = KernelReg(y, x, "c", reg_type="lc", bw=[silverman_bandwidth(x)]).fit(at)[0]
    assert np.allclose(kernel_regression(x, y, at), reference)
    assert np.isnan(kernel_regression(x, y, np.array([1e3]))).all()
    assert silverman_bandwidth(np.r_[np.zeros(20), 1]) > 0


def test_predictions_are_the_hidden_cells(data, fit):
    ax = gp.plot_predictions(fit, data.truth, COST)
    pairs = np.column_stack([data.truth.loc["b", COST], fit.predict().loc["b", COST]])
    assert np.allclose(ax.collections[0].get_offsets(), pairs)
    assert legend(ax) == [f"lvm-nmar (MSE {np.mean(np.diff(pairs) ** 2):.3g})"]


def test_a_binary_prediction_is_a_probability(data, fit):
    ax = gp.plot_predictions([fit, fit], data.truth, "y2")
    drawn = ax.collections[1].get_offsets()[:, 1]
    assert np.allclose(drawn, fit.predict_proba("y2").loc["a", "yes"])
    assert [label.get_text() for label in ax.get_xticklabels()] == ["no", "yes"]


def test_relation_puts_levels_in_the_same_place_for_every_source(data, fit):
    reverse = data.truth.assign(y2=pd.Categorical(data.truth["y2"], ["yes", "no"]))
    ax = gp.plot_relation({"truth": data.truth, COST: reverse, "fit": fit}, "y2", COST)
    means = data.truth.groupby("y2")[COST].mean()
    assert np.allclose([line.get_ydata() for line in ax.lines[:2]], means)
    assert len(legend(ax)) == 3


def test_relation_is_smoothed_on_the_axes_own_scales():
    x = np.r_[-1, np.geomspace(1, 1e4, 300)]
    ax = Figure().add_subplot(xscale="log", yscale="log")
    with pytest.warns(gp.FusionWarning, match="1 rows"):
        assert gp.plot_relation(pd.DataFrame({"x": x, "y": x**2}), "x", "y", ax=ax) is ax
    across, up = ax.lines[0].get_xydata()[150:250].T
    assert np.allclose(up, across**2, rtol=1e-3)


def test_boxes_never_pool_settings():
    ratios = {0.1: [0.1, 0.2, 0.3], 0.3: [0.6, 0.7, 0.8]}
    study = pd.DataFrame(
        {"method": "gower", "outcome": COST, "sigma": sigma, "ratio": ratio}
        for sigma, own in ratios.items()
        for ratio in own
    )
    ax = gp.plot_errors(study)
    medians = [line.get_ydata()[0] for line in ax.lines if line.get_linewidth() == 1.5]
    assert {0.2, 0.7} <= set(medians)
    assert legend(ax)[0].endswith("sigma 0.1")


def test_caic_rings_the_lowest_point():
    table = pd.DataFrame({"ratio": [1, 0.9, 0.95]}, pd.Index([1, 2, 3], name="latent_dim"))
    ax = gp.plot_caic({"model": table})
    assert ax.collections[0].get_offsets().tolist() == [[2, 0.9]]
    assert legend(ax) == ["model", "lowest"]


def test_latent_map_in_every_dimension(data, fit):
    ax = gp.plot_latent(fit)
    assert np.allclose(ax.collections[1].get_offsets(), fit.latent().loc["b"])
    assert legend(ax) == ["File A", "File B"]
    assert sum(bar.get_height() for bar in gp.plot_latent(fuse(data, 1)).patches) == 120
    solid = fuse(data, 3)
    a, b = (np.mean(cloud.get_offsets(), axis=0) for cloud in gp.plot_latent(solid).collections)
    apart = solid.latent().loc["a"].mean() - solid.latent().loc["b"].mean()
    assert np.allclose(a - b, [np.linalg.norm(apart), 0])


def test_new_axes_show_in_a_notebook_and_leave_pyplot_alone(monkeypatch):
    from matplotlib._pylab_helpers import Gcf

    monkeypatch.setitem(sys.modules, "IPython", None)
    before = Gcf.get_num_fig_managers()
    assert pickle.loads(pickle.dumps(canvas(None)))._repr_png_().startswith(b"\x89PNG")
    assert Gcf.get_num_fig_managers() == before


def test_bad_arguments_are_explained(data, fit):
    brands = data.truth.assign(brand=list("pqr") * 40)
    for draw, message in (
        (lambda: gp.plot_predictions(fit, data.truth, "x1"), "in both files"),
        (lambda: gp.plot_predictions(fit, data.truth, "y3"), "no column 'y3'"),
        (lambda: gp.plot_predictions([], data.truth, "y2"), "nothing to draw"),
        (lambda: gp.plot_relation(brands, "brand", "x1"), "unordered"),
        (lambda: gp.plot_latent(gp.fuse(data.a, data.b, method="gower")), "latent model"),
        (lambda: gp.plot_latent(fit, ax=Figure()), "one matplotlib Axes"),
        (lambda: gp.plot_errors(data.a), "simulation_study"),
        (lambda: gp.plot_caic(data.a), "select_dim"),
    ):
        with pytest.raises(gp.InputError, match=message):
            draw()
