"""An amount that another column bounds keeps its mean."""

import numpy as np
import pandas as pd
import pytest

import gpdcm_stan as gp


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
