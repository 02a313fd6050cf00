import numpy as np
import pytest
from scipy import special, stats

from gpdcm_stan.core.records import A, B, Column, Sample
from gpdcm_stan.model.imputer import LatentImputer
from gpdcm_stan.model.integrate import Rows
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model, Spec
from tests.model.samples import COLUMNS, hide, mixed


def random_imputer(model, seed=0):
    rng = np.random.default_rng(seed)
    coefficients = 0.4 * rng.standard_normal((1, model.n_functions, 3 + model.basis.size))
    direct = 0.2 * rng.standard_normal((1, model.n_direct, len(model.covariates.mean)))
    sigma = np.ones((1, model.n_functions))
    sigma[0, model.noisy] = 0.6
    return LatentImputer.of(model, Posterior(coefficients, direct, sigma, np.zeros(1, int)))


@pytest.mark.parametrize("transform", [True, False])
def test_the_factored_likelihood_equals_a_sum_over_every_node(transform):
    sample = mixed()
    model = Model.build(Spec(basis_size=10, transform=transform), COLUMNS, sample)
    imputer = random_imputer(model)
    [surface] = imputer.surfaces(imputer.posterior)
    rows = Rows(model.cells(sample), model.design(sample.values))
    eta = surface.values.T[:, None, :] + surface.offsets(rows)
    logits = np.tile(imputer.nodes.log_weights[:, None], len(sample))
    for cells in rows.cells:
        at = eta[:, cells.rows, cells.functions]
        logits[:, cells.rows.ravel()] += cells.likelihood.log_lik(
            cells.y, at, surface.sigma[cells.functions]
        )
    location, evidence = surface.locate(rows)
    np.testing.assert_allclose(evidence, special.logsumexp(logits, axis=0), atol=0.01)
    assert np.abs(location - special.softmax(logits, axis=0).T).sum(axis=1).max() < 0.01


def test_a_level_that_x_decides_has_finite_chances():
    sample = mixed()
    model = Model.build(Spec(basis_size=10), COLUMNS, sample)
    imputer = random_imputer(model)
    [j] = [j for j in range(model.n_common, len(COLUMNS)) if len(model.functions_of(j)) > 1]
    imputer.posterior.direct[0, model.functions_of(j) - model.first_direct] *= 10_000
    [surface] = imputer.surfaces(imputer.posterior)
    rows = Rows(model.cells(sample), model.design(sample.values))
    location, offsets = surface.locate(rows)[0], surface.offsets(rows)
    eta = (surface.values.T + offsets[:, None])[..., model.functions_of(j)]
    expected = np.einsum("rn,rnl->rl", location, special.softmax(eta, axis=2))
    assert np.isfinite(location).all()
    np.testing.assert_allclose(surface.expect(j, location, offsets), expected, atol=1e-9)


def test_draws_average_to_the_predictions():
    sample = mixed()
    imputer = random_imputer(Model.build(Spec(basis_size=10), COLUMNS, sample))
    rows = sample.take(np.array([np.argmax(sample.source == A), np.argmax(sample.source == B)]))
    copies = Sample.of(np.repeat(rows.values, 4000, axis=0), np.repeat(rows.source, 4000))
    drawn = imputer.draw(copies, 1, seed=1).reshape(2, 4000, -1)
    for j, expected in enumerate(imputer.expect(rows)):
        for i in np.flatnonzero(np.isnan(rows.values[:, j])):
            values = drawn[i, :, j]
            if COLUMNS[j].levels:
                values = values[:, None] == np.arange(len(COLUMNS[j].levels))
            assert np.all(np.abs(values.mean(0) - expected[i]) <= 4 * values.std(0) / 63 + 1e-3)


def test_a_linear_model_predicts_heckmans_conditional_mean():
    columns = [Column("x", "continuous", "common"), Column("y", "continuous", "a")]
    values = stats.zscore(np.random.default_rng(0).standard_normal((50, 2)))
    spec = Spec(gp=False, dim=1, transform=False, direct=False)
    model = Model.build(spec, columns, hide(columns, values, np.full(50, A)))
    coefficients = np.array([[[0, 0.5], [0.1, 0.9], [0.3, 1.2]]])
    posterior = Posterior(coefficients, np.zeros((1, 0, 1)), np.array([[0.8, 0.4, 1]]), np.zeros(1))
    x = np.array([-1.0, 0.0, 1.0])
    new = Sample.of(np.column_stack([x, np.full(3, np.nan)]), np.full(3, B))
    variance = 1 / (1 + 0.5**2 / 0.8**2)
    mean, scale = variance * 0.5 * x / 0.8**2, np.sqrt(1 + 1.2**2 * variance)
    index = (0.3 + 1.2 * mean) / scale
    z = mean - 1.2 * variance / scale * stats.norm.pdf(index) / stats.norm.sf(index)
    predicted = LatentImputer.of(model, posterior).expect(new)[1]
    np.testing.assert_allclose(predicted, 0.1 + 0.9 * z, atol=0.005)
