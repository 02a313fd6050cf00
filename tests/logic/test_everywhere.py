"""The logic holds for every method and by every route."""

import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from tests.logic.files import LATENT, LOGIC, METHODS, assert_logical, fused, halves
from tests.optional import require

FOR_NEW_ROWS = ["latent", "nearest", "among five"]


@pytest.mark.parametrize("method", METHODS)
def test_every_result_is_logical(fit_by, people, method):
    fit = fit_by(method)
    for done in [*fit.impute(m=3), *fit.impute(m=1, observed_only=True), fit.predict()]:
        assert_logical(done)
        assert list(done.columns) == list(people.columns)
        observed = halves(people)[1]
        pd.testing.assert_frame_equal(done.loc["b", observed.columns], observed, check_dtype=False)


@pytest.mark.parametrize("method", ["latent", "nearest"])
def test_the_logic_holds_with_gaps_in_every_column(people, method):
    rng = np.random.default_rng(0)
    files = (x.mask((rng.random(x.shape) < 0.15) & (x.columns != "hhid")) for x in halves(people))
    assert_logical(fused(*files, **METHODS[method], **LOGIC).impute(m=1)[0])


@pytest.mark.parametrize("method", FOR_NEW_ROWS)
def test_a_saved_fit_gives_the_same_logical_new_rows(fit_by, new, tmp_path, method):
    fit = fit_by(method)
    fit.save(tmp_path / "fit")
    loaded = gp.load(tmp_path / "fit")
    for before, after in zip(*(x.impute(new, source="a", m=2) for x in (fit, loaded)), strict=True):
        assert_logical(after)
        pd.testing.assert_frame_equal(before, after)
    pd.testing.assert_frame_equal(fit.impute(m=1)[0], loaded.impute(m=1)[0])


def test_a_fit_without_rows_keeps_its_logic(people, new, tmp_path):
    fused(*halves(people), **LATENT, **LOGIC, values_from="model").save(
        tmp_path / "fit", rows=False
    )
    assert_logical(gp.load(tmp_path / "fit").impute(new, source="a", m=1)[0])


@pytest.mark.parametrize("method", ["latent", "among five"])
@pytest.mark.parametrize("chunk_rows", [2, 14])
def test_apply_does_not_depend_on_the_chunks(fit_by, new, tmp_path, method, chunk_rows):
    fit, path, out = fit_by(method), tmp_path / "new.csv", tmp_path / "out.parquet"
    new = new.iloc[[*range(8, len(new) - 3), *range(8), -3, -2, -1]].reset_index(drop=True)
    gp.write_table(new, path)
    assert gp.apply(fit, path, out, source="a", m=2, chunk_rows=chunk_rows, marks=True) == len(new)
    written, expected = gp.read_table(out), fit.impute(new, source="a", m=2)[1]
    written = written[written.imputation == 2].reset_index(drop=True)
    pd.testing.assert_frame_equal(written[expected.columns], expected, check_dtype=False)
    assert written.smokes_imputed.tolist() == (new.age >= 16).tolist()


def test_dask_does_not_depend_on_the_partitions(fit_by, new):
    dd = require("dask.dataframe")
    fit, lazy = fit_by("nearest"), dd.from_pandas(new, npartitions=3)
    for call in (lambda x, **given: fit.impute(x, m=2, **given)[1], fit.predict, fit.imputed):
        got, expected = call(lazy, source="a").compute(), call(new, source="a")
        pd.testing.assert_frame_equal(got.astype(expected.dtypes), expected)


def test_fewer_imputations_are_the_first_of_more(fit_by):
    fit = fit_by("latent")
    pd.testing.assert_frame_equal(fit.impute(m=2)[1], fit.impute(m=4)[1])


@pytest.mark.parametrize("method", ["latent", "among five"])
def test_predictions_are_the_means_of_the_draws(fit_by, method):
    fit = fit_by(method)
    drawn = pd.concat(done.loc["a"] for done in fit.impute(m=40))
    best = fit.predict().loc["a"]
    for name in ("savings", "energy"):
        by_row = drawn[name].groupby(level=0)
        noise = np.sqrt(by_row.var().mean() * (1 / 40 + 1 / 120))
        assert np.sqrt(((by_row.mean() - best[name]) ** 2).mean()) < 1.4 * noise
    chances = fit.predict_proba("brand").loc["a"]
    assert chances.x.isna().equals(best.age < 16)
    shares = drawn.brand.dropna().eq("x").groupby(level=0).agg(["mean", "size"])
    predicted = np.average(chances.x[shares.index], weights=shares["size"])
    assert predicted == pytest.approx(np.average(shares["mean"], weights=shares["size"]), abs=0.04)
