"""An amount that another column bounds keeps its mean."""

import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp
from tests.fitting.files import QUICK


def imputed_and_donors(people, outcome, path):
    a, b = people[300:900].drop(columns=outcome), people[:300]
    fit = gp.fuse(a, b, method="lvm-mar", inference="fast", starts=1, latent_dim=1, seed=1)
    fit.save(path)
    return pd.concat(done.loc["a"] for done in gp.load(path).impute(m=10)), b


@pytest.fixture
def people():
    rng = np.random.default_rng(0)
    income = np.exp(10 + 0.6 * rng.normal(size=1200)).round()
    share = rng.permuted(np.linspace(0.2, 1, 1200)) * (rng.random(1200) < 0.8)
    noise = {f"x{k}": rng.normal(size=1200) for k in range(3)}
    return pd.DataFrame({**noise, "income": income, "savings": np.floor(income * share)})


def test_savings_keep_their_share_of_income_and_their_zeros(people, tmp_path):
    done, donors = imputed_and_donors(people, "savings", tmp_path / "fit")
    assert (done.savings <= done.income).all()
    assert done.savings.isin(donors.savings).all()
    assert (done.savings == 0).mean() == pytest.approx((donors.savings == 0).mean(), abs=0.03)
    ours, theirs = ((own.savings / own.income)[own.savings > 0] for own in (done, donors))
    assert ours.mean() == pytest.approx(theirs.mean(), abs=0.025)


def test_income_keeps_its_multiple_of_savings(people, tmp_path):
    done, donors = imputed_and_donors(people[people.savings > 0], "income", tmp_path / "fit")
    ours, theirs = (own.savings / own.income for own in (done, donors))
    assert ours.mean() == pytest.approx(theirs.mean(), abs=0.025)


def test_an_amount_keeps_its_other_causes():
    """The bound goes with a cause of the amount, and must not be given that cause's effect too."""
    rng = np.random.default_rng(1)
    years = rng.uniform(1, 30, 1200)
    kind = rng.normal(size=1200) / 2 + np.log(years)
    tenure = np.minimum(years, np.exp(kind - 1 + rng.normal(size=1200) / 2)) * rng.beta(9, 1, 1200)
    people = pd.DataFrame({"kind": kind, "years": years, "tenure": tenure})
    fit = gp.fuse(people[600:].drop(columns="tenure"), people[:600], method="lvm-mar", **QUICK)
    ours, theirs = (np.log(t["tenure"]) for t in (pd.concat(fit.impute(m=10)).loc["a"], people))
    assert ours.std() == pytest.approx(theirs[600:].std(), rel=0.06)


def test_parts_that_are_blank_together_vary_as_the_donors_do():
    rng = np.random.default_rng(2)
    total = np.exp(5 + 0.3 * rng.normal(size=1200)).round()
    parts = np.floor(rng.dirichlet([2, 2, 2], 1200) * total[:, None])
    table = pd.DataFrame(parts, columns=["rent", "food", "rest"]).assign(total=parts.sum(axis=1))
    table = table.assign(x=rng.normal(size=1200))
    truth, blank = table.copy(), np.arange(1200) % 3 == 0
    table.loc[blank, ["rent", "food", "rest"]] = np.nan
    fit = gp.fuse(table[:600][["x"]], table[600:], method="lvm-mar", **QUICK)
    found = pd.concat(done[blank].loc["b"] for done in fit.impute(m=5))[truth.columns[:3]]
    np.testing.assert_allclose(found.mean(), truth[found.columns].mean(), rtol=0.12)
    np.testing.assert_allclose(found.std(), truth[found.columns].std(), rtol=0.15)
