import numpy as np
import pytest
from scipy.signal import lfilter

from gpdcm_stan.inference.diagnostics import Trace, summarise, verdict


def judge(draws, diverging=0.0):
    stats = {"diverging": np.arange(400).reshape(4, 100) < 400 * diverging}
    trace = Trace({"y": draws}, {}, stats)
    records = summarise(trace)
    return records[0], *verdict(records, trace)


def noise(draws=200):
    return 0.1 * np.random.default_rng(0).standard_normal((4, draws, 10))


def test_independent_draws_raise_no_doubt():
    record, notes, warnings = judge(noise())
    assert record["r_hat"] == pytest.approx(1, abs=0.01)
    assert record["ess"] == pytest.approx(800, rel=0.15)
    assert (len(notes), warnings) == (1, [])


def test_the_effective_size_is_that_of_an_autoregression():
    record, _, _ = judge(lfilter([1], [1, -0.6], noise(2000), axis=1))
    assert record["ess"] == pytest.approx(8000 * 0.4 / 1.6, rel=0.15)


@pytest.mark.parametrize(("gap", "warned"), [(0.3, False), (1.0, True)])
def test_chains_in_different_modes_are_reported_as_such(gap, warned):
    record, notes, warnings = judge(noise() + gap * np.array([0, 0, 1, 1])[:, None, None])
    assert record["mode_spread"] == pytest.approx(gap * np.sqrt(4 / 6), rel=0.05)
    assert "different modes" in notes[1]
    assert record["ess_bulk"] < 10 < 600 < record["ess"]
    assert ["more chains and starts" in text for text in warnings] == [True] * warned


def test_too_few_effective_draws_are_not_called_converged():
    record, notes, warnings = judge(noise(20))
    assert record["r_hat"] < 1.1
    assert "has not converged" in notes[1]
    assert not warnings


def test_a_drifting_chain_asks_for_more_iterations():
    _, notes, [warning] = judge(noise().cumsum(axis=1) * 0.01 + np.linspace(0, 1, 200)[:, None])
    assert "more warmup and draws" in warning
    assert len(notes) == 1


def test_divergences_are_reported():
    assert "10% of the transitions diverged" in judge(noise(), diverging=0.1)[2][0]
