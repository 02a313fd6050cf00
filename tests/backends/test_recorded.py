"""The real cmdstanpy, on output recorded from tiny.stan (20 warm-up iterations and 5 draws).

The recording executable was Stan 2.39 behind the command line of CmdStan 2.36.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gpdcm_stan.backends import choose_backend
from gpdcm_stan.backends.base import Chain
from gpdcm_stan.core.errors import SamplerError
from tests.backends.tiny import DATA, INIT, PROGRAMS, expected_log_density, tiny_run

RUN = tiny_run(chains=[Chain(INIT)], warmup=20, draws=5)


@pytest.fixture
def replaying(stand_in):
    stand_in()
    return choose_backend("cmdstanpy", folder=PROGRAMS)


def test_settings_reach_cmdstan_and_its_output_comes_back(replaying, tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("REPLAY_LOG", str(tmp_path / "log"))
    chains = [Chain(INIT, np.ones(7))] * 2
    run = tiny_run(chains=chains, warmup=20, draws=5, adapt_metric=False, target_accept=0.9)
    draws = replaying.sample(run)

    recorded = pd.read_csv(Path(__file__).parent / "recorded" / "sample.csv", comment="#")
    assert draws.variables["location"].shape == (2, 5, 2, 3)
    np.testing.assert_allclose(draws.variables["location"][1, :, 0, 2], recorded["location.1.3"])
    np.testing.assert_allclose(draws.stats["lp"][0], recorded["lp__"])
    assert set(draws.variables) == {"location", "rate", "first_column"}
    assert capfd.readouterr() == ("", "")

    calls = [line.split() for line in (tmp_path / "log").read_text().splitlines()]
    settings = {"num_warmup=20", "num_samples=5", "max_depth=10", "delta=0.9", "term_buffer=20"}
    assert all(settings <= set(call) for call in calls)
    for own in ("seed=", "init=", "metric_file="):
        assert len({word for call in calls for word in call if word.startswith(own)}) == 2


def test_log_density_is_read(replaying):
    value, gradient = replaying.log_density("tiny", DATA, INIT)
    expected_value, expected_gradient = expected_log_density()
    assert [value, *gradient] == pytest.approx([expected_value, *expected_gradient], rel=1e-12)


@pytest.mark.parametrize(
    ("replay", "cause"),
    [("failure", "Scale parameter is 0.*Initialization failed"), ("killed", "memory ran out")],
)
def test_a_failed_chain_has_its_cause(replaying, scratch, monkeypatch, replay, cause):
    monkeypatch.setenv("REPLAY", replay)
    with pytest.raises(SamplerError, match=f"^Chain 1 failed: .*{cause}") as caught:
        replaying.sample(RUN)
    assert "num_samples" not in str(caught.value)
    assert not list(scratch.iterdir())
