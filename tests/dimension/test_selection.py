"""`select_dim`, ``latent_dim="auto"`` and `Fit.caic` as a user meets them."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.core.settings import LATENT_METHODS
from tests.dimension.files import LINEAR, factor_files

SHORT_WALK = {"inference": "rwmh", "warmup": 10, "draws": 10}


@pytest.fixture(scope="module")
def chosen():
    return gp.select_dim(*factor_files(2), **LINEAR)


def test_the_table_is_the_papers(chosen):
    table = chosen.table
    assert (table.index.name, list(table.index)) == ("latent_dim", [1, 2, 3, 4])
    np.testing.assert_allclose(table["ratio"], table["caic"] / table.loc[1, "caic"])
    assert chosen.fit.caic == table.loc[2, "caic"]
    assert repr(chosen).startswith("Latent dimension 2, chosen by CAIC for lvm-mar")


@pytest.mark.parametrize("criterion", ["caic", "held_out"])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_clear_dimension_is_recovered(dim, criterion):
    fit = gp.select_dim(*factor_files(dim), criterion=criterion, **LINEAR).fit
    assert fit.latent_dim == dim


def test_auto_is_the_chosen_fit_and_says_so(chosen):
    fit = gp.fuse(*factor_files(2), latent_dim="auto", **LINEAR)
    assert "Latent dimension 2 was chosen by CAIC" in fit.summary()
    assert fit.summary() == chosen.fit.summary()
    assert fit.predict().equals(gp.fuse(*factor_files(2), latent_dim=2, **LINEAR).predict())


@pytest.mark.filterwarnings("ignore:The chains")
@pytest.mark.parametrize("method", LATENT_METHODS)
def test_caic_is_the_same_under_any_inference(method):
    a, b = factor_files(1, rows=40)
    options = {"method": method, "starts": 1, "seed": 1}
    walked = gp.select_dim(a, b, dims=[1], **options, **SHORT_WALK)
    fast = gp.fuse(a, b, latent_dim=1, inference="fast", **options)
    assert walked.fit.inference == "rwmh"
    assert walked.fit.caic == fast.caic == walked.table.loc[1, "caic"]


def test_an_executor_changes_nothing(chosen):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        table = gp.select_dim(*factor_files(2), executor=pool, **LINEAR).table
    pd.testing.assert_frame_equal(table, chosen.table)


def test_survey_weights_decide_whose_dimension_counts():
    flat, solid = factor_files(1), factor_files(3)
    for weight, dim in ((1e-3, 1), (1e3, 3)):
        a, b = (
            pd.concat([few.assign(w=1.0), many.assign(w=weight)], ignore_index=True)
            for few, many in zip(flat, solid, strict=True)
        )
        assert gp.select_dim(a, b, dims=[1, 3], weights="w", **LINEAR).fit.latent_dim == dim


def test_a_saved_fit_keeps_its_choice(chosen, tmp_path):
    chosen.fit.save(tmp_path / "fit.gpdcm")
    loaded = gp.load(tmp_path / "fit.gpdcm")
    assert (loaded.caic, loaded.summary()) == (chosen.fit.caic, chosen.fit.summary())
    chosen.fit.save(tmp_path / "bare.gpdcm", rows=False)
    with pytest.raises(gp.InputError, match="rows"):
        gp.load(tmp_path / "bare.gpdcm").caic  # noqa: B018


def test_matching_has_no_caic():
    fit = gp.fuse(*factor_files(1), method="gower", latent_dim="auto", seed=1)
    with pytest.raises(gp.InputError, match="caic needs a latent model"):
        fit.caic  # noqa: B018


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dims": []}, "dims is empty"),
        ({"dims": [1, 5]}, "dims must be one of 1, 2, 3, 4, not 5"),
        ({"dims": [1.5]}, "dims must be a whole number"),
        ({"criterion": "bic"}, "criterion must be one of"),
        ({"latent_dim": 2}, "candidates as dims"),
        ({"method": "gower"}, "no latent dimension"),
        ({"sead": 1}, "'sead' is not a keyword"),
        ({"executor": 4}, "executor must be"),
        ({"inference": "rwmh", "weights": "w"}, "cannot use survey weights"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    a, b = factor_files(1)
    if "weights" in options:
        a, b = (file.assign(w=np.linspace(1, 2, len(file))) for file in (a, b))
    with pytest.raises(gp.InputError, match=message):
        gp.select_dim(a, b, **options)
