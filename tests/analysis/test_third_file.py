import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from tests.analysis.files import LOADING, NOISE, linear_fit, split, units


def with_third(a, b, both, **options):
    return linear_fit(a, b, both=both, draws=24, **options)


def correlations(fit, first="y1", second="y2"):
    return np.array([frame[first].corr(frame[second]) for frame in fit.impute(m=12)])


def third(rows, residual):
    return units(rows, 8, residual).drop(columns="w")


@pytest.fixture(scope="module")
def files():
    return split(units(1000, 7), 500)


@pytest.fixture(scope="module")
def fit(files):
    return with_third(*files, third(400, -0.6))


def test_without_a_third_file_the_factor_alone_relates_the_outcomes(files):
    assert correlations(linear_fit(*files)).mean() == pytest.approx(LOADING**2, abs=0.07)


@pytest.mark.parametrize("residual", [-0.6, 0, 0.6])
def test_the_fused_correlation_reaches_the_truth(files, residual):
    """The correlation in the third file itself has a standard error of 0.025."""
    found = correlations(with_third(*files, third(1600, residual))).mean()
    assert found == pytest.approx(LOADING**2 + residual * NOISE**2, abs=0.08)


def test_a_smaller_third_file_leaves_more_doubt(files, fit):
    assert correlations(with_third(*files, third(25, -0.6))).std() > 1.5 * correlations(fit).std()


def test_the_third_files_weights_count(files):
    both = pd.concat([third(300, -0.7).assign(w=1.0), third(300, 0.7).assign(w=1e-3)])
    found = correlations(with_third(*(f.assign(w=1.0) for f in files), both, weights="w")).mean()
    assert found == pytest.approx(LOADING**2 - 0.7 * NOISE**2, abs=0.1)


def test_gaps_and_an_outcome_that_the_third_file_lacks(files):
    a, b = files[0].assign(extra=np.random.default_rng(0).normal(size=500)), files[1]
    both = third(600, -0.6)
    both.loc[::3, "y1"], both.loc[::4, "y2"] = np.nan, np.nan
    fit = with_third(a, b, both)
    assert correlations(fit).mean() == pytest.approx(LOADING**2 - 0.6 * NOISE**2, abs=0.1)
    assert correlations(fit, "extra").mean() == pytest.approx(0, abs=0.06)


def test_predictions_use_the_dependence(fit):
    new = third(2000, -0.6)[400:]
    errors = fit.predict(new.drop(columns="y2"), source="a")["y2"] - new["y2"]
    x = new.drop(columns="y2").to_numpy()
    best = new["y2"] - x @ np.linalg.lstsq(x, new["y2"])[0]
    assert errors.std() < 1.03 * best.std() < NOISE


def test_probabilities_agree_with_imputations_of_a_nominal_outcome():
    frame = units(900, 9, 0.7).drop(columns="w")
    frame["y2"] = pd.cut(frame["y2"], [-9, -0.5, 0.5, 9], labels=[*"qpr"]).astype(str)
    fit = with_third(frame[:300].drop(columns="y2"), frame[300:600].drop(columns="y1"), frame[600:])
    new = pd.DataFrame({"x1": 0.0, "x2": 0.0, "x3": 0.0, "y1": [-1.5, 1.5]})
    shares = fit.predict_proba("y2", new, source="a")
    assert shares.loc[0, "q"] > 0.6 < shares.loc[1, "r"]
    drawn = pd.concat(fit.impute(pd.concat([new] * 200), source="a", m=24))
    np.testing.assert_allclose(
        shares, pd.crosstab(drawn.index, drawn["y2"], normalize=0), atol=0.05
    )


def test_a_row_does_not_depend_on_the_rows_that_come_with_it(files, fit):
    new = files[0][:30].copy()
    new.loc[20:, "y1"] = np.nan
    whole, head = (fit.impute(rows, source="a", m=2)[1] for rows in (new, new[:5]))
    pd.testing.assert_frame_equal(whole[:5], head)
    pd.testing.assert_frame_equal(
        fit.predict(new, source="a")[25:], fit.predict(new[25:], source="a")
    )


def test_sensitivity_starts_from_the_learnt_dependence(fit):
    table = gp.sensitivity(fit, "y1 ~ y2", dependence=[-1, 1], shift=[], m=6).table
    assert table["estimate"][1] == pytest.approx(gp.pool(fit, "y1 ~ y2", m=6).loc["y2", "estimate"])
    # At the ends, what X leaves of the one outcome decides what it leaves of the other.
    explained = LOADING**2 * 3 * 0.9**2 / (3 * 0.9**2 + 0.44**2)
    ends = [explained - (1 - explained), explained + (1 - explained)]
    np.testing.assert_allclose(table["estimate"][[0, 2]], ends, atol=0.08)


def test_weights_of_the_third_file_alone_leave_a_and_b_unweighted():
    files, options = split(units(100, 1), 50), {"both": units(40, 2), "weights": {"both": "w"}}
    fit = linear_fit(*files, **options)
    assert gp.pool(fit, lambda frame: frame["y1"].mean(), m=2)["population"].item() == "A and B"
    assert gp.bounds(fit, m=1)["population"].item() == "A and B"
    assert not gp.check_files(*files, **options).weighted
