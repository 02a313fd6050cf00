"""A Stan program's log density and gradient against the Python side's."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp

from gpdcm_stan.inference.modes import em_nodes
from gpdcm_stan.inference.stan_data import program_name, stan_data
from gpdcm_stan.model import density, priors
from gpdcm_stan.model.structure import Model
from tests.model.samples import COLUMNS, mixed

FLOORS = {"sigma": priors.SIGMA_FLOOR, "variance": 0, "squared_length": 0}


def shapes_of(model, sample):
    spec, functions, rows = model.spec, model.n_functions, len(sample)
    shapes = {"z": (rows, spec.dim)} if sample.weights is None else {}
    shapes |= {
        "intercept": (functions,),
        "trend": (spec.dim * model.has_trend, functions),
        "sigma": (len(model.noisy),),
        "direct_raw": (len(model.covariates.mean), model.n_direct),
    }
    if spec.gp:
        shapes |= dict.fromkeys(("variance", "squared_length"), (model.n_kernels,))
        shapes["white"] = (rows if spec.exact else model.basis.size, functions)
    return shapes


def constrain(point, shapes):
    parts = np.split(point, np.cumsum([np.prod(shape) for shape in shapes.values()])[:-1])
    values = {n: part.reshape(shapes[n], order="F") for n, part in zip(shapes, parts, strict=True)}
    return values | {name: FLOORS[name] + np.exp(values[name]) for name in FLOORS if name in values}


def weighted_log_density(model, sample, values):
    """The pseudo-posterior, cell by cell and node by node."""
    nodes, design = em_nodes(model), model.design(sample.values)
    every = values | {"z": np.repeat(nodes.points, len(sample), axis=0)}
    eta = density.linear_terms(model, every, np.tile(design, (len(nodes), 1)))
    eta = eta.reshape(len(nodes), len(sample), -1)
    eta += density.gp_values(model, values | {"z": nodes.points})[:, None]
    sigma = density.full_sigma(model, values["sigma"])
    joint = np.tile(nodes.log_weights[:, None], len(sample))
    for cells in model.cells(sample):
        at = eta[:, cells.rows, cells.functions]
        joint[:, cells.rows.ravel()] += cells.likelihood.log_lik(
            cells.y, at, sigma[cells.functions]
        )
    return density.log_prior(model, values) + sample.weights @ logsumexp(joint, axis=0)


def check_program(backend, spec, *, weighted=False):
    """Compare them at random points, on mixed data with gaps."""
    sample, rng = mixed(), np.random.default_rng(1)
    if weighted:
        sample = replace(sample, weights=rng.gamma(2, 0.5, len(sample)))
    model = Model.build(spec, COLUMNS, sample)
    shapes, data = shapes_of(model, sample), stan_data(model, sample)
    points = 0.5 * rng.standard_normal((2, sum(np.prod(shape) for shape in shapes.values())))

    def python(point):
        function = weighted_log_density if weighted else density.log_density
        return function(model, sample, constrain(point, shapes))

    program = program_name(spec, weighted=weighted)
    (first, gradient), (second, _) = (
        backend.log_density(program, data, constrain(point, shapes)) for point in points
    )
    assert first - second == pytest.approx(python(points[0]) - python(points[1]), abs=1e-5)
    # A random direction within each parameter exposes an error in any of its entries.
    owner = np.repeat(np.arange(len(shapes)), [np.prod(shape) for shape in shapes.values()])
    for parameter in np.unique(owner):
        step = 1e-6 * rng.standard_normal(len(owner)) * (owner == parameter)
        difference = (python(points[0] + step) - python(points[0] - step)) / 2
        assert gradient @ step == pytest.approx(difference, rel=1e-3, abs=1e-9)
