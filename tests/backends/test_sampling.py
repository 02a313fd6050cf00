"""What every backend promises. The cmdstanpy cases run wherever CmdStan is found."""

import numpy as np
import pytest

from gpdcm_stan.backends import choose_backend, processes
from gpdcm_stan.backends.base import Chain
from gpdcm_stan.core.errors import InputError, SamplerError
from tests.backends.tiny import CENTRE, DATA, INIT, PROGRAMS, expected_log_density, tiny_run


@pytest.fixture(scope="module")
def draws(backend):
    return backend.sample(tiny_run())


def test_log_density_and_gradient_match_scipy(backend):
    value, gradient = backend.log_density("tiny", DATA, INIT)
    expected_value, expected_gradient = expected_log_density()
    assert value == pytest.approx(expected_value, rel=1e-12)
    assert gradient == pytest.approx(expected_gradient, rel=1e-12)


def test_variables_keep_their_declared_shapes_and_empty_ones_are_left_out(draws):
    shapes = {name: value.shape[2:] for name, value in draws.variables.items()}
    assert shapes == {"location": (2, 3), "rate": (), "first_column": (1, 2)}
    first_column = draws.variables["first_column"][:, :, 0]
    np.testing.assert_array_equal(first_column, draws.variables["location"][..., 0])


def test_sampler_statistics_are_complete(draws):
    kinds = {name: value.dtype.kind for name, value in draws.stats.items()}
    floats = dict.fromkeys(["lp", "step_size", "energy", "acceptance_rate"], "f")
    assert kinds == floats | {"diverging": "b", "tree_depth": "i", "n_steps": "i"}
    assert {value.shape for value in draws.stats.values()} == {(2, 1000)}
    assert (draws.stats["n_steps"] >= 2 ** (draws.stats["tree_depth"] - 1)).all()


def test_known_moments_are_recovered(draws):
    location, rate = draws.variables["location"], draws.variables["rate"]
    np.testing.assert_allclose(location.mean(axis=(0, 1)), CENTRE, atol=0.2)
    np.testing.assert_allclose(location.std(axis=(0, 1)), 2, atol=0.2)
    assert rate.mean() == pytest.approx(1.5, abs=0.1)


def test_the_seed_alone_decides_the_draws(backend, draws, monkeypatch):
    rate = draws.variables["rate"]
    other = backend.sample(tiny_run(seed=2**70)).variables["rate"]
    monkeypatch.setattr(processes, "available_cores", lambda: 1)
    np.testing.assert_array_equal(backend.sample(tiny_run()).variables["rate"], rate)
    assert not np.isin(other, rate).any()
    assert not np.isin(rate[0], rate[1]).any()


def test_each_chain_has_its_own_start(backend):
    # Two leapfrog steps cannot bring a chain from so far to the centre.
    far = Chain(INIT | {"location": CENTRE + 1e4})
    run = tiny_run(chains=[Chain(INIT), far], warmup=1, draws=1, max_depth=1)
    draws = backend.sample(run)
    near, away = abs(draws.variables["location"]).mean(axis=(1, 2, 3))
    assert near < 20 < away
    assert draws.stats["tree_depth"].max() == 1


def test_a_fixed_metric_is_kept_while_the_step_size_adapts(backend, draws):
    # A metric c times the true variances needs steps 1 / sqrt(c) times as long.
    variances = np.array([4.0] * 6 + [0.4])
    chains = [Chain(INIT, variances * 1e-4), Chain(INIT, variances * 1e4)]
    fixed = backend.sample(tiny_run(chains=chains, warmup=400, adapt_metric=False))
    ratio = fixed.stats["step_size"][:, 0] / draws.stats["step_size"].mean()
    np.testing.assert_allclose(np.log10(ratio), [2, -2], atol=0.3)
    np.testing.assert_allclose(fixed.variables["location"].mean(axis=(0, 1)), CENTRE, atol=0.2)


def test_an_adapted_metric_replaces_the_supplied_one(backend):
    run = tiny_run(chains=[Chain(INIT, np.full(7, 1e-4))], draws=5)
    assert backend.sample(run).stats["step_size"].max() < 2


@pytest.mark.parametrize("progress", [True, False])
def test_progress_is_one_bar_on_stderr_or_nothing(backend, capfd, progress):
    backend.sample(tiny_run(warmup=300, draws=10, adapt_metric=False, progress=progress))
    printed = capfd.readouterr()
    assert printed.out == ""
    assert ("620/620" in printed.err) if progress else (printed.err == "")


@pytest.mark.parametrize(("variance", "cause"), [(-1.0, "variance"), (0.0, "nitial")])
def test_unusable_data_are_reported_with_the_cause(backend, variance, cause):
    with pytest.raises(SamplerError, match=f"^Chain 1 failed: .*{cause}"):
        backend.sample(tiny_run(data=DATA | {"variance": variance}, chains=[Chain(INIT)]))


def test_a_failed_chain_stops_the_others(backend, scratch):
    chains = [Chain(INIT | {"rate": -1.0}), Chain(INIT)]
    with pytest.raises(SamplerError, match=r"^Chain 1 failed: .*(bound|rate)"):
        backend.sample(tiny_run(chains=chains, warmup=10**8))
    assert not list(scratch.iterdir())


def test_a_failed_log_density_is_reported_with_its_cause(backend):
    with pytest.raises(SamplerError, match=r"log density of tiny failed: .*variance"):
        backend.log_density("tiny", DATA | {"variance": -1.0}, INIT)


def test_a_missing_program_is_named(backend):
    with pytest.raises(SamplerError, match=r"absent\.stan"):
        backend.sample(tiny_run(program="absent"))


def test_an_unknown_backend_is_refused():
    with pytest.raises(InputError, match="backend must be one of"):
        choose_backend("rstan")


def test_cmdstan_agrees_with_stanli_within_monte_carlo_error(real_cmdstan):
    from arviz_stats.base import array_stats

    backends = real_cmdstan, choose_backend("stanli", folder=PROGRAMS)
    results = [backend.sample(tiny_run(seed=seed)) for seed, backend in enumerate(backends)]
    for name in ("location", "rate"):
        first, second = (result.variables[name] for result in results)
        error = np.hypot(*(array_stats.mcse(x, chain_axis=0, draw_axis=1) for x in (first, second)))
        assert (abs(first.mean(axis=(0, 1)) - second.mean(axis=(0, 1))) < 4 * error).all()
