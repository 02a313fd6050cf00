"""`check_files` against figures worked out another way."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pandas.testing import assert_frame_equal
from scipy.special import ndtr

import gpdcm_stan as gp
from gpdcm_stan.checks.distances import Values, classes
from gpdcm_stan.core.records import Column
from tests.storage.files import simulate


def files(first, second):
    """Return two files with the given common columns."""
    rng = np.random.default_rng(0)
    a, b = pd.DataFrame(first), pd.DataFrame(second)
    return a.assign(y1=rng.random(len(a))), b.assign(y2=rng.random(len(b)))


def test_two_normal_distributions_one_sd_apart():
    rng = np.random.default_rng(1)
    check = gp.check_files(*files({"x": rng.normal(1, 1, 8000)}, {"x": rng.normal(0, 1, 4000)}))
    row = check.columns.loc["x"]
    assert row["std_difference"] == pytest.approx(1, abs=0.05)
    assert row["total_variation"] == pytest.approx(2 * ndtr(0.5) - 1, abs=0.02)
    assert row["hellinger"] == pytest.approx(np.sqrt(1 - np.exp(-1 / 8)), abs=0.02)
    assert check.overlap["auc"] == pytest.approx(ndtr(np.sqrt(0.5)), abs=0.015)
    assert check.propensity[["a", "b"]].sum().tolist() == pytest.approx([1, 1])


def test_a_weighted_cross_table_by_hand():
    a, b, _ = (frame.assign(old=frame["age"] > 45) for frame in simulate(200))
    p, q = (f.groupby(["region", "old"])["w"].sum() / f["w"].sum() for f in (a, b))
    joint = gp.check_files(a, b, weights="w", joint=["old", "region"]).joint
    assert joint["total_variation"] == pytest.approx(1 - np.minimum(p, q).sum())
    assert joint["hellinger"] == pytest.approx(np.sqrt(1 - np.sqrt(p * q).sum()))


def test_a_weight_counts_as_repeated_rows_whatever_its_scale():
    a, b, _ = (frame.assign(w=frame["w"].round()) for frame in simulate(100))
    repeated = (f.loc[f.index.repeat(f["w"])].drop(columns="w") for f in (a, b))
    weighted = gp.check_files(a.assign(w=a["w"] * 1e6), b, weights="w")
    plain = gp.check_files(*repeated)
    assert_frame_equal(weighted.columns, plain.columns)
    assert_frame_equal(weighted.distributions, plain.distributions)
    assert (weighted.weighted, plain.weighted) == (True, False)


def test_many_columns_of_noise_do_not_tell_the_files_apart():
    noise = np.random.default_rng(2).normal(size=(2, 100, 60))
    assert gp.check_files(*files(*noise)).overlap["auc"] < 0.6


def test_files_that_do_not_overlap():
    check = gp.check_files(*files({"x": np.linspace(1, 2, 50)}, {"x": np.linspace(-2, -1, 50)}))
    assert check.overlap == pytest.approx({"auc": 1, "outside_a": 1, "outside_b": 1})
    assert check.columns.loc["x", ["total_variation", "hellinger"]].tolist() == pytest.approx(
        [1, 1]
    )


def test_levels_in_one_file_only():
    check = gp.check_files(*files({"x": [*"pq" * 20, "r"]}, {"x": [*"pq" * 20, "s", "s"]}))
    assert check.levels.to_numpy().tolist() == [["x", "r", "a", 1], ["x", "s", "b", 2]]
    assert "Levels of 'x' in file B only: 's'." in repr(check)


def test_tiny_files_have_no_overlap_figures():
    with pytest.warns(gp.FusionWarning, match="very few rows"):
        check = gp.check_files(*files({"x": [1.5, 2.5, 4]}, {"x": [1.2, 3.5, 5]}))
    assert np.isnan(check.overlap["auc"])
    assert "AUC" not in repr(check)


@pytest.mark.parametrize(
    "values",
    [[*range(12), *[99] * 500], [*[0] * 500, *range(12)], 1 + np.arange(50) * 1e-9, [999.7, 1e12]],
)
def test_bins_cover_every_value_under_distinct_names(values):
    side = Values.of(np.array(values, float), np.ones(len(values)))
    ends, names = classes(Column("x", "continuous", "common"), side, side)
    assert ends[-1] == max(values)
    assert len(set(names)) == len(ends) > 1


@pytest.mark.parametrize("joint", ["spend", ["age", "nothing"]])
def test_joint_must_name_common_columns(joint):
    with pytest.raises(gp.InputError, match="Choose among 'age'"):
        gp.check_files(*simulate()[:2], weights="w", joint=joint)


def test_an_empty_joint_is_refused():
    with pytest.raises(gp.InputError, match="joint is empty"):
        gp.check_files(*simulate()[:2], weights="w", joint=[])


def test_the_plots_show_the_tables():
    check = gp.check_files(*simulate()[:2], weights="w")
    ax = check.plot()
    shown = [label.get_text() for label in ax.get_yticklabels()]
    drawn = ax.collections[0].get_offsets()[:, 0].tolist()
    assert drawn == check.columns.loc[shown, "std_difference"].tolist()
    shares = check.distributions.query("column == 'region'")
    assert [bar.get_width() for bar in check.plot("region").patches] == [*shares.a, *shares.b]
    with pytest.raises(gp.InputError, match="column must be one of 'age'"):
        check.plot("spend")


@pytest.mark.parametrize("inches", [3.5, 4.5, 5.5, 6.5])
def test_percent_labels_do_not_touch(inches):
    x = np.random.default_rng(3).normal(size=(2, 2000))
    check = gp.check_files(*files({"x": x[0]}, {"x": x[1] + 0.8}))
    ax = check.plot("x", ax=Figure((inches, 3), layout="constrained").add_subplot())
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert min(right.x0 - left.x1 for left, right in pairwise(boxes)) > 5
