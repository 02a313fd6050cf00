import numpy as np
import pytest
from sklearn.gaussian_process.kernels import RBF

from gpdcm_stan.model.basis import DEFAULT_SIZE, Basis, kernel
from gpdcm_stan.model.imputer import NODE_COUNT
from gpdcm_stan.model.nodes import Nodes


def implied_error(basis, z, variance, squared_length):
    scaled = basis(z) * basis.weight_sd(np.array([variance]), np.array([squared_length]))
    return np.abs(scaled @ scaled.T - variance * RBF(np.sqrt(squared_length))(z))


def test_tau1_is_a_variance_and_tau2_a_squared_length():
    z = np.random.default_rng(0).standard_normal((20, 3))
    np.testing.assert_allclose(kernel(z, 0.7, 2.25), 0.7 * RBF(1.5)(z))


@pytest.mark.parametrize(("dim", "size"), [(1, 32), (2, 400), (3, 4000), (4, 30000)])
def test_the_basis_converges_to_the_exact_kernel(dim, size):
    z = np.random.default_rng(0).uniform(-2, 2, (15, dim))
    errors = [
        implied_error(Basis.lowest(dim, count, boundary=5), z, 0.7, 1.2).max()
        for count in (size // 16, size // 4, size)
    ]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 1e-4


@pytest.mark.parametrize(("dim", "limit"), [(1, 0.002), (2, 0.005), (3, 0.02), (4, 0.05)])
def test_the_default_basis_is_near_the_kernel_at_the_prior_mean_length(dim, limit):
    z = np.random.default_rng(0).standard_normal((200, dim))
    assert implied_error(Basis.lowest(dim, DEFAULT_SIZE[dim]), z, 1.0, 1.25).mean() < limit


@pytest.mark.parametrize("dim", [1, 2, 3, 4])
def test_nodes_integrate_the_standard_normal(dim):
    nodes = Nodes.lattice(dim, NODE_COUNT[dim])
    weights, z = np.exp(nodes.log_weights), nodes.points
    np.testing.assert_allclose(weights @ z, 0, atol=0.01)
    np.testing.assert_allclose((z.T * weights) @ z, np.eye(dim), atol=0.03)
    assert weights @ np.cos(z.sum(axis=1)) == pytest.approx(np.exp(-dim / 2), abs=0.01)
