"""Blanks in the common columns, which are seldom a random part of the rows."""

import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.donors.scoring import blank_alike
from tests.fitting.files import QUICK, adults, drawn, halves, selected, shoppers

pytestmark = pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")


@pytest.fixture(scope="module")
def interviews():
    """A short form leaves out two questions, and is mostly used by telephone."""
    table, rng = adults(2400)
    short = rng.random(2400) < 0.2
    table["female"] = np.where(table["female"], "F", "M")
    table.loc[short, ["female", "town"]] = np.nan
    return table.assign(
        phone=rng.random(2400) < np.where(short, 0.9, 0.05),
        minutes=(30 - 15 * short + 3 * rng.normal(size=2400)).round(),
    )


@pytest.fixture(scope="module")
def fit(interviews):
    return gp.fuse(*halves(interviews), **QUICK)


def test_rows_with_blanks_get_the_values_of_donors_with_blanks(interviews, fit):
    a, found = halves(interviews)[0], pd.concat(fit.impute(m=5)).loc["a"].astype({"phone": float})
    short = np.tile(a["town"].isna(), 5)
    assert found["phone"][short].mean() == pytest.approx(0.9, abs=0.06)
    assert found["phone"][~short].mean() == pytest.approx(0.05, abs=0.03)
    assert found["minutes"].groupby(short).mean().tolist() == pytest.approx([30, 15], abs=1)


@pytest.mark.filterwarnings("error::gpdcm_stan.FusionWarning")
def test_new_rows_that_lack_such_a_column_are_warned_of(interviews, fit, tmp_path):
    a = halves(interviews)[0]
    fit.save(tmp_path / "fit")
    loaded = gp.load(tmp_path / "fit")
    for rows in (a, a[a["town"].isna()][:1]):
        pd.testing.assert_frame_equal(*(own.impute(rows, source="a")[0] for own in (fit, loaded)))
    with pytest.warns(gp.FusionWarning, match="'town' is blank far more often.*ignore="):
        loaded.predict(a.dropna()[:8].assign(town=np.nan), source="a")


def test_donors_with_blanks_give_their_share_to_a_file_without_any(interviews):
    a, b = halves(interviews)
    found = drawn(a.dropna(), b, m=5, method="lvm-mar", values_from="donors")
    assert found["phone"].mean() == pytest.approx(b["phone"].mean(), abs=0.04)


def test_only_blanks_that_both_files_have_are_a_likeness():
    common, in_a = np.zeros((400, 4)), np.arange(400) < 200
    common[::5, 0] = common[:100, 1] = common[::50, 2] = np.nan
    common[:100, 3] = common[-20:, 3] = np.nan
    assert blank_alike(common, np.ones(400), [in_a, ~in_a]) == (0,)


@pytest.mark.parametrize("seed", range(3))
def test_many_blanks_are_no_sign_of_selection(seed):
    table = shoppers(2000, seed)
    table.iloc[:, :6] = table.iloc[:, :6].mask(np.random.default_rng(seed).random((2000, 6)) < 0.7)
    table["x6"] = np.random.default_rng([seed, 2]).normal(size=2000)
    fit = gp.fuse(*selected(table, 0, seed), method="lvm-nmar", **QUICK)
    assert fit.selection["probability"].idxmax() == "nothing"


def test_a_level_that_only_rows_with_a_blank_have_is_kept():
    table, rng = adults(2400, 1)
    unplaced = rng.random(2400) < 0.15
    town = pd.Series(rng.choice(["north", "south", "east"], 2400)).mask(unplaced)
    ward = np.where(unplaced, "none", town + rng.choice([" 1", " 2"], 2400))
    a, b = halves(table.assign(town=town, ward=ward))
    found = drawn(a, b, m=5)["ward"] == "none"
    assert found.mean() == pytest.approx(a["town"].isna().mean(), abs=0.03)


def test_a_shift_that_blanks_account_for_raises_no_alarm(interviews):
    a, b = halves(interviews)
    a = a[a["town"].isna() | (np.arange(len(a)) % 2 == 0)]
    fit = gp.fuse(a, b, method="lvm-mar", **QUICK)
    share = a["town"].isna().mean()
    found = pd.concat(fit.impute(m=10)).loc["a", "minutes"].mean()
    assert found == pytest.approx(30 - 15 * share, abs=0.4)
    assert "differ from the donors'" not in " ".join(fit.summary().split())
