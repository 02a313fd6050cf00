"""Chains of the default length go on until they converge."""

from dataclasses import replace

import numpy as np
import pytest

import gpdcm_stan as gp
from gpdcm_stan.backends.base import Draws
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.inference import latent
from gpdcm_stan.inference.cost import affordable_growth, choose_inference
from gpdcm_stan.inference.diagnostics import worth_extending
from gpdcm_stan.inference.modes import find_modes
from gpdcm_stan.inference.nuts import Length, run_nuts
from gpdcm_stan.model.structure import Model, Spec
from tests.inference.factors import factor_files
from tests.model.samples import COLUMNS, mixed

LINEAR = Spec(gp=False, dim=1)


@pytest.mark.parametrize(
    ("quantity", "r_hat", "draws", "growth", "extended"),
    [
        ("mean of y", 1.05, 150, 8, False),
        ("mean of y", 1.05, 60, 2, True),
        ("predictions of y", 1.2, 150, 2, True),
        ("predictions of y", 1.2, 150, 1, False),
        ("predictions of y", 1.5, 9, 8, False),
        ("noise of y", 1.2, 60, 8, False),
    ],
)
def test_chains_go_on_only_if_they_need_to_and_could_succeed(
    quantity, r_hat, draws, growth, extended
):
    records = [{"quantity": quantity, "r_hat": r_hat, "ess_bulk": draws}]
    assert worth_extending(records, growth) == extended


def test_each_stretch_starts_where_the_last_ended_and_doubles_the_chains():
    class Stepping:
        """Moves every parameter by one at each draw."""

        def sample(self, run):
            runs.append(run)
            steps = range(1, run.draws + 1)
            names = [name for name, value in run.chains[0].init.items() if value.size]
            walks = {n: [[c.init[n] + step for step in steps] for c in run.chains] for n in names}
            return Draws({name: np.array(walk) for name, walk in walks.items()}, {})

    runs, sample = [], mixed()
    model = Model.build(LINEAR, COLUMNS, sample)
    modes = find_modes(model, sample, 1, 2)
    stretches = run_nuts(model, sample, modes, Length(2, 5, 10), Stepping(), seed=1)
    assert [next(stretches).variables["z"].shape[1] for _ in range(4)] == [10, 10, 20, 40]
    assert len({run.seed for run in runs}) == 4
    for first, last in zip(runs[0].chains, runs[3].chains, strict=True):
        assert list(last.init) == list(first.init)
        assert last.init["z"] == pytest.approx(first.init["z"] + 40)


def test_larger_files_get_less_growth_and_then_fast_inference():
    sample = mixed()
    model = Model.build(LINEAR, COLUMNS, sample)
    sizes = (400, 2000, 7000)
    samples = [sample.take(np.arange(rows) % len(sample)) for rows in sizes]
    assert [affordable_growth(model, own) for own in samples] == [8, 4, 1]
    chosen = [choose_inference(Settings(), model, own)[0] for own in samples]
    assert chosen == ["nuts", "fast", "fast"]
    assert affordable_growth(model, replace(sample, weights=np.ones(len(sample)))) == 1


@pytest.mark.filterwarnings("ignore::gpdcm_stan.FusionWarning")
def test_a_fit_goes_on_until_it_converges_unless_its_draws_were_given(monkeypatch):
    monkeypatch.setattr(latent, "_LINEAR_LENGTH", Length(chains=4, warmup=40, draws=30))
    a, b, _ = factor_files([0.8] * 4, 60, selection=0)
    options = {"method": "lvm-mar", "latent_dim": 1, "backend": "stanli", "starts": 2, "seed": 1}
    short, grown = (gp.fuse(a, b, draws=draws, **options) for draws in (30, None))
    first, whole = (fit.to_arviz().posterior["mean_prediction"] for fit in (short, grown))
    assert first.sizes["draw"] == 30 < whole.sizes["draw"]
    assert f"4 chains of {whole.sizes['draw']} draws" in str(grown.summary())
    assert whole.isel(draw=slice(30)).to_numpy() == pytest.approx(first.to_numpy())
    assert "has not converged" in str(short.summary())
    assert grown.diagnostics.filter(regex="^(mean|pred)", axis=0)["ess_bulk"].min() >= 100
