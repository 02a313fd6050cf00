"""`check_fit` passes a model that is right, and finds what a wrong one misses."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from statsmodels.stats.weightstats import DescrStatsW

import gpdcm_stan as gp
from tests.storage.files import LATENT, simulate

LINEAR = {**LATENT, "method": "lvm-mar", "literal": True, "draws": 50}


def linear_files(rows=300):
    rng = np.random.default_rng(0)
    z = rng.normal(size=(2 * rows, 1))
    full = pd.DataFrame(z + 0.6 * rng.normal(size=(2 * rows, 5)), columns=[*"uvw", "y1", "y2"])
    return full[:rows].drop(columns="y2"), full[rows:].drop(columns="y1")


@pytest.fixture(scope="module")
def weighted():
    a, b, _ = simulate(150)
    fit = gp.fuse(a, b, weights="w", **LATENT)
    return a, b, fit, gp.check_fit(fit, m=20)


def test_observed_statistics_are_the_weighted_ones(weighted):
    a, b, _, check = weighted
    observed = check.predictive.set_index(["column", "statistic"])["observed"]
    spend, whole = DescrStatsW(a["spend"], a["w"]), a.dropna()
    west = np.column_stack([b["visits"], b["region"] == "west"])
    expected = {
        ("spend", "mean"): spend.mean,
        ("spend", "SD"): spend.std,
        ("spend", "correlation with height"): DescrStatsW(
            whole[["spend", "height"]], whole["w"]
        ).corrcoef[0, 1],
        ("visits", "correlation with region = west"): DescrStatsW(west, b["w"]).corrcoef[0, 1],
        ("visits", "share of zeros"): np.average(b["visits"] == 0, weights=b["w"]),
        ("rating", "share of level low"): np.average(b["rating"] == "low", weights=b["w"]),
    }
    assert observed[list(expected)].tolist() == pytest.approx(list(expected.values()))
    assert ("visits", "correlation with spend") not in observed  # never seen together


def test_imputed_statistics_are_those_of_impute(weighted):
    _, b, fit, check = weighted
    means = [np.average(f.loc["b", "spend"], weights=b["w"]) for f in fit.impute(m=5)]
    assert check.columns.loc["spend", "imputed_mean"] == pytest.approx(np.mean(means))
    totals = check.distributions.groupby("column")[["observed", "imputed"]].sum()
    assert np.allclose(totals, 1)


def test_the_seed_repeats_a_check(weighted):
    *_, fit, check = weighted
    assert_frame_equal(gp.check_fit(fit, m=20).predictive, check.predictive)
    assert not gp.check_fit(fit, m=20, seed=2).predictive.equals(check.predictive)


def test_a_right_model_passes():
    check = gp.check_fit(gp.fuse(*linear_files(), **LINEAR), m=40)
    assert not check.predictive["flagged"].any()
    assert "Warning" not in repr(check)
    assert check.columns["std_difference"].abs().max() < 0.2


def test_a_normal_model_of_a_column_with_zeros_fails():
    a, b = linear_files()
    check = gp.check_fit(gp.fuse(a.assign(y1=a["y1"].clip(0)), b, **LINEAR), m=40)
    zeros = check.predictive.set_index("statistic").loc["share of zeros"]
    assert (zeros["flagged"], zeros["upper"], zeros["p_value"]) == (True, 0, 0)
    assert check.plot().get_yticklabels()[0].get_text() == "y1: share of zeros"
    assert "share of zeros" in repr(check)


def test_a_third_file_shows_the_association_of_the_outcomes():
    a, b, both = simulate()
    check = gp.check_fit(gp.fuse(a, b, both=both, ignore=["w"], **LATENT), m=20)
    row = check.predictive.query("column == 'visits' and statistic == 'correlation with spend'")
    assert row["observed"].item() == pytest.approx(both["visits"].corr(both["spend"]))


def test_matching_on_a_large_file_shows_the_shift_and_has_no_predictive_checks():
    a, b = linear_files(20_000)
    b = b[b["u"] > 0]
    check = gp.check_fit(gp.fuse(a, b, method="mahalanobis", seed=1))
    assert check.predictive is None
    expected = a.loc[a["u"] > 0, "y1"].mean()
    assert check.columns.loc["y1", "imputed_mean"] == pytest.approx(expected, abs=0.05)
    assert check.columns.loc["y1", "std_difference"] > 0.5
    assert "no posterior predictive checks" in repr(check)
    assert "imputed less observed" in check.plot().get_xlabel()


def test_gaps_in_a_large_file_keep_their_part_among_the_imputed_values():
    x = np.random.default_rng(0).normal(size=61_000)
    a = pd.DataFrame({"x": x[:60_000], "y1": np.where(np.arange(60_000) % 20, x[:60_000], np.nan)})
    b = pd.DataFrame({"x": x[60_000:] + 2, "y2": x[:1000]})
    check = gp.check_fit(gp.fuse(a, b, method="mahalanobis", seed=1))
    # A's 3,000 gaps have mean 0, and B's 1,000 have mean 2.
    assert check.columns.loc["y1", "imputed_mean"] == pytest.approx(0.5, abs=0.1)


def test_bad_arguments(weighted):
    with pytest.raises(gp.InputError, match="fit must be"):
        gp.check_fit(weighted[0])
    with pytest.raises(gp.InputError, match="at least 20"):
        gp.check_fit(weighted[2], m=5)


def test_weights_of_the_third_file_alone_leave_the_comparison_unweighted():
    a, b, truth = gp.example()
    both = truth.iloc[::8].assign(w=lambda frame: frame["age"])
    fit = gp.fuse(
        a[:60],
        b[:60],
        both=both,
        weights={"both": "w"},
        method="lvm-mar",
        inference="fast",
        starts=1,
        seed=1,
    )
    check = gp.check_fit(fit, m=20)
    assert not check.weighted
    assert "values, unweighted" in repr(check)
