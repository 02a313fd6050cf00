"""The shortcuts for large files, against known answers."""

import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.completion.base_fit import record_of
from gpdcm_stan.donors import forest
from gpdcm_stan.model.imputer import NODE_COUNT
from tests.fitting.files import QUICK, selected, shoppers
from tests.inference.factors import factor_files

pytestmark = pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")


def test_few_nodes_serve_where_x_locates_z_loosely_and_more_where_sharply():
    a, b, table = factor_files([0.6] * 4 + [0.8, 0.8], 1500, selection=0)
    fit = gp.fuse(a, b, method="lvm-mar", values_from="model", **QUICK)
    few = record_of(fit).imputer.setting.node_count
    assert few <= NODE_COUNT[2] // 4
    # One factor: E(y | X) = 0.8 * 0.6 * sum(x) / (1 + 3 * 0.36).
    x = table.filter(like="x")
    errors = fit.predict(x.assign(y2=np.nan), source="b")["y1"] - 0.48 / 2.08 * x.sum(axis=1)
    assert np.sqrt(np.mean(errors**2)) < 0.12
    sharp = gp.simulate(sigma=0.1, seed=1)
    assert record_of(gp.fuse(sharp.a, sharp.b, **QUICK)).imputer.setting.node_count > few


def test_donors_beyond_those_that_the_index_is_fitted_on_still_give(monkeypatch):
    monkeypatch.setattr(forest, "_MOST_INDEXED", 300)
    a, b = selected(shoppers(2400), 0)
    fit = gp.fuse(a, b, method="lvm-mar", values_from="donors", **QUICK)
    drawn = pd.concat(fit.impute(m=10)).loc["b"]
    assert drawn["spend"].nunique() > 0.9 * len(a)
    found, given = (t["spend"].corr(t["x0"] + t["x1"] + t["x2"]) for t in (drawn, a))
    assert found == pytest.approx(given, abs=0.08)
    [step] = record_of(fit).imputer.chains[0].steps
    assert step.forest.values.base is None  # or it would hold on to every column


def test_rows_that_repeat_are_predicted_as_they_would_be_alone():
    a, b = selected(shoppers(200), 0)
    fit, order = gp.fuse(a, b, method="lvm-mar", **QUICK), [2, 0, 2, 1, 0]
    alone = [fit.predict(a.iloc[[k]], source="a") for k in order]
    pd.testing.assert_frame_equal(fit.predict(a.iloc[order], source="a"), pd.concat(alone))
