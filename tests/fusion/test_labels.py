"""Indexes, column labels and level labels come back as they went in."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import gpdcm_stan as gp
from tests.fusion.files import A, B, quick, shared
from tests.optional import require

ROWS = np.arange(len(A))
FAR = pd.DatetimeIndex(np.datetime64("9999-12-31", "s") - ROWS)
NO_COMMON_DTYPE = {
    "unsigned beside signed": (pd.Index(ROWS.astype("uint64") + 2**63), pd.Index(ROWS)),
    "long beside float": (pd.Index(ROWS + 2**60), pd.Index(ROWS + 0.5)),
    "categories": (pd.CategoricalIndex(ROWS + 2**60), pd.CategoricalIndex(ROWS.astype("uint64"))),
    "far dates beside nanoseconds": (FAR, pd.date_range("2020", periods=len(B), unit="ns")),
}


def matched(a=A, b=B):
    return quick(a, b, method="gower")


@pytest.mark.parametrize("case", NO_COMMON_DTYPE)
def test_keys_keep_every_digit(case, tmp_path):
    in_a, in_b = NO_COMMON_DTYPE[case]
    fit = matched(A.set_axis(in_a).assign(id=in_a), B.set_axis(in_b).assign(id=in_b))
    fit.save(tmp_path / "fit.gpdcm")
    for fused in (fit.predict(), gp.load(tmp_path / "fit.gpdcm").predict()):
        assert fused.index.get_level_values(1).tolist() == in_a.tolist() + in_b.tolist()
        assert fused["id"].tolist() == in_a.tolist() + in_b.tolist()
    assert set(fit.donors().loc["b", "donor"]) <= set(in_a.tolist())


def test_each_level_of_an_index_keeps_every_digit():
    a, b = A.set_index([A.index, ROWS + 2**60]), B.set_index([B.index, ROWS + 0.5])
    assert matched(a, b).predict().loc["a"].index.tolist() == a.index.tolist()


@pytest.mark.parametrize("method", ["gower", "lvm-mar"])
def test_renaming_a_results_index_changes_neither_the_fit_nor_the_new_rows(method):
    fit, new = shared(method), A.copy()
    own = [fit.predict(), fit.predict_proba("vote"), *fit.impute(m=1)]
    for result in [*own, fit.donors() if method == "gower" else fit.latent()]:
        result.index.names = ["file", "unit"]
    for result in (fit.predict(new, source="a"), fit.predict_proba("vote", new, source="a")):
        result.index.name = "unit"
    assert fit.predict().index.names == ["source", None]
    assert new.index.name is None


def test_the_name_of_the_new_rows_index_does_not_change_their_dtypes():
    fit = matched()
    named = fit.predict(A.rename_axis("source"), source="a")
    pd.testing.assert_frame_equal(named.rename_axis(None), fit.predict(A, source="a"))


@pytest.mark.parametrize(("label", "asked"), [(7, 7), (("q", 1), ("q", 1)), ("My Vote", "my_vote")])
def test_predict_proba_finds_a_column_as_fuse_does(label, asked):
    b = B.set_axis(pd.Index(["age", "region", label], tupleize_cols=False), axis=1)
    pd.testing.assert_frame_equal(
        matched(b=b).predict_proba(asked), matched().predict_proba("vote")
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [("wave", r"carried \(constant\)"), ("nope", "no column of that name"), ("age", "numbers")],
)
def test_predict_proba_says_why_a_column_has_no_levels(name, cause):
    with pytest.raises(gp.InputError, match=cause):
        matched(A.assign(wave="first")).predict_proba(name)


def test_an_empty_band_has_probability_zero():
    bands = pd.cut(A["visits"], [-9, -1, 2, 999])
    chances = matched(A.assign(band=bands)).predict_proba("band")
    assert list(chances) == ["(-9, -1]", "(-1, 2]", "(2, 999]"]
    assert not chances["(-9, -1]"].any()


def test_an_unused_ordinal_level_adds_no_distance():
    def distances(scale):
        grade = pd.Categorical(np.array(["low", "mid", "top"])[ROWS % 3], scale, ordered=True)
        return matched(A.assign(grade=grade), B.assign(grade=grade)).donors()

    pd.testing.assert_frame_equal(
        distances(["low", "unused", "mid", "top"]), distances(["low", "mid", "top"])
    )


def test_two_decimal_prices_stay_numbers():
    prices = pd.array([Decimal("1.10"), Decimal("2.25")] * 30, pd.ArrowDtype(pa.decimal128(5, 2)))
    assert set(matched(A.assign(price=prices)).predict()["price"]) == {1.1, 2.25}


def test_polars_widest_integers_keep_every_digit():
    pl = require("polars")
    ids = [2**100 + row for row in range(len(A))]
    a = pl.from_pandas(A).with_columns(
        pl.Series("key", ids, pl.Int128), pl.col("visits").cast(pl.Int128)
    )
    fused = matched(a).predict().loc["a"]
    assert fused["key"].tolist() == ids
    assert fused["visits"].tolist() == A["visits"].tolist()
