import pandas as pd
import pytest

import gpdcm_stan as gp
from benchmarks.simulation import summarise
from gpdcm_stan.study import cache, replication, scoring

SMALL = {"n": 80, "latent_dim": 1, "methods": "gower"}


@pytest.fixture
def computed(monkeypatch):
    """The method of each task that was run, and not read from a folder."""
    methods, run = [], replication._run

    def counted(task):
        methods.append(task["fit"]["method"] if task["fit"] else "limit")
        return run(task)

    monkeypatch.setattr(replication, "_run", counted)
    return methods


def test_a_replicate_is_compare_on_its_seeds_data():
    options = {"methods": "lvm-mar", "inference": "fast", "starts": 1, "latent_dim": 1}
    study = gp.simulation_study([3], n=80, **options)
    (seed,) = study["seed"].unique()
    alone = gp.compare(gp.simulate(80, latent_dim=1, seed=seed), seed=seed, **options)
    columns = ["method", "outcome", "mse", "ratio", "cells"]
    pd.testing.assert_frame_equal(study[columns], alone[columns])


def test_a_study_resumes_and_extends(tmp_path, computed):
    gp.simulation_study([2], folder=tmp_path, **SMALL)
    computed.clear()
    resumed = gp.simulation_study(2, folder=tmp_path, **SMALL)
    assert computed == ["mahalanobis", "gower", "limit"]
    pd.testing.assert_frame_equal(resumed, gp.simulation_study(2, **SMALL), check_exact=True)
    computed.clear()
    gp.simulation_study(2, folder=tmp_path, inference="nuts", **SMALL | {"methods": "propensity"})
    assert computed == ["propensity"] * 2


@pytest.mark.parametrize(
    "change",
    [
        {"n": 81},
        {"latent_dim": 2},
        {"sigma": 0.31},
        {"tau": (1, 2)},
        {"selection": 0},
        {"seed": 1},
        {"k": 2},
    ],
)
def test_a_changed_setting_is_computed_again(tmp_path, computed, change):
    gp.simulation_study(1, folder=tmp_path, **SMALL)
    gp.simulation_study(1, folder=tmp_path, **SMALL | change)
    assert computed.count("gower") == 2


def test_damaged_results_are_redone_and_other_code_is_reported(tmp_path, computed, monkeypatch):
    gp.simulation_study(1, folder=tmp_path, **SMALL)
    next(tmp_path.iterdir()).write_text('{"task"')
    monkeypatch.setattr(cache, "_code_digest", lambda: "edited")
    with pytest.warns(gp.FusionWarning, match="2 results .* other source code"):
        gp.simulation_study(1, folder=tmp_path, **SMALL)
    assert len(computed) == 4


def test_a_failed_fit_is_reported_and_tried_again(tmp_path, monkeypatch):
    def fail(*arguments):
        raise gp.SamplerError("no memory")

    with monkeypatch.context() as patch:
        patch.setattr(scoring, "score_method", fail)
        with pytest.warns(gp.FusionWarning, match="1 of 1 replicates .* no memory"):
            assert gp.simulation_study(1, folder=tmp_path, **SMALL)["mse"].isna().sum() == 4
    assert gp.simulation_study(1, folder=tmp_path, **SMALL)["ratio"].notna().all()


def test_data_too_small_to_fuse_do_not_end_the_study():
    with pytest.warns(gp.FusionWarning) as caught:
        study = gp.simulation_study(3, **SMALL | {"n": 6})
    assert "replicates lack some ratios" in str(caught[0].message)
    assert (study.loc[study["mse"].isna(), "note"] != "").all()


def test_a_class_without_donors_costs_only_its_replicate():
    with pytest.warns(gp.FusionWarning, match="of 4 replicates lack .* no donor"):
        study = gp.simulation_study(4, classes=["x5", "x6", "x7"], **SMALL)
    assert study.loc[study["method"] == "gower", "ratio"].notna().any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"classes": "y1"}, "classes= names 'y1'"),
        ({"methods": "gpdcm-mar", "inference": "rwmh", "n": 1001}, "limited to 1,000 rows"),
    ],
)
def test_a_request_that_no_replicate_could_meet_is_refused(options, message):
    with pytest.raises(gp.InputError, match=message):
        gp.simulation_study(1, **SMALL | options)


def test_summary_has_both_kinds_of_ratio_over_complete_replicates():
    scores = {"mahalanobis": [1.0, 3.0, 9.0], "lvm-mar": [1.0, 1.0, None]}
    study = pd.DataFrame(
        {"replicate": r, "method": method, "outcome": outcome, "mse": mse, "note": ""}
        | {"ratio": mse and mse / scores["mahalanobis"][r]}
        for method, errors in scores.items()
        for r, mse in enumerate(errors)
        for outcome in ("y1", "y2")
    )
    row = summarise(study).iloc[1]
    assert (row["Replicates"], row["Binary: ratio of means"]) == (2, 0.5)
    assert row["Continuous: mean (SD)"] == "0.667 (0.471)"


@pytest.mark.parametrize("content", ["[1]", "3", '"text"', '{"a": 1}', '{"code": 1, "result": {}}'])
def test_a_kept_file_of_other_json_is_computed_again(tmp_path, content):
    expected = gp.simulation_study(1, folder=tmp_path, **SMALL)
    for path in tmp_path.iterdir():
        path.write_text(content)
    pd.testing.assert_frame_equal(gp.simulation_study(1, folder=tmp_path, **SMALL), expected)
