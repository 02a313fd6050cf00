import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from scipy.stats import bootstrap
from sklearn.metrics import brier_score_loss, mean_squared_error

import gpdcm_stan as gp
from gpdcm_stan.core.parallel import map_tasks
from gpdcm_stan.study import scoring
from tests.optional import require

FAST = {"inference": "fast", "starts": 1, "latent_dim": 1, "seed": 1}


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    z = rng.standard_normal(160)
    noisy = z[:, None] + 0.6 * rng.standard_normal((160, 6))
    table = pd.DataFrame(noisy[:, :3], columns=["x1", "x2", "spend"])
    table["vote"] = np.where(noisy[:, 3] > 0, "yes", "no")
    table["brand"] = np.array(["p", "q", "r"])[np.digitize(noisy[:, 4], [-0.5, 0.5])]
    # One declared level is never used, and must still count as a position.
    codes = np.array([0, 1, 3])[np.digitize(noisy[:, 5], [-0.5, 0.5])]
    table["size"] = pd.Categorical.from_codes(codes, ["S", "M", "L", "XL"], ordered=True)
    return gp.split(table, ["spend", "vote"], ["brand", "size"], seed=1)


def errors(*files, method="mahalanobis", **options):
    table = gp.compare(*files, methods=method, **options)
    return table[table["method"] == method].set_index("outcome")


def test_scores_are_those_of_fuse_by_scikit_learn(data):
    fit, truth = gp.fuse(data.a, data.b, method="lvm-mar", **FAST), data.truth
    brand = pd.get_dummies(truth.loc["a", "brand"]) - fit.predict_proba("brand").loc["a"]
    wanted = {
        "spend": mean_squared_error(truth.loc["b", "spend"], fit.predict().loc["b", "spend"]),
        "vote": brier_score_loss(
            truth.loc["b", "vote"] == "yes", fit.predict_proba("vote").loc["b", "yes"]
        ),
        "brand": (brand**2).sum(axis=1).mean(),
        "size": mean_squared_error(
            truth.loc["a", "size"].cat.codes, fit.predict_proba("size").loc["a"] @ np.arange(4)
        ),
    }
    table = errors(data, method="lvm-mar", **FAST)
    assert table["mse"].to_dict() == pytest.approx(wanted)
    assert np.allclose(table["ratio"], table["mse"] / errors(data, seed=1)["mse"])
    assert table["cells"].tolist() == [len(data.b)] * 2 + [len(data.a)] * 2


def test_standard_error_agrees_with_the_bootstrap():
    base, extra = np.random.default_rng(0).chisquare(1, (2, 1000))
    own = 0.3 * base + 0.2 * extra
    resampled = bootstrap(
        (own, base), lambda x, y: x.mean() / y.mean(), paired=True, n_resamples=999, rng=1
    )
    assert scoring.ratio_of_means(own, base)[1] == pytest.approx(resampled.standard_error, rel=0.1)


def test_truth_is_aligned_by_label_and_read_like_the_files(data):
    plain = errors(data, seed=1)
    options = {"rename": {"spend": "cost"}, "recode": {"vote": {"yes": 1, "no": 0}}, "seed": 1}
    changed = errors(data.a, data.b, data.truth.iloc[::-1], **options)
    assert changed.index[0] == "cost"
    assert np.allclose(changed["mse"], plain["mse"])


def test_a_level_that_only_the_truth_has_gets_probability_zero(data):
    table = errors(data.a, data.b, data.truth.assign(brand="new"))
    assert table.loc["brand", "mse"] == 2


def test_a_partial_truth_scores_what_it_knows(data):
    with pytest.warns(gp.FusionWarning, match="no values of 'brand', 'size'"):
        table = errors(data.a, data.b, data.truth.loc[["b"]].head(10))
    assert table["cells"].to_dict() == {"spend": 10, "vote": 10}


@pytest.mark.parametrize("method", ["mahalanobis", "lvm-mar"])
def test_without_truth_hidden_cells_do_not_leak(method):
    noise = np.random.default_rng(0).standard_normal((1000, 4))
    table = pd.DataFrame(noise[:, :3], columns=["x", "y1", "y2"])
    data = gp.split(table.assign(twin=table["y1"] + noise[:, 3] / 10), ["y1", "twin"], "y2", seed=1)
    with pytest.warns(gp.FusionWarning, match="cannot test the selection model"):
        scores = errors(data.a, data.b, method=method, inference="fast", latent_dim=1, seed=1)
    # Noise has an MSE of 1 under its mean and of 2 under a donor.
    assert np.allclose(scores["mse"], 2 if method == "mahalanobis" else 1, rtol=0.45)
    assert scores.loc["y1", "cells"] == round(len(data.a) / 5)


def test_a_third_file_goes_to_the_models_and_not_to_the_baseline(data):
    third = data.truth.sample(60, random_state=0)
    table = gp.compare(data, both=third, methods="lvm-mar", **FAST).set_index(["method", "outcome"])
    guess = gp.fuse(data.a, data.b, both=third, method="lvm-mar", **FAST).predict().loc["b"]
    wanted = mean_squared_error(data.truth.loc["b", "spend"], guess["spend"])
    assert table.loc[("lvm-mar", "spend"), "mse"] == pytest.approx(wanted)
    assert np.allclose(table.loc["mahalanobis", "mse"], errors(data, seed=1)["mse"])


def test_every_matching_method_gets_the_classes():
    both = scoring.settings_for("gower", {"classes": iter(["x", "w"])})
    assert [own.classes for own in both] == [["x", "w"]] * 2


def test_options_go_only_to_the_methods_that_take_them():
    options = {"k": 3, "basis_size": 30, "starts": 2, "classes": "x"}
    matching, lvm, gpdcm = scoring.settings_for(["lvm-mar", "gpdcm-mar"], options)
    assert (matching.k, matching.classes, matching.starts) == (3, ["x"], None)
    assert (lvm.k, lvm.starts, lvm.basis_size, gpdcm.basis_size) == (1, 2, None, 30)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": ["forest"]}, "not 'forest'"),
        ({"method": "gower"}, "chosen with methods="),
        ({"methods": "gower", "starts": 2}, "starts has no effect"),
        ({"methods": "gower", "both": pd.DataFrame()}, "both has no effect"),
        ({"k": 0}, "k must be"),
        ({"executor": 4}, "concurrent.futures"),
        ({"truth": pd.DataFrame({"spend": [1.0]})}, "indexed like a fused frame"),
    ],
)
def test_bad_arguments_are_explained(data, options, message):
    with pytest.raises(gp.InputError, match=message):
        gp.compare(data.a, data.b, **{"truth": data.truth, **options})


def test_a_fits_warning_is_issued_once_with_its_method(data):
    with pytest.warns(gp.FusionWarning) as caught:
        gp.compare(data.a.assign(x1=data.a["x1"] + 50), data.b, data.truth, methods="propensity")
    overlap = [str(w.message) for w in caught if "overlap" in str(w.message)]
    assert [message.split(":")[0] for message in overlap] == ["propensity"]


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        distributed = require("distributed")
        local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
        cluster = distributed.LocalCluster(
            processes=False, n_workers=1, threads_per_worker=2, **local
        )
        with cluster, distributed.Client(cluster, set_as_default=False) as client:
            yield client.get_executor()
    elif request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    else:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            yield pool


def test_results_do_not_depend_on_the_executor(data, executor):
    options = {"methods": ["gower", "lvm-nmar"], **FAST}
    wanted = gp.compare(data, **options)
    pd.testing.assert_frame_equal(gp.compare(data, executor=executor, **options), wanted)
    assert not any(entry[2] is gp.FusionWarning for entry in warnings.filters)
    # Dask would take such an argument for a task of its own.
    assert list(map_tasks(len, [(abs, -1), (abs, -1), "abc"], executor)) == [2, 2, 3]


@pytest.mark.parametrize("keys", [["source"], ["source", "row"]])
def test_a_polars_truth_says_which_file_each_row_is_in(data, keys):
    polars = require("polars")
    a, b = polars.from_pandas(data.a), polars.from_pandas(data.b)
    table = data.truth.droplevel(1).reset_index()
    table["row"] = table.groupby("source").cumcount()
    order = table.sort_values(["row", "source"], ascending=["row" not in keys, False])
    truth = polars.from_pandas(order[[*keys, *data.truth]])
    indexed = data.truth.set_axis(pd.MultiIndex.from_frame(table[["source", "row"]]))
    pd.testing.assert_frame_equal(errors(a, b, truth), errors(a, b, indexed))
    for unplaced in (truth.drop("source"), truth.drop("row", strict=False)[1:]):
        with pytest.raises(gp.InputError, match="a column 'source'"):
            errors(a, b, unplaced)
