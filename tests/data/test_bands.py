"""One variable in two degrees of detail: years and bands, band codes, top codes."""

import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.cli import main
from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.data import assemble
from tests.data.files import column, files, quietly, reloaded, shared

ROWS = 300
AGES = np.random.default_rng(0).integers(18, 96, (2, ROWS))


def large(in_a, in_b, **options):
    return assemble(*files({"v": in_a}, {"v": in_b}, rows=ROWS), **options)


@pytest.mark.parametrize(
    ("labels", "numbers"),
    [
        (["18-34", "35-64", "65+"], [[18, 34.5], [35, 64], [65, 99]]),
        (["Under 35", "35 to 64 years", "65 and over"], [[0, 34], [35, 64], [65, 70]]),
        (["<35", "35\u201364", "over 65"], [[3, 34], [35, 64], [65, 66]]),
        (["10-20", "20-30", "30 or more"], [[10, 19.9], [20, 29], [30, 31]]),
        (["up to 20", "20-30", ">30"], [[-1, 20], [21, 30], [30.5, 40]]),
        (["(0, 20]", "(20, 30]", "(30, inf]"], [[1, 20], [20.5, 30], [31, 40]]),
        (["1. 18-34", "2. 35-64", "3. 65+"], [[18, 34], [35, 64], [65, 99]]),
        (["Young (18-34)", "Middle (35-64)", "Old (65+)"], [[18, 34], [35, 64], [65, 99]]),
        (["Y_LT35", "Y35-64", "Y_GE65"], [[18, 34], [35, 64], [65, 99]]),
        (["18_34", "35_64", "65_plus"], [[18, 34], [35, 64], [65, 99]]),
        (["0", "1-2", "3+"], [[0, 0], [1, 2], [3, 9]]),
        (["Less than $15K", "$15-24K", "$25K+"], [[0, 14_999], [15e3, 24_900], [25e3, 1e6]]),
        (["\u00a30 - \u00a39,999", "10,000 to under 20,000", "20,000+"],
         [[0, 9999], [1e4, 19e3], [2e4, 3e4]]),
    ],
)  # fmt: skip
def test_numbers_go_into_the_other_files_bands(labels, numbers):
    flat = [number for pair in numbers for number in pair]
    with pytest.warns(FusionWarning, match="'v' .* bands .* 'v_exact'"):
        result = shared(flat, labels[::-1])
    assert (column(result).kind, column(result).levels) == ("ordinal", tuple(labels))
    assert result.frame.loc["a", "v"].tolist()[:6] == np.repeat(labels, 2).tolist()
    assert result.frame.loc["a", "v_exact"].tolist()[:6] == flat
    assert result.frame.loc["b", "v"].tolist()[:3] == labels[::-1]


def test_numbers_outside_every_band_get_their_own():
    result = quietly(shared, [16, 20, 30, 40, 55, 70], ["18-34", "50-64", "65+"])
    assert column(result).levels == ("under 18", "18-34", "(34, 50)", "50-64", "65+")


def test_two_sets_of_bands_meet_at_the_cuts_that_they_share():
    result = quietly(shared, ["18-24", "25-34", "35+"], ["18-34", "35-64", "65+"])
    assert result.frame.loc["a", "v"].tolist()[:3] == ["18-34", "18-34", "35+"]
    assert result.frame.loc["b", "v"].tolist()[:3] == ["18-34", "35+", "35+"]
    assert result.frame.loc["b", "v_exact"].tolist()[:3] == ["18-34", "35-64", "65+"]


def test_bands_that_are_only_spelt_otherwise_lose_nothing():
    result = shared(["18-34", "35+"], ["18 to 34", "35 and over"])
    assert result.frame["v"].nunique() == 2
    assert "v_exact" not in result.frame


def test_new_rows_of_a_saved_fit_may_have_years_or_bands():
    schema = reloaded(quietly(shared, [20, 30, 40, 70], ["18-34", "35-64", "65+"]).schema)
    new = pd.DataFrame({"x": 0.0, "v": ["34", "35-64", "80-89", None]})
    frame, sample = schema.encode(new, "a")
    np.testing.assert_array_equal(sample.values[:, 1], [0, 1, 2, np.nan])
    assert frame["v_exact"].tolist()[:3] == ["34", "35-64", "80-89"]
    with pytest.warns(FusionWarning, match="never saw: '30-40'"):
        schema.encode(new.assign(v="30-40"), "b")


@pytest.mark.parametrize("labels", [["Under 25", "25-44", "45+"], ["1-2", "3-5", "6+"]])
def test_codes_are_not_put_into_bands(labels):
    with pytest.raises(InputError, match="Say which is which"):
        shared([1, 2, 3], labels)


def test_a_word_among_bands_is_named():
    labels = ["18-34", "35-64", "65+", "Refused"]
    with pytest.raises(InputError, match=r"recode=\{'v': \{'Refused': None\}\}"):
        shared([20, 30, 40, 70], labels)
    result = quietly(shared, [20, 30, 40, 70], labels, recode={"v": {"Refused": None}})
    assert column(result).levels == tuple(labels[:3])


def test_band_codes_are_noticed_and_the_remedy_works():
    codes = np.digitize(AGES[1], [35, 65]) + 1
    with pytest.warns(FusionWarning, match=r"from 1 to 3 in file B.*\{'b': \{'v': \{1: '18-3"):
        large(AGES[0], codes)
    recode = {"b": {"v": {1: "18-34", 2: "35-64", 3: "65+"}}}
    result = quietly(large, AGES[0], codes, recode=recode)
    assert (result.sample.values[:, 1] == np.digitize(AGES.ravel(), [35, 65])).all()


@pytest.mark.parametrize(
    ("low", "high", "label"), [(None, 80, "80+"), (None, 90, "90+"), (25, None, "up to 25")]
)
def test_a_top_code_is_noticed_and_the_remedy_works(low, high, label):
    recode, lumped = {"b": {"v": {low or high: label}}}, AGES[1].clip(low, high)
    with pytest.warns(FusionWarning) as caught:
        large(AGES[0], lumped)
    assert f"recode={recode}" in str(caught[0].message)
    result = quietly(large, AGES[0], lumped, recode=recode)
    assert column(result).kind == "count"
    assert result.frame["v"].tolist() == AGES.ravel().clip(low, high).tolist()
    assert result.frame.loc["a", "v_exact"].tolist() == AGES[0].tolist()


def test_a_top_code_of_a_few_rows_among_amounts():
    pay = np.exp(np.random.default_rng(0).normal(10, 0.7, (2, ROWS))).round()
    top = int(np.sort(pay[1])[-6])
    with pytest.warns(FusionWarning, match=f"stops at {top} in file B, with 6 rows"):
        large(pay[0], pay[1].clip(max=top))


def test_ties_within_clusters_are_no_top_code():
    for seed in range(20):
        shares = np.random.default_rng(seed).random((2, 20)).repeat(ROWS // 20, axis=1)
        assert not large(*shares).schema.warnings


def test_midpoints_are_noticed_and_the_remedy_works():
    bands = np.digitize(AGES, [35, 65])
    midpoints = np.array([26, 50, 80])[bands[1]]
    with pytest.warns(FusionWarning, match="only 26, 50, 80 in file B"):
        large(AGES[0], midpoints)
    recode = {"b": {"v": {26: "18 to under 35", 50: "35-64", 80: "65+"}}}
    result = quietly(large, AGES[0], midpoints, recode=recode)
    assert (result.sample.values[:, 1] == bands.ravel()).all()


def test_bands_that_are_only_named_are_asked_for():
    names = np.where(AGES[1] < 50, "young", "old")
    with pytest.raises(InputError, match=r"give each its range.*recode=\{'b': \{'v'"):
        large(AGES[0], names)
    recode = {"b": {"v": {"young": "18-49", "old": "50+"}}}
    assert column(quietly(large, AGES[0], names, recode=recode)).levels == ("18-49", "50+")


def test_a_younger_population_is_no_top_code():
    assert not large(AGES[0], 18 + AGES[1] % 47).schema.warnings


def test_donors_come_from_the_recipients_band():
    bands = pd.cut(AGES[1], [17, 34, 64, 99])
    a, b = files({"v": AGES[0]}, {"v": bands, "group": bands.codes}, rows=ROWS)
    fit = quietly(gp.fuse, a, b, method="gower", classes=["v"], seed=1)
    assert (fit.impute(m=1)[0].loc["a", "group"] == np.digitize(AGES[0], [35, 65])).all()


def test_one_file_alone_keeps_its_years_on_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    a, b = files({"v": AGES[0]}, {"v": np.digitize(AGES[1], [35, 65])}, rows=ROWS)
    a.to_csv("a.csv", index=False)
    b.to_csv("b.csv", index=False)
    words = "fuse a.csv b.csv -o out.csv --only a --method gower --recode b:v:0=18-34,1=35-64,2=65+"
    assert quietly(main, words.split()) == 0
    out = pd.read_csv("out.csv")
    assert out["v_exact"].tolist() == AGES[0].tolist()
    assert ((out["v"] == "65+") == (AGES[0] >= 65)).all()
