"""Codes that stand for no answer, numbers that name rows, and columns of many levels."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.core.errors import FusionWarning, InputError
from gpdcm_stan.data import assemble
from tests.data.files import column, files, quietly, values

ROWS = 400


def outcome(cells, **options):
    return assemble(*files({"v": cells}, rows=ROWS), **options)


def remedy(caught):
    return ast.literal_eval(re.search(r"recode=(\{.*?\}\})", str(caught[0].message))[1])


@pytest.mark.parametrize("types", [None, {"v": "ordinal"}])
@pytest.mark.parametrize(
    ("answers", "codes"),
    [
        (range(1, 6), [-9, -8, -1]),
        (range(11), [-3, -2, -1]),
        (range(1, 8), [-1]),
        (range(0, 9000, 150), [-2, -1]),
        (range(1, 6), [97, 98, 99]),
        (range(11), [77, 88, 99]),
        (range(1, 3), [7, 9]),
        (range(2), [-9, -8, -1]),
        (range(-3, 4), [-9, -8]),
        (range(-1, 2), [-9]),
        (range(41), [97, 98, 99]),
        (range(1, 6), [-1, 8, 9]),
    ],
)
def test_missing_codes_are_named_with_one_remedy_for_all(answers, codes, types):
    rng = np.random.default_rng(0)
    gone = rng.random(ROWS) < 0.1
    cells = np.where(gone, rng.choice(codes, ROWS), rng.choice(answers, ROWS))
    with pytest.warns(FusionWarning, match="'v' of file A holds") as caught:
        outcome(cells, types=types)
    assert remedy(caught) == {"v": dict.fromkeys(codes)}
    assert (
        np.isnan(values(outcome(cells, types=types, recode=remedy(caught))))[:ROWS] == gone
    ).all()


def test_missing_codes_among_profits_and_losses_and_among_a_factors_levels():
    rng = np.random.default_rng(0)
    codes = np.where(rng.random(ROWS) < 0.1, rng.choice([-9, -8, -1], ROWS), 0)
    profits = np.where(codes, codes, rng.normal(0, 2e4, ROWS).round())
    factor = pd.Categorical(np.where(codes, codes, rng.integers(1, 6, ROWS)), ordered=True)
    for cells in (profits, factor):
        with pytest.warns(FusionWarning) as caught:
            outcome(cells)
        assert remedy(caught) == {"v": dict.fromkeys([-9, -8, -1])}


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.integers(-3, 4, ROWS),
        lambda rng: rng.choice([-2, -1, 1, 2], ROWS),
        lambda rng: rng.poisson(3, ROWS) - rng.poisson(1, ROWS),
        lambda rng: rng.poisson(1.8, ROWS),
        lambda rng: rng.integers(0, 100, ROWS),
        lambda rng: rng.integers(1, 10, ROWS),
    ],
)
def test_scales_differences_and_counts_pass(draw):
    for seed in range(10):
        assert not outcome(draw(np.random.default_rng(seed))).schema.warnings


@pytest.mark.parametrize("label", ["Don't know", "Don\u2019t know", "Prefer not to say", "Refused"])
def test_no_answer_at_the_end_of_a_scale(label):
    levels = ["Low", "Middling", "High", label]
    cells = pd.Categorical(levels * (ROWS // 4), levels, ordered=True)
    with pytest.warns(FusionWarning, match="at an end of its scale") as caught:
        outcome(cells)
    assert column(outcome(cells, recode=remedy(caught))).levels == tuple(levels[:3])
    assert column(outcome(cells, types={"v": "categorical"})).kind == "categorical"


def test_not_sure_may_be_the_middle_of_a_scale():
    levels = ["No", "Not sure", "Yes"]
    assert not outcome(pd.Categorical((levels * ROWS)[:ROWS], levels, True)).schema.warnings


@pytest.mark.parametrize(
    "numbers",
    [np.arange(5000), (10_000 * np.arange(1, 9)[:, None] + np.arange(100)).ravel()],
    ids=["a sample of a register", "numbered within regions"],
)
def test_shuffled_identifiers_are_carried(numbers):
    cells = np.random.default_rng(0).permutation(numbers)[:ROWS]
    assert outcome(cells).schema.carried == {"v": "identifier"}


def test_identifiers_in_tens_are_carried_and_a_thin_sample_is_doubted():
    rng = np.random.default_rng(0)
    assert outcome(10 * rng.permutation(ROWS)).schema.carried == {"v": "identifier"}
    with pytest.warns(FusionWarning, match="may be an identifier.*ignore="):
        assert not outcome(rng.permutation(25 * ROWS)[:ROWS]).schema.carried


def test_random_identifiers_are_carried_with_a_warning_and_amounts_are_not():
    rng = np.random.default_rng(0)
    cells = 10**7 + rng.choice(9 * 10**7, ROWS, replace=False)
    with pytest.warns(FusionWarning, match="taken for an identifier.*types="):
        assert outcome(cells).schema.carried == {"v": "identifier"}
    assert column(outcome(cells, types={"v": "continuous"})).kind == "continuous"
    assert column(outcome(np.exp(rng.normal(14, 0.6, ROWS)).round())).kind == "count"


def test_a_thousand_levels_serve_as_class_and_as_outcome():
    codes = np.random.default_rng(0).permutation(2000) % 1000
    region, job = ([f"{letter}{code}" for code in codes] for letter in "RJ")
    a, b = files({"region": region[::-1]}, {"region": region, "job": job}, rows=2000)
    done = gp.fuse(a, b, method="gower", classes=["region"], seed=1).impute(m=1)[0].loc["a"]
    assert (done["job"].str[1:] == done["region"].str[1:]).all()


def test_the_default_method_takes_a_thousand_levels_and_keeps_their_effect():
    rng = np.random.default_rng(0)
    codes, effect = rng.permutation(2000) % 1000, rng.normal(size=1000)
    region = pd.Series([f"R{code}" for code in rng.permutation(codes)])
    job, pay = pd.Series([f"J{code}" for code in codes]), effect[codes] + rng.normal(0, 0.3, 2000)
    a, b = files({"region": region}, {"region": region, "job": job, "pay": pay}, rows=2000)
    done = gp.fuse(a, b, inference="fast", starts=1, seed=1).impute(m=1)[0].loc["a"]
    assert done["job"].nunique() > 500
    assert np.corrcoef(effect[done["job"].str[1:].astype(int)], done["pay"])[0, 1] > 0.5


def test_many_amounts_written_as_text_are_no_levels():
    with pytest.raises(InputError, match="amounts written as text"):
        quietly(outcome, [f"${k},500" for k in range(150)])


def test_numbers_under_the_name_of_a_classification_are_levels():
    codes = np.resize([1120, 2512, 5223, 9112], ROWS)
    a, b = files({"isco08": codes, "isco_prestige": codes[::-1]}, rows=ROWS)
    with pytest.warns(FusionWarning, match="'isco08' of file A is taken for codes"):
        result = assemble(a, b)
    assert column(result, "isco08").levels == (1120, 2512, 5223, 9112)
    assert column(result, "isco_prestige").kind == "count"
    assert column(assemble(a, b, types={"isco08": "count"}), "isco08").kind == "count"


def test_a_small_sample_of_many_occupations_is_no_free_text():
    titles = [f"Maker of thing no. {k}" for k in np.random.default_rng(0).integers(0, 1000, ROWS)]
    result = assemble(*files({"occupation": titles}, rows=ROWS))
    assert set(column(result, "occupation").levels) == set(titles)


@pytest.mark.parametrize(
    ("cells", "sign"),
    [
        ([f"Name{k}" for k in range(300)], "too seldom"),
        ([*map(str, range(60, 80))] * 15 + [f"5ft{k}" for k in range(100)], "are numbers"),
    ],
)
def test_many_levels_that_are_doubtful(cells, sign):
    with pytest.warns(FusionWarning, match=sign):
        outcome(cells)
    assert not outcome(cells, types={"v": "categorical"}).schema.warnings
