"""Draws given a rule, against distributions that are known in closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gpdcm_stan as gp
from gpdcm_stan.core.randomness import row_uniforms
from gpdcm_stan.data import assemble
from gpdcm_stan.fitting.rounding import completer_of
from tests.logic.files import METHODS, fused, halves

ROWS = 3000


class StandardNormal:
    """A method under which every gap is an independent standard normal."""

    def draw(self, sample, m, seed, *, fitted):
        columns = range(sample.values.shape[1])
        uniforms = [[row_uniforms(sample.keys, seed, i, j) for j in columns] for i in range(m)]
        noise = stats.norm.ppf(uniforms).swapaxes(1, 2)
        return np.where(np.isnan(sample.values), noise, sample.values)

    def expect(self, sample, *, fitted):
        return list(np.zeros(sample.values.shape).T)


def under(rules, limits):
    """Return the completer, and recipients with those limits. The columns are limit, u and v."""
    rng = np.random.default_rng(0)
    b = pd.DataFrame(rng.normal(size=(ROWS, 3)), columns=["limit", "u", "v"])
    with pytest.warns(gp.FusionWarning, match="break the rule"):
        files = assemble(pd.DataFrame({"limit": limits}), b, rules=rules)
    return completer_of(files, StandardNormal(), 1), files.sample.take(slice(len(limits)))


def drawn_under(rules, limits):
    completer, sample = under(rules, limits)
    return completer.draw(sample, 1, 1, fitted=False)[0].T


@pytest.mark.parametrize(("low", "high"), [(-1, 2), (-2.6, -2.2)])
def test_a_bound_gives_the_truncated_distribution(low, high):
    limit, u, v = drawn_under(["u <= limit"], np.linspace(low, high, ROWS))
    assert (u < limit).all()
    assert stats.kstest(stats.norm.cdf(u) / stats.norm.cdf(limit), "uniform").pvalue > 0.01
    assert stats.kstest(v, "norm").pvalue > 0.01


def test_a_rule_between_two_imputed_columns_gives_their_order_statistics():
    _, u, v = drawn_under(["u <= v"], np.linspace(-1, 1, ROWS))
    assert stats.kstest(stats.norm.cdf(v) ** 2, "uniform").pvalue > 0.01
    assert stats.kstest(stats.norm.sf(u) ** 2, "uniform").pvalue > 0.01


def test_a_range_that_draws_seldom_reach_is_filled_evenly():
    limit, u, _ = drawn_under(["limit < u < limit + 0.0001"], np.linspace(-1, 1, 300))
    assert stats.kstest((u - limit) / 0.0001, "uniform").pvalue > 0.01


def test_a_prediction_is_the_mean_given_the_rule():
    limits = np.linspace(-1, 1, 100)
    completer, sample = under(["u <= limit"], limits)
    errors = completer.expect(sample, fitted=False)[1] - stats.truncnorm.mean(-np.inf, limits)
    assert abs(errors.mean()) < 0.02
    assert errors.std() < 0.08


def test_observed_rows_that_break_a_rule_stay_and_are_counted(people):
    a, b = halves(people, "savings")
    b.iloc[:3, -1] = b.income[:3] + 1
    with pytest.warns(gp.FusionWarning, match=r"of 3 of the \d+ rows of file B break the rule"):
        fit = fused(a, b, rules=["savings <= income"])
    done = fit.impute(m=1)[0]
    assert done.loc["b"].savings.equals(b.savings)
    assert (done.savings > done.income).sum() == 3


def test_a_rule_that_a_row_cannot_meet_is_reported(people):
    a, b = halves(people, "savings")
    a.iloc[[4, 7], a.columns.get_loc("income")] = -5
    with pytest.warns(gp.FusionWarning, match=r"cannot be met in 2 .*from 0: 4.*7.*'savings'"):
        fit = fused(a, b, rules=["savings <= income"])
    with pytest.warns(gp.FusionWarning, match="could not be met in 2 of"):
        done = fit.impute(m=1)[0]
    assert np.flatnonzero(done.savings > done.income).tolist() == [4, 7]
    assert (done.savings >= 0).all()


@pytest.mark.parametrize("method", ["latent", "nearest"])
def test_a_rule_joins_outcomes_of_the_two_files(people, method):
    a, b = halves(people.assign(tv=people.food + (100 * people.tv).abs().round()), "food")
    done = fused(a, b, **METHODS[method], rules=["food <= tv"]).impute(m=1)[0]
    assert (done.food <= done.tv).all()
    assert (done.food == done.tv).mean() < 0.05


@pytest.mark.parametrize("method", ["latent", "nearest"])
def test_parts_share_out_a_known_total(people, method):
    people["rest"] = people.income - people.savings
    a, b = halves(people, "savings", "rest")
    fit = fused(a, b, **METHODS[method], rules=["income == savings + rest"])
    done = fit.impute(m=1)[0].loc["a"]
    assert (done.savings + done.rest == done.income).all()
    assert (done.savings % 1 == 0).all()
    assert stats.kstest(done.savings / done.income, "uniform").statistic < 0.2


def test_a_gap_that_an_equality_determines_gets_its_true_value(people):
    people["rest"] = people.income - people.savings
    a, b = halves(people, "savings", "rest")
    holed = b.assign(rest=b.rest.mask(np.arange(len(b)) % 5 == 0))
    fit = fused(a, holed, rules=["income == savings + rest"])
    for done in (fit.impute(m=1)[0], fit.predict()):
        assert done.loc["b"].rest.equals(b.rest)


def test_the_donor_that_is_reported_is_the_one_that_meets_the_rule(people):
    a, b = halves(people, "savings")
    fit = fused(a, b, rules=["savings <= income"])
    given = b.savings[fit.donors().loc["a"].donor].to_numpy()
    assert (given <= a.income).all()
    assert (given == fit.impute(m=1)[0].loc["a"].savings).all()


def test_a_limit_on_donors_that_gives_way_to_a_rule_is_reported(people):
    with pytest.warns(gp.FusionWarning, match="more often than max_uses=2") as caught:
        fit = fused(*halves(people, "savings"), max_uses=2, rules=["savings <= income"])
    assert f"up to {fit.donors().loc['a'].donor.value_counts().max()} times" in str(
        caught[0].message
    )
