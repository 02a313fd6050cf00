import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gpdcm_stan as gp


def sample(rows, women, seed):
    rng = np.random.default_rng(seed)
    sex = np.where(rng.random(rows) < women, "F", "M")
    columns = {"sex": sex, "region": rng.integers(1, 5, rows), "age": rng.normal(45, 12, rows)}
    return pd.DataFrame(columns | {"w": rng.uniform(1, 3, rows) * 1000 / rows})


@pytest.fixture
def files():
    return sample(200, 0.4, 1), sample(600, 0.6, 2)


def test_both_files_meet_the_blend_of_their_margins(files):
    a, b = files
    copies = a.copy(), b.copy()
    result = gp.calibrate(a, b, weights="w")
    for new in result:
        for name in ("sex", "region"):
            blend = 0.25 * a.groupby(name)["w"].sum() + 0.75 * b.groupby(name)["w"].sum()
            assert_allclose(new.groupby(name)["w"].sum(), blend)
        assert_allclose(new["w"] @ new["age"], 0.25 * a["w"] @ a["age"] + 0.75 * b["w"] @ b["age"])
    assert all(old.equals(copy) for old, copy in zip(files, copies, strict=True))
    assert result.b.drop(columns="w").equals(b.drop(columns="w"))
    for stage, weights in (("before", a["w"]), ("after", result.a["w"])):
        found = result.spread.loc[("a", stage), ["min", "max", "cv"]]
        assert_allclose(found, [weights.min(), weights.max(), weights.std(ddof=0) / weights.mean()])


def test_it_is_the_limit_of_proportional_fitting(files):
    totals = {"sex": {"F": 520, "M": 480}, "region": {1: 100, 2: 200, 3: 300, 4: 400}}
    a, weights = files[0], files[0]["w"]
    for name in [*totals] * 100:
        weights = weights * a[name].map(totals[name]) / weights.groupby(a[name]).transform("sum")
    assert_allclose(gp.calibrate(*files, weights="w", totals=totals).a["w"], weights)


def test_codes_gaps_zeros_replicates_and_a_file_without_weights(files):
    a, b = files
    a = a.drop(columns="w").assign(sex=a["sex"].mask(a.index < 20))
    b = b.rename(columns={"sex": "Sexe", "w": "poids"}).replace({"Sexe": {"F": 2, "M": 1}})
    b.loc[:9, "poids"] = 0
    b = b.assign(r1=b["poids"] * 1.5, r2=b["poids"] * 0.5)
    result = gp.calibrate(
        a,
        b,
        weights={"b": "w"},
        totals={"sex": {"F": 30, "M": 70}},
        replicates={"b": ["r1", "r2"]},
        rename={"Sexe": "sex", "poids": "w"},
        recode={"b": {"sex": {1: "M", 2: "F"}}},
    )
    assert result.weights == {"a": "calibrated_weight", "b": "w"}
    assert_allclose(
        result.a.groupby("sex", dropna=False)["calibrated_weight"].sum()[:2], [27, 63], 0.01
    )
    assert_allclose(result.b.groupby("Sexe")["poids"].sum(), [70, 30])
    assert not result.b["poids"][:10].any()
    assert_allclose(result.b["r1"], 1.5 * result.b["poids"])


@pytest.mark.parametrize(
    ("totals", "message"),
    [
        ({"sex": {"F": 5, "M": 5, "X": 1}}, "no row has 'X'"),
        ({"sex": {"F": 5}}, "above 0 for 'M'"),
        ({"sex": 5}, "a total for each"),
        ({"sex": {"F": 5, "M": 5}, "region": dict.fromkeys(range(1, 5), 9)}, "add up alike"),
        ({"sex": {"F": 5, "M": 5}, "age": 2000}, "asks for a mean of 200"),
        ({"sex": {"F": 5, "M": 5}, "twin": {"F": 2, "M": 8}}, "'twin' cannot be met together"),
        ({"rare": {"no": 9, "yes": 1}}, "no row of file A that counts has 'yes'"),
        ({"sx": {"F": 5, "M": 5}}, "Did you mean 'sex'"),
    ],
)
@pytest.mark.filterwarnings("ignore::gpdcm_stan.core.errors.FusionWarning")
def test_margins_that_cannot_be_met(files, totals, message):
    a, b = (f.assign(twin=f["sex"], rare=np.where(f.index > 500, "yes", "no")) for f in files)
    with pytest.raises(gp.InputError, match=message):
        gp.calibrate(a, b, weights="w", totals=totals)


def test_weights_on_unlike_scales_are_reported(files):
    a, b = files
    with pytest.warns(gp.FusionWarning, match="different scales"):
        gp.calibrate(a, b.assign(w=b["w"] * 100), weights="w")


def test_the_design_is_no_margin(files):
    a, b = (own.assign(area=own.index % 5, psu=own.index % 3) for own in files)
    raked = gp.calibrate(a, b, weights="w", strata="area", cluster="psu")
    assert_allclose(raked.a["w"], gp.calibrate(*files, weights="w").a["w"])
