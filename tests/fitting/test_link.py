"""How Y1 and Y2 go together in the fused file."""

import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from tests.fitting.files import QUICK, selected, shoppers
from tests.inference.factors import factor_files

pytestmark = pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")

LINEAR = QUICK | {"method": "lvm-nmar"}


def correlations(fit, first, second, m=10):
    return np.array(
        [f[first].astype(float).corr(f[second].astype(float), "spearman") for f in fit.impute(m=m)]
    )


def graded(values, levels):
    return pd.Categorical(pd.qcut(values, levels, labels=False), ordered=True)


@pytest.fixture(scope="module")
def believers():
    """Each file measures a trait that X sees dimly, and has a clump of its own."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(3000, 6))
    trait = x @ [0.25, -0.2, 0.2, 0.2, -0.15, 0] + 0.9 * rng.normal(size=3000)

    def item():
        return trait + 0.45 * rng.normal(size=3000)

    spend, rating = rng.exponential(size=(2, 3000)) * (rng.random((2, 3000)) < 0.5)
    table = (
        pd.DataFrame(x)
        .add_prefix("x")
        .assign(
            attends=graded(item(), 5),
            gives=item(),
            spend=spend,
            spent=spend > 0,
            prays=graded(item(), 4),
            rating=rating,
            rated=rating > 0,
        )
    )
    a = table[:1500].drop(columns=["prays", "rating", "rated"])
    return a, table[1500:].drop(columns=["attends", "gives", "spend", "spent"]), table


def test_outcomes_that_move_alike_are_tied_with_doubt_and_others_are_not(believers):
    a, b, table = believers
    fit, truth = (
        gp.fuse(a, b, **QUICK),
        table["gives"].corr(table["prays"].astype(float), "spearman"),
    )
    tied = correlations(fit, "gives", "prays", 20)
    assert tied.mean() > truth / 2 > 0.3
    assert abs(tied.mean() - truth) < 2 * tied.std()
    assert abs(correlations(fit, "spend", "rating").mean()) < 0.04
    assert "with 'prays'" in " ".join(fit.summary().split())


@pytest.mark.parametrize("loading", [0.5, 0.9])
def test_a_true_factor_model_gets_its_own_link(loading):
    a, b, table = factor_files([loading] * 4 + [0.7, 0.7], 2000, selection=0)
    found = correlations(gp.fuse(a, b, latent_dim=1, **LINEAR), "y1", "y2").mean()
    assert found == pytest.approx(table["y1"].corr(table["y2"], "spearman"), abs=0.08)


def test_following_the_same_one_column_is_no_tie():
    table = shoppers(2000).assign(spend=lambda d: d.x0 + d.x4, rating=lambda d: d.x0 + d.x5)
    table = table.drop(columns=["x4", "x5"]).assign(spend=lambda d: d.spend.clip(lower=0).round(0))
    found = correlations(gp.fuse(*selected(table, 0), **QUICK), "spend", "rating").mean()
    assert found == pytest.approx(table["spend"].corr(table["rating"], "spearman"), abs=0.08)


def test_stated_correlations_are_met_and_other_columns_follow(believers):
    stated = {("prays", "attends"): 0.6, ("spend", "rated"): -0.3}
    fit = gp.fuse(*believers[:2], linked=stated, **LINEAR)
    for pair, wanted in stated.items():
        assert correlations(fit, *pair).mean() == pytest.approx(wanted, abs=0.02)
    assert correlations(fit, "spent", "rating").mean() < -0.2
    assert "'attends' nearer 4 than 0 goes with 'prays'" in " ".join(fit.summary().split())
    shares = pd.concat(fit.impute(m=10)).loc["a", "prays"].value_counts(normalize=True)
    np.testing.assert_allclose(shares, 0.25, atol=0.025)


def test_a_pair_without_a_number_is_strong_and_uncertain():
    fit = gp.fuse(*selected(shoppers(1000), 0), linked=[("spend", "rating")], **LINEAR)
    found = correlations(fit, "spend", "rating", 20) / (0.72 * 0.77)
    assert found.mean() == pytest.approx(0.76, abs=0.1)
    assert 0.05 < found.std() < 0.2


def test_a_reversed_scale_is_noticed(believers):
    a, b, _ = believers
    with pytest.warns(gp.FusionWarning, match="opposite directions"):
        gp.fuse(a.assign(gives=-a["gives"]), b, linked=[("gives", "prays")], **LINEAR)


def test_what_the_files_rule_out_is_refused_with_the_range():
    """The outcomes share no common column, so at most their residuals' SDs multiply: 0.55."""
    with pytest.raises(gp.InputError, match=r"rule out.*range is -0\.[45]\d to 0\.[45]\d"):
        gp.fuse(*selected(shoppers(1000), 0), linked={("spend", "rating"): 0.8}, **LINEAR)


@pytest.mark.parametrize(
    ("linked", "message"),
    [
        ([("spend", "x0")], "only A has and one that only B has"),
        ([("spend", "ratin")], "'ratin'"),
        ([("spend", "rating"), ("rating", "spend")], "twice"),
        ([("shop", "rating")], "'shop' have no order"),
    ],
)
def test_bad_pairs_are_refused(linked, message):
    a, b = selected(shoppers(100), 0)
    with pytest.raises(gp.InputError, match=message):
        gp.fuse(a.assign(shop=np.resize(list("nsw"), len(a))), b, linked=linked)
