"""The check in every fit, against files whose true shifts are known."""

import warnings
from copy import copy

import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.completion.base_fit import record_of
from gpdcm_stan.fitting.baseline import Ridge
from gpdcm_stan.fitting.drift import drift_warnings, drifts
from tests.analysis.files import linear_fit, split, units
from tests.storage.files import simulate


def distorted(imputer, column, shift=0.0, scale=1.0):
    """Return the imputer with one column's imputed cells stretched about 0, and then moved."""

    def draw(sample, m, seed, *, fitted):
        drawn, gaps = (
            imputer.draw(sample, m, seed, fitted=fitted),
            np.isnan(sample.values[:, column]),
        )
        drawn[:, gaps, column] = drawn[:, gaps, column] * scale + shift
        return drawn

    wrong = copy(imputer)
    vars(wrong)["draw"] = draw
    return wrong


def selected(rows, on, seed=1):
    """A unit is likelier to be in file A the higher it is `on`."""
    frame = units(rows, seed)
    order = np.argsort(-frame[on] + np.random.default_rng(seed + 1).logistic(size=rows))
    return frame.iloc[order.to_numpy()]


def warned(fit, **distortion):
    record = record_of(fit)
    return drift_warnings(record.files, record.settings, distorted(record.imputer, **distortion), 1)


def test_left_out_residuals_are_those_of_fits_without_the_row():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(40, 3)), rng.normal(size=(40, 1))
    rest = [np.arange(40) != i for i in range(40)]
    slow = [y[~r] - Ridge(x[r], np.ones(39)).predict(x[~r], y[r]) for r in rest]
    assert Ridge(x, np.ones(40)).residuals(y) == pytest.approx(np.vstack(slow))


def test_the_expected_mean_is_the_true_one_where_the_files_differ_in_x():
    frame = selected(4000, "x1")
    record = record_of(gp.fuse(*split(frame, 2000, True), method="gower", weights="w", seed=1))
    truth = frame.drop(columns="w").to_numpy()[None]
    found = next(drifts(record.files.schema.columns, record.sample, record.sample, truth))
    true = np.average(frame["y1"][2000:], weights=frame["w"][2000:])
    assert found.imputed[0] == pytest.approx(true)
    assert found.expected == pytest.approx(true, abs=0.07)
    assert found.donors - true > 0.3


@pytest.mark.parametrize(("shift", "growth"), [(2, 0), (0.5, 0.3)])
def test_the_expected_spread_is_the_true_one_where_the_files_differ_in_x(shift, growth):
    rng = np.random.default_rng(0)
    x = rng.normal(np.repeat([0, shift], 3000))
    frame = pd.DataFrame({"x": x, "y": x + rng.normal(0, 0.4 * np.exp(growth * x))})
    record = record_of(gp.fuse(frame[:3000], frame[3000:][["x"]], method="gower", seed=1))
    _, spread = drifts(record.files.schema.columns, *[record.sample] * 2, frame.to_numpy()[None])
    true = frame["y"][3000:]
    assert spread.expected == pytest.approx((true - true.mean()).abs().mean(), rel=0.1)


@pytest.mark.parametrize(
    ("distortion", "said"), [({"shift": 0.5}, "imputed mean"), ({"scale": 0.3}, "imputed spread")]
)
def test_a_distorted_column_is_named(distortion, said):
    fit = gp.fuse(*split(selected(1200, "x1"), 600), method="mahalanobis", seed=1)
    assert fit.warnings == []
    [message] = warned(fit, column=4, **distortion)
    assert "values of 'y2' differ" in message
    assert said in message


def test_fuse_warns_of_a_matching_that_cannot_follow_x():
    rng = np.random.default_rng(0)
    x = np.r_[rng.normal(0, 1, 600), rng.normal(1.5, 1, 600)]
    frame = pd.DataFrame({"x": x, "y": x + rng.normal(0, 0.3, 1200)})
    # With every donor used once, the recipients get the donors' mean whatever their own x.
    with pytest.warns(gp.FusionWarning, match="imputed values of 'y' differ") as caught:
        fit = gp.fuse(frame[:600], frame[600:][["x"]], method="mahalanobis", max_uses=1, seed=1)
    assert f"donors have {frame['y'][:600].mean():.3g}" in str(caught[0].message)
    assert fit.warnings == [str(caught[0].message)]


@pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")
def test_a_stated_selection_accounts_for_its_shift_and_no_other():
    fit = linear_fit(*split(selected(1600, "y1"), 800), method="lvm-nmar", selected_on=["y1"])
    assert fit.selection.loc["y1", "y1"] - fit.selection.loc["common", "y1"] < -0.4
    assert warned(fit, column=3) == []
    assert warned(fit, column=3, shift=1.5) != []


def test_the_papers_probit_explains_no_shift_between_files_that_are_alike():
    fit = linear_fit(*split(units(800, 1), 400), method="lvm-nmar", literal=True)
    assert warned(fit, column=3) == []
    assert all(warned(fit, column=3, shift=shift) for shift in (-0.5, 0.5))


@pytest.mark.parametrize("rows", [12, 35, 100])
def test_small_files_raise_no_false_alarm(rows):
    with warnings.catch_warnings(action="ignore", category=gp.FusionWarning):
        fits = [
            gp.fuse(*simulate(rows, k)[:2], method="gower", weights="w", seed=k) for k in range(8)
        ]
    assert [text for fit in fits for text in fit.warnings if "validate()" in text] == []
