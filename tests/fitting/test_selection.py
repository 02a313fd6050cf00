"""The accounts of selection, on files whose mechanism is known."""

import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.fitting import explaining
from tests.fitting.files import QUICK, selected, shoppers
from tests.inference.factors import factor_files

pytestmark = pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")

TABLE = shoppers(5000)
LINEAR = QUICK | {"method": "lvm-nmar"}


def bias(fit, name="spend", source="b", table=TABLE):
    found = pd.concat(frame.loc[source, name] for frame in fit.impute(m=10))
    return found.mean() - table[name][found.index].mean()


@pytest.fixture(scope="module")
def on_spend():
    return gp.fuse(*selected(TABLE, TABLE["spend"]), **LINEAR)


@pytest.mark.parametrize(
    ("log_odds", "account"),
    [
        ("0 * x0", "nothing"),
        ("x0", "common"),
        ("(x0 - x1 + x3 + x5) / 2", "common"),
        ("-rating", "rating"),
    ],
)
def test_the_right_account_wins_and_leaves_no_bias(log_odds, account):
    fit = gp.fuse(*selected(TABLE, TABLE.eval(log_odds)), **LINEAR)
    assert fit.selection.loc[account, "probability"] > 0.8
    assert [bias(fit), bias(fit, "rating", "a")] == pytest.approx([0, 0], abs=0.08)


def test_the_table_gives_each_accounts_shift(on_spend):
    table, (a, b) = on_spend.selection, selected(TABLE, TABLE["spend"])
    assert table.index.tolist() == ["nothing", "common", "latent", "spend", "rating"]
    assert table["probability"].sum() == pytest.approx(1)
    assert table["probability"].idxmax() == "spend"
    slopes = np.linalg.lstsq(a.iloc[:, :6] - a.iloc[:, :6].mean(), a["spend"])[0]
    by_x, whole = (
        (b - a.mean()).mean()[a.columns[:6]] @ slopes,
        TABLE["spend"][b.index].mean() - a["spend"].mean(),
    )
    found = table.loc[["nothing", "common", "spend"], "spend"] * a["spend"].std()
    np.testing.assert_allclose(found, [0, by_x, whole], atol=0.07)
    assert abs(bias(on_spend)) < 0.08 < 0.3 < by_x - whole
    assert "differ by 'spend'" in " ".join(on_spend.summary().split())


def test_new_rows_and_a_saved_fit_keep_the_correction(on_spend, tmp_path):
    on_spend.save(tmp_path / "fit")
    loaded, other = gp.load(tmp_path / "fit"), shoppers(4000, 1)
    pd.testing.assert_frame_equal(loaded.selection, on_spend.selection)
    new = selected(other, other["spend"], 1)[1]
    found = pd.concat(loaded.impute(new, source="b", m=10))["spend"].mean()
    assert found == pytest.approx(other["spend"][new.index].mean(), abs=0.1)


@pytest.mark.parametrize(
    "options", [{"method": "lvm-mar"}, {"selected_on": "common"}, {"selected_on": ["x0"]}]
)
def test_at_random_means_no_correction(options):
    fit = gp.fuse(*selected(TABLE, TABLE["spend"]), **LINEAR | options)
    assert fit.selection.loc["common", "probability"] == pytest.approx(1)
    assert bias(fit) > 0.3


@pytest.mark.parametrize(
    ("log_odds", "named"),
    [("spend - x5", ["spend", "x5"]), ("0.7 * (spend + rating)", ["spend", "rating"])],
)
def test_named_columns_act_together(log_odds, named):
    fit = gp.fuse(*selected(TABLE, TABLE.eval(log_odds)), selected_on=named, **LINEAR)
    assert [bias(fit), bias(fit, "rating", "a")] == pytest.approx([0, 0], abs=0.09)


def test_an_outcome_beside_a_common_column_is_found():
    fit = gp.fuse(*selected(TABLE, TABLE.eval("spend - x5")), **LINEAR)
    assert fit.selection["probability"].idxmax() == "spend"


def test_weights_that_undo_the_selection_leave_none():
    a, b = selected(TABLE, TABLE["spend"] / 2)
    chance = 1 / (1 + np.exp(-TABLE["spend"] / 2))
    fit = gp.fuse(a.assign(w=1 / chance), b.assign(w=1 / (1 - chance)), weights="w", **LINEAR)
    assert fit.selection["probability"].idxmax() == "nothing"


def test_selection_reaches_the_other_files_outcome_through_a_link():
    table = shoppers(5000, 2, partial=0.8)
    stated = table["spend"].corr(table["rating"], "spearman")
    fit = gp.fuse(*selected(table, table["spend"]), linked={("spend", "rating"): stated}, **LINEAR)
    assert abs(bias(fit, "rating", "a", table)) < 0.1 < fit.selection.loc["spend", "rating"]


def test_accounts_that_predict_the_same_gap_are_both_kept():
    a, b, _ = factor_files([0.5] * 4 + [0.9, 0.8], 2000, 1.2)
    with pytest.warns(gp.FusionWarning, match=r"cannot tell whether.*selected_on="):
        chances = gp.fuse(a, b, **LINEAR).selection["probability"]
    assert chances["latent"] > 0.3
    assert chances["common"] > 0.02


def test_following_the_one_column_that_differs_is_no_sign_of_selection():
    table = TABLE[:2000].assign(spend=lambda d: d["x0"] + d["x5"]).drop(columns="x5")
    fit = gp.fuse(*selected(table, table["x0"]), **LINEAR)
    assert fit.selection.loc["common", "probability"] > 0.8


def test_a_named_cause_that_x_does_not_predict_is_reported():
    table = TABLE[:600].assign(spend=lambda d: d["x5"]).drop(columns="x5")
    with pytest.warns(gp.FusionWarning, match="cannot tell how strong"):
        gp.fuse(*selected(table, table["spend"]), selected_on="spend", **LINEAR)


def test_an_unknown_cause_is_refused():
    with pytest.raises(gp.InputError, match=r"selected_on.*'spent'"):
        gp.fuse(*selected(TABLE[:100], 0), selected_on=["spent"], **LINEAR)


@pytest.mark.parametrize(
    ("options", "account"),
    [({"method": "gower"}, "common"), (LINEAR | {"literal": True}, "latent")],
)
def test_other_methods_are_sure_of_their_own_account(options, account):
    chances = gp.fuse(*selected(TABLE[:100], 0), **options).selection["probability"]
    assert chances[chances > 0].to_dict() == {account: 1}


def test_a_probit_that_the_user_rules_out_is_not_fitted():
    table = factor_files([0.5] * 4 + [0.9, 0.8], 300, selection=0)[2]
    in_a = 0.45 * table.filter(like="x").sum(axis=1) > np.random.default_rng(1).normal(size=300)
    a, b = table[in_a].drop(columns="y2"), table[~in_a].drop(columns="y1")
    told = gp.fuse(a, b, selected_on="common", **QUICK).impute(m=2)
    mar = gp.fuse(a, b, method="gpdcm-mar", selected_on="common", **QUICK).impute(m=2)
    pd.testing.assert_frame_equal(told[0], mar[0])


def test_a_rare_event_is_not_blamed_for_a_vast_shift():
    table = TABLE[:3000].assign(spend=lambda d: d["spend"] > d["spend"].quantile(0.99))
    shifts = gp.fuse(*selected(table, 0), **LINEAR).selection["spend"]
    assert shifts.abs().max() < 1


def test_a_long_shot_leaves_nothing_undecided():
    def warned(rival):
        table = np.array([[0, 0], [1 - rival, 0], [0, 0], [rival, 1.0]])
        return list(explaining._undecided(table, ["spend"]))

    assert not warned(0.03)
    assert "cannot tell" in warned(0.3)[0]


@pytest.mark.parametrize("seed", range(3))
def test_z_gets_no_credit_for_echoing_selection_on_a_column_of_many_levels(seed):
    rng = np.random.default_rng(seed)
    region = rng.integers(0, 8, 1500)
    table = shoppers(1500, seed).assign(region=np.array(list("abcdefgh"))[region])
    table = table.drop(columns=["x2", "x4", "x5"])
    fit = gp.fuse(*selected(table, rng.normal(size=8)[region] + 0.7 * table["x0"]), **QUICK)
    assert fit.selection.loc["common", "probability"] > 0.9


@pytest.mark.parametrize("slopes", [(1.2, 0), (0.9, 0.8)])
def test_selection_on_either_or_both_of_two_traits_is_found(slopes):
    rng = np.random.default_rng(0)
    z, loadings = rng.normal(size=(2000, 2)), np.repeat([0.7, 0.6, 0.5, 0.4, 0.85, 0.8], 2)
    cells = loadings * np.tile(z, 6) + np.sqrt(1 - loadings**2) * rng.normal(size=(2000, 12))
    table, in_a = pd.DataFrame(cells).add_prefix("v"), z @ slopes > rng.normal(size=2000)
    a, b = table[in_a].drop(columns=["v10", "v11"]), table[~in_a].drop(columns=["v8", "v9"])
    fit = gp.fuse(a, b, **LINEAR)
    assert fit.selection.loc["latent", "probability"] > 0.8
    at_random = gp.fuse(a, b, selected_on="common", **LINEAR)
    assert abs(bias(fit, "v8", table=table)) < bias(at_random, "v8", table=table) / 2
