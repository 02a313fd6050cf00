"""The search for a layout without folds, and when it is worth its cost."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

from gpdcm_stan.data import assemble
from gpdcm_stan.inference.modes import find_modes
from gpdcm_stan.inference.search import Scores
from gpdcm_stan.model.structure import Model, Spec
from tests.inference.factors import factor_files


def prepared(a, b):
    files = assemble(a, b)
    spec = Spec(dim=1, transform=False, direct=False, selection=False)
    return Model.build(spec, files.schema.columns, files.sample), files.sample


def horseshoe(noise):
    """Files whose X lies on four fifths of a circle, and each unit's place along it."""
    rng = np.random.default_rng(0)
    t = rng.uniform(0, 1.6 * np.pi, 200)
    table = pd.DataFrame({"x1": np.cos(t), "x2": np.sin(t), "x3": np.cos(t + 1), "y1": t, "y2": t})
    table += noise * rng.standard_normal(table.shape)
    return table[:100].drop(columns="y2"), table[100:].drop(columns="y1"), t


def test_unrolling_orders_the_units_along_a_horseshoe_that_principal_components_fold():
    a, b, t = horseshoe(0.03)
    scores = Scores.of(*prepared(a, b))
    unrolled = scores.unrolled(np.arange(200), 1, np.random.default_rng(0))
    assert abs(spearmanr(unrolled[:, 0], t).statistic) > 0.99
    assert abs(spearmanr(scores.principal(1)[:, 0], t).statistic) < 0.95


@pytest.mark.parametrize(
    ("files", "solutions"),
    [(horseshoe(0.03), 4), (horseshoe(1.0), 2), (factor_files([0.6] * 6, 200, selection=0), 2)],
    ids=["sharp", "noisy", "linear"],
)
def test_only_sharp_and_curved_data_get_further_starts(files, solutions):
    assert len(find_modes(*prepared(*files[:2]), seed=1, starts=2).solutions) == solutions


@pytest.mark.parametrize("rows", [3, 40])
def test_units_that_are_few_or_all_alike_are_still_unrolled(rows):
    scores = Scores(np.zeros((rows, 2)), np.ones((rows, 2), bool), [np.arange(2)], np.ones(2))
    z = scores.unrolled(np.arange(rows), 4, np.random.default_rng(0))
    assert z.shape == (rows, 4)
    assert np.isfinite(z).all()
