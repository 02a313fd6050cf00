"""The walk leaves the posterior of `log_density` unchanged."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from gpdcm_stan.core.records import A, B, Column, Sample
from gpdcm_stan.inference.rwmh.process import Processes
from gpdcm_stan.inference.rwmh.steps import Steps
from gpdcm_stan.inference.rwmh.walker import Walker
from gpdcm_stan.model import priors
from gpdcm_stan.model.basis import JITTER, kernel
from gpdcm_stan.model.density import gp_values, linear_terms, log_density
from gpdcm_stan.model.families import Numeric
from gpdcm_stan.model.margins import Margin
from gpdcm_stan.model.structure import Model, Spec


def every_family(spec, rng, rows=50):
    columns = [
        Column("size", "continuous", "common"),
        Column("visits", "count", "common"),
        Column("region", "categorical", "common", tuple("nsw")),
        Column("grade", "ordinal", "a", (1, 2, 3)),
        Column("brand", "categorical", "a", tuple("pqr")),
        Column("owner", "binary", "b", (0, 1)),
    ]
    values = np.column_stack(
        [rng.normal(size=rows), rng.poisson(2, rows), rng.integers([3, 3, 3, 2], size=(rows, 4))]
    )
    source = np.where(np.arange(rows) % 2, A, B)
    values[source == B, 3:5] = values[source == A, 5] = values[:3, 0] = np.nan
    sample = Sample.of(values, source)
    return Model.build(spec, columns, sample), sample


def prior_draw(model, rows, rng):
    dim, functions, normal = model.spec.dim, model.n_functions, rng.standard_normal
    values = {
        "z": normal((rows, dim)),
        "intercept": model.intercept_mean + normal(functions),
        "trend": priors.TREND_SD * normal((dim * model.has_trend, functions)),
        "sigma": stats.truncnorm.rvs(
            priors.SIGMA_FLOOR, np.inf, size=len(model.noisy), random_state=rng
        ),
        "direct_raw": np.arcsinh(rng.standard_cauchy((len(model.covariates.mean), model.n_direct))),
    }
    if model.spec.gp:
        values["variance"] = np.abs(normal(model.n_kernels))
        values["squared_length"] = 5 / rng.gamma(5, size=model.n_kernels)
        values["white"] = normal((rows, functions))
    return values


class Ledger(Steps):
    """Adds up the log ratios of the accepted proposals."""

    total = 0.0

    def decide(self, move, log_ratio, proposed):
        accepted = super().decide(move, log_ratio, proposed)
        self.total += log_ratio[accepted].sum()
        return accepted


@pytest.mark.parametrize("additions", [False, True])
@pytest.mark.parametrize("selection", [False, True])
@pytest.mark.parametrize("gp", [False, True])
def test_ratios_are_those_of_the_log_density(gp, selection, additions):
    rng = np.random.default_rng(1)
    switches = dict.fromkeys(("transform", "trend", "direct"), additions)
    model, sample = every_family(Spec(gp, selection, exact=gp, **switches), rng)
    start = prior_draw(model, len(sample), rng)
    walker = Walker(model, sample, start, Ledger(rng))
    for _ in range(10):
        walker.sweep()
    assert all((walker.values[name] != x).all(axis=-1).any() for name, x in start.items() if x.size)
    before = log_density(model, sample, walker.values)
    assert walker.log_density == pytest.approx(before, abs=1e-4)

    walker.steps.total = 0.0
    if gp:  # that move changes eta too; the last test covers it
        walker.move_positions = lambda: None
    for _ in range(3):
        walker.sweep()
    gain = log_density(model, sample, walker.values) - before
    assert walker.steps.total == pytest.approx(gain, abs=1e-4)


def test_functions_at_new_points_follow_the_conditional_process():
    rng = np.random.default_rng(2)
    z, new = rng.normal(size=(2, 6, 2))
    joint = kernel(np.vstack([z, new]), 1.5, 0.7) + JITTER * np.eye(12)
    values = {"z": z, "variance": [1.5], "squared_length": [0.7]}
    processes = Processes.at(values, np.zeros(12, int))
    white, noise = np.split(np.eye(12), 2)
    factor = np.vstack([processes.colour(white), processes.extend(white, new, noise)])
    np.testing.assert_allclose(factor @ factor.T, joint, atol=1e-10)


class Bold(Steps):
    def sizes(self, move, count):
        return np.full(count, 0.7)


def test_a_posterior_draw_stays_one():
    """The parameters behind simulated data are a posterior draw (Geweke 2004)."""
    rng, rows = np.random.default_rng(3), 6
    columns = [Column(name, "continuous", "common") for name in "xy"]
    spec = Spec(selection=False, dim=1, exact=True, direct=False)
    model = Model.build(spec, columns, Sample.of(rng.normal(size=(rows, 2)), np.zeros(rows)))
    model = replace(model, families=(Numeric(Margin.standardising(np.array([-1.0, 1.0]))),) * 2)

    def predictor(values):
        return gp_values(model, values) + linear_terms(model, values, np.zeros((rows, 2)))

    def summaries(values, y):
        squares = [values[name] ** 2 for name in ("z", "white", "intercept", "trend")]
        logs = [np.log(values[name]) for name in ("variance", "squared_length", "sigma")]
        residuals = ((y - predictor(values)) / values["sigma"]) ** 2
        return np.array([part.mean() for part in (*squares, *logs, residuals)])

    changes = []
    for _ in range(500):
        start = prior_draw(model, rows, rng)
        y = rng.normal(predictor(start), start["sigma"])
        walker = Walker(model, Sample.of(y, np.zeros(rows)), start, Bold(rng))
        for _ in range(3):
            walker.sweep()
        changes.append(summaries(walker.values, y) - summaries(start, y))
    assert np.abs(stats.ttest_1samp(changes, 0).statistic).max() < 3.5
