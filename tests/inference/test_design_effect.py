"""Households of like members teach the model what one member of each would."""

import numpy as np
import pytest

import gpdcm_stan as gp
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.data import assemble
from gpdcm_stan.inference.cost import choose_inference
from gpdcm_stan.inference.design_effect import discounted
from gpdcm_stan.model.structure import Model, Spec
from tests.analysis.files import linear_fit, split, units


def assembled(shared, members=5, homes=600):
    """The members' residuals have the correlation `shared`."""
    a, b = split(units(100 + homes * members, 1), 100)
    rng, home = np.random.default_rng(2), np.arange(len(b)) // members
    noise = shared**0.5 * rng.normal(size=homes)[home]
    noise += (1 - shared) ** 0.5 * rng.normal(size=len(b))
    files = assemble(a, b.assign(y2=b["x1"] + noise, home=home), cluster={"b": "home"})
    return Model.build(Spec(), files.schema.columns, files.sample), files.sample


@pytest.mark.parametrize("shared", [0, 0.3, 0.9])
def test_the_effect_is_kishs(shared):
    weights = discounted(*assembled(shared)).weights
    assert (weights[:100] == 1).all()
    assert 1 / weights[100:] == pytest.approx(1 + 4 * shared, rel=0.1)


def test_clusters_choose_the_inference_that_allows_for_them():
    assert choose_inference(Settings(), *assembled(0.5, homes=20))[0] == "fast"


@pytest.mark.filterwarnings("ignore:Column .* (stops|starts) at")
def test_imputed_means_vary_as_the_households_mean_does():
    whole = units(2060, 1).assign(y2=np.random.default_rng(3).normal(size=2060))
    a, b = split(whole, 2000)
    copies = b.assign(home=b.index).loc[b.index.repeat(8)].reset_index(drop=True)
    fit = linear_fit(a, copies, cluster={"b": "home"}, values_from="model", draws=120)
    error = gp.pool(fit, "y2 ~ 1", target="a", m=60)["std_error"].item()
    assert error == pytest.approx(b["y2"].sem(), rel=0.3)
