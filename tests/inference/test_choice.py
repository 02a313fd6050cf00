"""What ``inference="auto"`` picks, and what its fits can still do."""

import numpy as np
import pytest

import gpdcm_stan as gp
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.inference.cost import choose_inference
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model, Spec
from tests.inference.factors import factor_files
from tests.model.samples import COLUMNS, mixed


@pytest.mark.parametrize(
    ("spec", "settings", "inference"),
    [
        (Spec(dim=1), {}, "fast"),
        (Spec(gp=False, dim=2), {}, "fast"),
        (Spec(gp=False, dim=1), {}, "nuts"),
        (Spec(), {"chains": 2}, "nuts"),
        (Spec(), {"backend": "stanli"}, "nuts"),
    ],
)
def test_nuts_runs_where_it_converges_or_is_asked_for(spec, settings, inference):
    sample = mixed()
    model = Model.build(spec, COLUMNS, sample)
    assert choose_inference(Settings(**settings), model, sample)[0] == inference


def test_uneven_chains_keep_as_many_of_their_last_draws_as_they_can():
    chain, numbers = np.repeat([0, 1, 2], [7, 5, 2]), np.arange(14)
    kept = Posterior(numbers, numbers, numbers, chain).balanced()
    assert kept.sigma.tolist() == list(range(2, 12))


@pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")
def test_a_default_fit_exports_its_chains_whether_fresh_or_loaded(tmp_path):
    fit = gp.fuse(*factor_files([0.8] * 4, 80, selection=0)[:2], starts=2, seed=1)
    means = fit.to_arviz().posterior["mean_prediction"]
    assert (fit.inference, means.sizes["chain"]) == ("fast", 2)
    assert (means.std("draw") > 0).all()
    stats = fit.to_arviz()["sample_stats"]
    assert stats["diverging"].shape == means.shape[:2]
    assert not stats["diverging"].any()
    assert stats["lp"].isnull().all()
    assert 0.9 < fit.diagnostics.loc["predictions of y1", "r_hat"] < 2
    fit.save(tmp_path / "fit.gpdcm")
    assert gp.load(tmp_path / "fit.gpdcm").to_arviz().equals(fit.to_arviz())
