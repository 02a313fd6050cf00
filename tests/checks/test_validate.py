"""`validate` passes what is right, names what is wrong, and scores as the closed forms say."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import gpdcm_stan as gp
from gpdcm_stan.checks.validation import trials
from gpdcm_stan.checks.validation.link import is_invented, link_table
from gpdcm_stan.checks.validation.rules import rule_findings
from gpdcm_stan.checks.validation.scoring import scored
from gpdcm_stan.checks.validation.statistics import Pairs
from gpdcm_stan.completion.base_fit import record_of
from gpdcm_stan.core.records import Column, Sample
from gpdcm_stan.logic.questionnaire import Logic
from tests.analysis.files import linear_fit, split
from tests.checks.test_drift import distorted, selected

pytestmark = pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")

COLUMNS = [Column("x", "continuous", "common")]
COLUMNS += [Column(name, "continuous", "a") for name in ("y", "z")]


def survey(rows=900, seed=0):
    """Each file has two outcomes that share what X does not show. Only workers have hours."""
    rng = np.random.default_rng(seed)
    x, u, v, *noise = rng.normal(size=(8, rows))
    works = x + noise[4] > 0
    frame = pd.DataFrame({"x": x, "home": np.arange(rows) // 3, "w": rng.uniform(1, 3, rows)})
    frame["group"] = rng.choice(list("pqr"), rows)
    a = frame.assign(a1=x + u + noise[0] / 2, a2=u + noise[1] / 2)
    b = frame.assign(b1=v + noise[2], works=works, hours=np.where(works, 30 + 5 * noise[3], np.nan))
    return a[: rows // 2], b[rows // 2 :]


def matched(a, b, **options):
    options = {"method": "mahalanobis", "k": 10, "seed": 1, "ignore": ["home", "w"]} | options
    return gp.fuse(a, b, **options)


def trial(fit, rows=2000):
    """y is x plus noise of the same variance, and z exceeds y. `fit` distorts the right draws."""
    rng = np.random.default_rng(0)
    x = np.broadcast_to(rng.normal(size=rows), (6, rows))
    y = x + rng.normal(size=x.shape)
    tables = np.stack([x, y, y + rng.exponential(size=x.shape)], axis=-1)
    drawn = {"fit": fit(tables[1:].copy()), "matching": tables[[1] * 5], "regression": tables[1:]}
    return trials.Trial(COLUMNS, Sample.of(tables[0], np.zeros(rows, int)), drawn)


def failures(tested):
    found = [*scored(tested, [1, 2], 1), *rule_findings(tested, [1, 2], tested.truth, Logic())]
    return {own.test for own in found if own.failed and own.column == 1}


def test_right_draws_fail_nothing_and_score_as_theory_says():
    right = trial(lambda drawn: drawn)
    assert failures(right) == set()
    cells = next(scored(right, [1], 1)).scores
    # The mean distance between the ranks of two normals that correlate at 0.5, over that at 0.
    expected = (1 - 2 / np.pi * np.arcsin(0.75)) / (1 - 2 / np.pi * np.arcsin(0.5))
    assert cells["fit"] == pytest.approx(expected, abs=0.03)
    assert cells["matching"] == pytest.approx(2 * expected, abs=0.08)


def test_each_fault_fails_its_test():
    def shuffled(drawn):
        drawn[..., 1:] = drawn[:, ::-1, 1:]
        return drawn

    def untied(drawn):
        drawn[..., 1] = np.roll(drawn[..., 1], 1, axis=0)
        return drawn

    assert failures(trial(shuffled)) == {"cells", "correlations", "joint", "subgroups"}
    assert failures(trial(untied)) >= {"correlations", "rules"}
    assert not failures(trial(untied)) & {"cells", "margins", "subgroups"}
    assert "margins" in failures(trial(lambda drawn: drawn * [1, 0.3, 0.3]))


def test_pairwise_statistics_agree_with_numpy_under_weights_and_gaps():
    rng = np.random.default_rng(0)
    x, w = rng.normal(size=(50, 2)), rng.uniform(1, 5, 50)
    x[:10, 0], x[40:, 1] = np.nan, np.nan
    covariance = np.cov(x[10:40].T, aweights=w[10:40])
    expected = covariance[0, 1] / np.sqrt(covariance.diagonal().prod())
    assert Pairs(x[:, :1], x[:, 1:]).correlations(w).item() == pytest.approx(expected)
    group = np.arange(50)[:, None] < 30
    mean = np.average(x[10:30, 0], weights=w[10:30])
    assert Pairs(x[:, :1], 1.0 * group).subgroup_means(w).item() == pytest.approx(mean)


def test_a_good_fit_passes_within_three_fits(monkeypatch):
    a, b = survey(600)
    fit = linear_fit(a, b, weights="w", cluster="home", universe={"hours": "works == True"})
    calls, real = [], trials.fit_method
    monkeypatch.setattr(trials, "fit_method", lambda *p, **k: calls.append(p) or real(*p, **k))
    result = gp.validate(fit)
    assert result.passed is True
    assert result.columns["verdict"].to_dict() == dict.fromkeys(
        ["a1", "a2", "b1", "works", "hours"], "sound"
    )
    assert "No test on these files can show" in repr(result)
    # The second call is answered from the first, and cannot be spoilt through it.
    result.columns["verdict"] = "spoilt"
    assert set(gp.validate(fit).columns["verdict"]) == {"sound"}
    assert len(calls) == 3
    # Whole clusters are hidden, and a question stays with its filter.
    assert set(np.unique(calls[0][0].sample.clusters, return_counts=True)[1]) == {3}
    roles = {column.name: column.role for column in calls[2][0].schema.columns}
    assert roles["works"] == roles["hours"] != roles["b1"]


def test_the_pretended_fusion_shows_what_x_cannot_carry_and_an_undeclared_skip_is_found():
    a, b = survey(2400)
    result = gp.validate(matched(a, b))
    pair = result.link.iloc[0]
    assert pair["truth"] == pytest.approx(spearmanr(a["a1"], a["a2"]).statistic)
    assert pair["truth"] > 0.5
    assert abs(pair[["fit", "matching", "regression"]]).max() < 0.15
    assert not pair["lower"] < pair["truth"] < pair["upper"]
    # The link is no worse than none. But hours are imputed for people who do not work.
    assert not is_invented(result.link)
    assert list(result.columns.query("verdict == 'doubtful'").index) == ["works", "hours"]
    assert "'hours' has a value and 'works' is False" in result.columns.loc["hours", "reason"]
    assert "If 'hours' is blank" in result.columns.loc["works", "remedy"]


def test_an_undeclared_skip_on_a_common_column_is_found():
    a, b = survey()
    a = a.assign(a2=a["a2"].where(a["group"] != "p"))
    row = gp.validate(matched(a, b), link=False).columns.loc["a2"]
    assert "'a2' has a value and 'group' is 'p', as in no donor" in row["reason"]
    assert "If 'a2' is blank" in row["remedy"]
    declared = gp.validate(matched(a, b, universe={"a2": "group != 'p'"}), link=False)
    assert declared.columns.loc["a2", "verdict"] == "sound"


def test_donors_are_no_remedy_for_a_column_that_they_supply():
    a, b = survey(400)
    a = a.assign(a1=(a["x"] > 0) * a["a1"].abs())[["x", "a1"]]
    record = record_of(linear_fit(a, b[["x"]]))
    assert record.imputer.chains[0].modelled == []
    wrong = gp.Fit(replace(record, imputer=distorted(record.imputer, 1, shift=1)))
    assert gp.validate(wrong, link=False).columns.loc["a1", "remedy"].startswith("Check the")


def test_a_link_that_is_worse_than_none_is_invented():
    def link(fit):
        columns = [*COLUMNS[:2], replace(COLUMNS[2], role="b")]
        return link_table(replace(trial(fit), columns=columns))

    assert is_invented(link(lambda drawn: drawn * [1, 1, -1]))
    assert not is_invented(link(lambda drawn: drawn))


def test_a_mean_that_is_off_is_doubtful_and_the_others_are_not():
    record = record_of(matched(*survey(1800), universe={"hours": "works == True"}))
    j = record.files.schema.positions["a2"]
    result = gp.validate(gp.Fit(replace(record, imputer=distorted(record.imputer, j, shift=0.3))))
    assert result.passed is False
    assert list(result.columns.query("verdict == 'doubtful'").index) == ["a2"]
    assert result.columns.loc["a2", "mean_gap"] == pytest.approx(0.3 / 1.25**0.5, abs=0.06)
    assert "default method" in result.columns.loc["a2", "remedy"]
    assert "NOT passed" in repr(result)
    assert result.plot().get_yticklabels()[0].get_text() == "a2: doubtful"


def test_the_scores_follow_the_weights():
    """Noise in the rows that hardly count must not blur what X tells about the others."""
    rng = np.random.default_rng(0)
    x, light = rng.normal(size=1200), rng.random(1200) < 0.5
    y = np.where(light, rng.normal(size=1200), x)
    frame = pd.DataFrame({"x": x, "y": y, "w": np.where(light, 0.01, 1)})
    fit = gp.fuse(frame[:600], frame[600:].drop(columns="y"), method="gower", weights="w", seed=1)
    assert gp.validate(fit).columns.loc["y", "cell_error"] < 0.2


def test_a_stated_correction_is_assumed():
    fit = linear_fit(*split(selected(800, "y1"), 400), method="lvm-nmar", selected_on=["y1"])
    row = gp.validate(fit, link=False).columns.loc["y1"]
    assert row["verdict"] == "assumed"
    assert "selected_on=" in row["reason"]


def test_tiny_files_are_untested_and_do_not_pass():
    result = gp.validate(matched(*survey(40), k=1))
    assert not result.passed
    assert set(result.columns["verdict"]) == {"untested"}
    assert "needs a file of 90 rows" in result.notes[0]
    assert len(result.plot().get_yticklabels()) == 5


def test_a_constrained_match_within_classes():
    result = gp.validate(matched(*survey(), k=1, max_uses=2, classes=["group"]))
    assert len(result.notes) == 1
    assert "rough" in set(result.columns["verdict"])


def test_bad_arguments():
    with pytest.raises(gp.InputError, match="what fuse"):
        gp.validate(pd.DataFrame())
    with pytest.raises(gp.InputError, match="link"):
        gp.validate(matched(*survey(40), k=1), link="no")
