import numpy as np
import pandas as pd
from statsmodels.datasets import anes96

import gpdcm_stan as gp
from gpdcm_stan.study.datasets import _labelled


def test_the_truth_lines_up_with_a_fused_frame():
    a, b, truth = gp.example()
    fit = gp.fuse(a, b, method="mahalanobis", seed=1)
    fused = fit.predict()
    pd.testing.assert_index_equal(fused.index, truth.index)
    assert list(fused.columns) == list(truth.columns)
    pd.testing.assert_frame_equal(truth.loc["a", a.columns], a)
    pd.testing.assert_frame_equal(truth.loc["b", b.columns], b)
    assert set(fit.columns["type"]) == {"continuous", "binary", "count", "categorical", "ordinal"}
    assert fit.warnings == []


def test_the_split_is_the_same_each_time_and_depends_on_party():
    truth = gp.example()[2]
    pd.testing.assert_frame_equal(truth, gp.example()[2])
    republican = (truth["party"] == "Republican").groupby("source").mean()
    assert republican["a"] > republican["b"] + 0.15


def test_labels_follow_the_codebook():
    survey = anes96.load_pandas().data
    table = _labelled(survey)
    middles = table["income"].groupby(survey["income"]).first()
    assert middles[[1, 5, 11, 15, 20, 23]].tolist() == [1.5, 9.5, 16, 27.5, 55, 97.5]
    assert set(survey["PID"][table["party"] == "Independent"]) == {2, 3, 4}
    assert np.array_equal(table["vote"] == "Dole", survey["vote"] == 1)
