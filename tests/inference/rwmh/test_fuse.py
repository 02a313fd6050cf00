"""``inference="rwmh"`` as a user meets it."""

import numpy as np
import pytest

import gpdcm_stan as gp
from benchmarks.rwmh import gaps, predictions
from gpdcm_stan.core.settings import LATENT_METHODS
from gpdcm_stan.inference.rwmh.steps import Steps

pytestmark = pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")


def short_fit(**options):
    a, b, _ = gp.example()
    defaults = {"method": "lvm-mar", "starts": 1, "warmup": 10, "draws": 10, "seed": 1}
    return gp.fuse(a.head(20), b.head(20), inference="rwmh", latent_dim=1, **defaults | options)


@pytest.mark.parametrize(
    ("method", "literal"), list(zip(LATENT_METHODS, (False, True, True, False), strict=True))
)
def test_every_model_completes_the_files(method, literal):
    fit = short_fit(method=method, literal=literal)
    assert (fit.inference, fit.backend) == ("rwmh", None)
    assert ("exact GP" in fit.summary()) == method.startswith("gpdcm")
    assert fit.predict().notna().all().all()
    assert fit.impute(m=1)[0].notna().all().all()


def test_the_seed_repeats_it():
    first = short_fit().predict()
    assert first.equals(short_fit().predict())
    assert not first.equals(short_fit(seed=2).predict())


def test_lengths_and_the_progress_bar(capsys):
    fit = short_fit(chains=2, warmup=15, draws=12, progress=True)
    assert fit.to_arviz()["sample_stats"]["lp"].shape == (2, 12)
    assert "150/150" in capsys.readouterr().err


def test_steps_adapt_during_burn_in_only(monkeypatch):
    sizes, pop_rate = [], Steps.pop_rate

    def record(steps):
        sizes.append(steps.sizes("z", 40).copy())
        return pop_rate(steps)

    monkeypatch.setattr(Steps, "pop_rate", record)
    fit = short_fit(warmup=200)
    assert (np.diff(sizes[:200], axis=0) != 0).any(axis=1).all()
    assert (np.diff(sizes[199:], axis=0) == 0).all()
    assert 0.25 < fit.to_arviz()["sample_stats"]["acceptance_rate"].mean() < 0.5


def test_predictions_agree_with_nuts():
    # On the exact GP, NUTS mixes so slowly that it understates its own Monte Carlo errors.
    model = {"problem": "counts", "method": "gpdcm-mar", "literal": True, "chains": 4}
    walk = predictions(**model, inference="rwmh", warmup=200, draws=300)
    nuts = predictions(
        **model, inference="nuts", warmup=100, draws=1000, exact=False, basis_size=28
    )
    gap, error = gaps(walk, nuts)
    assert np.abs(gap / error).max() < 3.5
    assert walk[0].std() > 3 * np.median(error)  # the comparison could have failed
