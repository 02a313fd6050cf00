import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import gpdcm_stan as gp


@pytest.fixture(scope="module")
def table():
    values = np.random.default_rng(0).standard_normal((8000, 4))
    return pd.DataFrame(values, columns=["x", "w", "y1", "y2"]).rename(index="u{}".format)


@pytest.mark.parametrize(
    ("options", "slopes"),
    [
        ({}, [0, 0, 0, 0]),
        ({"mechanism": "mar"}, [1, 0, 0, 0]),
        ({"mechanism": "mar", "on": "w", "strength": -2}, [0, -2, 0, 0]),
        ({"mechanism": "nmar"}, [0, 0, 1, 0]),
        ({"mechanism": "nmar", "on": "y2", "strength": 0.5}, [0, 0, 0, 0.5]),
    ],
)
def test_logistic_regression_recovers_the_mechanism(table, options, slopes):
    data = gp.split(table, "y1", ["y2"], seed=1, **options)
    fit = sm.Logit(table.index.isin(data.a.index), sm.add_constant(table)).fit(disp=False)
    assert (abs(fit.params - [0, *slopes]) < 4 * fit.bse).all()


def test_every_row_is_kept_with_its_label(table):
    data = gp.split(table, "y1", "y2", seed=1)
    pd.testing.assert_frame_equal(data.truth.droplevel(0).loc[table.index], table)
    pd.testing.assert_frame_equal(data.a, data.truth.loc["a"].drop(columns="y2"))
    pd.testing.assert_frame_equal(data.b, data.truth.loc["b"].drop(columns="y1"))
    assert data.limit is None
    assert f"a: {len(data.a):,} rows" in repr(data)


def test_categories_rank_in_their_order_and_gaps_are_neutral(table):
    size = pd.Categorical(["small", "large", None, None] * 2000, ["small", "large"])
    data = gp.split(
        table.assign(size=size), "y1", "y2", mechanism="mar", on="size", strength=50, seed=1
    )
    assert set(data.a["size"].dropna()) == {"large"}
    assert data.a["size"].isna().sum() == pytest.approx(2000, abs=130)


@pytest.mark.parametrize(
    ("a_only", "options", "message"),
    [
        ("y3", {}, "no column 'y3'"),
        ("y2", {}, "Give each to one file"),
        ([["y1"]], {}, "a_only must be one value or a flat list"),
        ([], {}, "a_only is empty"),
        (["x", "w", "y1"], {}, "every column"),
        ("y1", {"on": "x"}, "no effect"),
        ("y1", {"mechanism": "mar", "on": "y1"}, "must be a common column"),
        ("y1", {"mechanism": "nmar", "on": "x"}, "must be an outcome"),
        ("y1", {"mechanism": "mar", "on": "w"}, "'w' of the table does not vary"),
    ],
)
def test_bad_arguments_are_explained(table, a_only, options, message):
    with pytest.raises(gp.InputError, match=message):
        gp.split(table.assign(w=1), a_only, "y2", **options)
