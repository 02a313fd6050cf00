"""Conclusions and checks rest on the same logical rows that users see."""

import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from tests.logic.files import LATENT, assert_logical, fused, halves, population


def test_pooling_uses_logical_rows(fit_by):
    def mean(done):
        assert_logical(done)
        return {"estimate": done.savings.mean(), "variance": done.savings.sem() ** 2}

    fit = fit_by("latent")
    means = [done.savings.mean() for done in fit.impute(m=2)]
    assert gp.pool(fit, mean, m=2).estimate.iloc[0] == pytest.approx(np.mean(means))


def test_bounds_are_those_of_the_rows_that_are_asked(people):
    people["tv"] = np.where((people.age < 16) | (people.tv > 0.5), "much", "little")
    a, b = halves(people, "smokes")
    found = gp.bounds(fused(a, b, universe={"smokes": "age >= 16"}), given=[], m=2)
    p, q = (a.tv[a.age >= 16] == "much").mean(), (b.smokes.dropna() == "yes").mean()
    limits = found.loc[("much", "yes"), ["lower", "independent", "upper"]].tolist()
    assert limits == pytest.approx([max(p + q - 1, 0), p * q, min(p, q)])
    assert found.model.sum() == pytest.approx(1)


def test_questions_for_different_people_have_no_bounds(people, tmp_path):
    people = people.assign(
        tv=people.tv.where(people.sex == "F"), food=people.food.where(people.sex == "M")
    )
    fit = fused(*halves(people, "food"), universe={"tv": "sex == 'F'", "food": "sex == 'M'"})
    with pytest.raises(gp.InputError, match="asked both 'tv' and 'food'"):
        gp.bounds(fit, m=2)
    fit.report(tmp_path / "page.html")
    assert "asked both" in (tmp_path / "page.html").read_text("utf-8")


def test_the_checks_leave_out_who_is_not_asked():
    people = population(300)
    people["hours"] = pd.Series(people.age + 3 * people.tv).where(people.age >= 50)
    fit = fused(*halves(people, "hours"), **LATENT, universe={"hours": "age >= 50"})
    check = gp.check_fit(fit, m=20)
    assert check.columns.imputed_mean["hours"] == pytest.approx(people.hours.mean(), abs=2)
    assert check.predictive.gap.abs().max() < 0.2
