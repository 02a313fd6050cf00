import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.analysis.tipping import tipping_points
from gpdcm_stan.completion.base_fit import record_of
from tests.analysis.files import LOADING, NOISE, linear_fit, split, units


@pytest.fixture(scope="module")
def fit():
    return linear_fit(*split(units(3000, 1), 1000), literal=True)


@pytest.fixture(scope="module")
def mixed():
    frame = units(400, 2)
    a = frame[:200].assign(spend=frame["y1"].clip(lower=0), buys=frame["y1"] + frame["x1"] > 0)
    b = frame[200:].assign(
        brand=pd.cut(frame["y2"], [-9, -0.5, 0.5, 9], labels=[*"pqr"]).astype(str)
    )
    return linear_fit(a.drop(columns=["y1", "y2"]), b.drop(columns=["y1", "y2"]), weights="w")


def exact(function):
    """An analysis that needs no bootstrap."""
    return lambda frame, weights: {"estimate": function(frame), "variance": 1e-4}


def curve(result, departure):
    return result.table.set_index(["departure", "value"]).loc[departure, "estimate"]


def test_dependence_adds_its_share_of_the_noise_to_the_covariance(fit):
    covariance = exact(lambda frame: frame["y1"].cov(frame["y2"]))
    result = gp.sensitivity(fit, covariance, dependence=[-1, -0.5, 0.5, 1], shift=[], m=4)
    found = curve(result, "dependence")
    np.testing.assert_allclose(found, LOADING**2 + found.index * NOISE**2, atol=0.06)
    tip = result.tipping.loc["dependence", "estimate"]
    assert tip == pytest.approx(-((LOADING / NOISE) ** 2), abs=0.08)


@pytest.mark.parametrize("statistic", ["mean", "std"])
def test_dependence_leaves_an_outcomes_own_distribution(fit, statistic):
    own = exact(lambda frame: frame["y1"].agg(statistic))
    result = gp.sensitivity(fit, own, dependence=[-0.9, 0.9], shift=[], m=4, target="b")
    assert np.ptp(curve(result, "dependence")) < 0.04


def test_a_shift_moves_the_mean_by_the_unobserved_share(fit):
    y1 = fit.predict().loc["a", "y1"]
    result = gp.sensitivity(fit, "y1 ~ 1", dependence=[], shift=[-1, 1], m=3, threshold=0.3)
    found, slope = curve(result, "shift in y1"), y1.std(ddof=0) * 2 / 3
    np.testing.assert_allclose(found - found[0], found.index * slope, atol=1e-9)
    assert result.tipping.loc["shift in y1", "estimate"] == pytest.approx((0.3 - found[0]) / slope)
    assert result.tipping.loc["shift in y2"].isna().all()
    assert "not in range" in repr(result)
    fitted = result.table[result.table["value"] == 0].iloc[0]
    pooled = gp.pool(fit, "y1 ~ 1", m=3).iloc[0]
    assert fitted[pooled.index].tolist() == pytest.approx(pooled.tolist())


def test_shifted_values_stay_possible_and_observed_ones_stay(mixed):
    observed = record_of(mixed).files.frame

    def buyers(frame):
        assert frame["spend"].between(0, observed["spend"].max()).all()
        assert set(frame["brand"]) <= set("pqr")
        assert frame.loc["a", "spend"].equals(observed.loc["a", "spend"])
        return (frame.loc["b", "spend"] > 0).mean()

    options = {"levels": {"brand": "q"}, "dependence": [1], "shift": [-9, 9], "m": 2}
    result = gp.sensitivity(mixed, exact(buyers), "spend", **options)
    assert curve(result, "shift in spend")[[-9, 9]].tolist() == [0, 1]


@pytest.mark.parametrize(("buys", "sign"), [(True, 1), (False, -1)])
def test_levels_say_which_way_a_departure_points(mixed, buys, sign):
    both = exact(lambda frame: (frame["buys"] & (frame["brand"] == "q")).mean())
    options = {"dependence": [-0.8, 0.8], "shift": [-1, 1], "m": 4}
    result = gp.sensitivity(mixed, both, "buys", levels={"brand": "q", "buys": buys}, **options)
    assert (sign * np.diff(curve(result, "dependence")) > 0.02).all()
    assert (sign * np.diff(curve(result, f"shift in buys = {buys}")) > 0).all()
    assert (np.diff(curve(result, "shift in brand = q")) > 0).all()


def test_a_departure_that_empties_a_level_is_named(mixed):
    options = {"levels": {"brand": "p"}, "dependence": [], "shift": [-30], "target": "a", "m": 2}
    with pytest.warns(gp.FusionWarning, match="shift in brand = p at -30, the analysis gives no"):
        gp.sensitivity(mixed, "spend ~ brand", "spend", term="brand[T.r]", **options)
    with pytest.raises(gp.InputError, match=r"shift in brand = p at -30: .* collinear"):
        gp.sensitivity(mixed, "spend ~ I(brand == 'p')", "spend", **options)


def test_a_departure_that_adds_a_level_is_named(fit):
    fitted = fit.impute(m=2)[0]["y1"].mean()

    def levels(frame):
        found = {"usual": 0.0, "new": 0.0} if frame["y1"].mean() > fitted + 0.5 else {"usual": 0.0}
        return {"estimate": found, "variance": found}

    with pytest.warns(gp.FusionWarning, match="shift in y1 at 3, the analysis also gives 'new'"):
        gp.sensitivity(fit, levels, dependence=[], shift=[3], m=2)


def test_the_tipping_point_is_the_crossing_nearest_to_no_departure():
    table = pd.DataFrame({"value": [-2, -1, 0, 1, 2], "estimate": [-1, 3, 4, 1, -3]})
    table = table.assign(lower=table["estimate"] - 2, upper=table["estimate"] + 2)
    assert tipping_points(table, 0) == pytest.approx({"estimate": 1.25, "interval": 2 / 3})


def test_the_plot_draws_each_curve_and_rings_its_tipping_point(fit):
    result = gp.sensitivity(fit, "y1 ~ y2", dependence=[-0.9], shift=[1], m=2)
    ax = gp.plot_sensitivity(result)
    lines, labels = ax.get_legend_handles_labels()
    tip = result.tipping.loc["dependence", "estimate"]
    assert labels == [f"dependence (tips at {tip:.2f})", "shift in y1", "shift in y2"]
    np.testing.assert_allclose(lines[0].get_ydata(), curve(result, "dependence"))
    assert ax.collections[0].get_offsets().tolist() == [[tip, 0]]
    with pytest.raises(gp.InputError, match="what sensitivity"):
        gp.plot_sensitivity(result.table)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y1": None}, "one outcome of each file"),
        ({"levels": None}, "unordered levels"),
        ({"levels": {"brand": "z"}}, "unordered levels"),
        ({"levels": {"brand": "p", "spend": 0}}, "order of its own"),
        ({"levels": {"x1": 0}}, "levels must be"),
        ({"dependence": [2]}, "from -1 to 1"),
        ({"shift": ["much"]}, "list of numbers"),
        ({"shift": [], "dependence": [0]}, "other than 0"),
        ({"threshold": "0"}, "threshold must"),
        ({}, "term="),
    ],
)
def test_bad_arguments_are_refused(mixed, options, message):
    valid = {"y1": "spend", "levels": {"brand": "p"}, "m": 2}
    with pytest.raises(gp.InputError, match=message):
        gp.sensitivity(mixed, "spend ~ brand", **valid | options)


@pytest.mark.parametrize("function", [gp.sensitivity, gp.compare_mechanisms])
def test_matching_is_refused(function):
    with pytest.raises(gp.InputError, match="needs a latent model"):
        function(gp.fuse(*split(units(60, 1), 30), method="gower"), "y1 ~ y2")


def test_each_mechanism_equals_its_own_fit():
    a, b = split(units(200, 3).sort_values("y1"), 100, weighted=True)
    fits = {
        name: linear_fit(a, b, method=f"lvm-{name.lower()}", weights="w")
        for name in ("MAR", "NMAR")
    }
    table = gp.compare_mechanisms(fits["NMAR"], "y1 ~ y2", m=3, target="b")
    for name, fit in fits.items():
        expected = gp.pool(fit, "y1 ~ y2", m=3, target="b")
        pd.testing.assert_frame_equal(table.xs(name, level="mechanism"), expected)
