"""The Hilbert-space basis that stands in for each column's Gaussian process.

The functions are products of sines on the box [-L, L]^d (Solin and Särkkä 2020). They do not
depend on the kernel, so all columns share them; a kernel only sets their weights' variances.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import Array

#: Half-width L of the box: the bulk of N(0, I), plus the margin over which the sines fall to 0.
BOUNDARY = 4.0

#: Added to the diagonal of an exact Gram matrix, which is otherwise singular in floating point.
JITTER = 1e-6

#: Default number of functions by latent dimension.
DEFAULT_SIZE = {1: 14, 2: 64, 3: 120, 4: 180}


@dataclass(frozen=True)
class Basis:
    """Sine products. Row m of `orders` holds function m's number of half-waves on each axis."""

    orders: Array
    boundary: float = BOUNDARY

    @classmethod
    def lowest(cls, dim: int, size: int, boundary: float = BOUNDARY) -> Basis:
        """Return the `size` functions of lowest frequency."""
        side = int(np.ceil(2 * max(size, 1) ** (1 / dim)))
        orders = np.indices((side,) * dim).reshape(dim, -1).T + 1
        return cls(orders[np.argsort((orders**2).sum(axis=1), kind="stable")[:size]], boundary)

    @property
    def size(self) -> int:
        return int(self.orders.shape[0])

    @property
    def dim(self) -> int:
        return int(self.orders.shape[1])

    @property
    def frequencies(self) -> Array:
        """Angular frequencies, (functions, dim)."""
        return self.orders * (np.pi / (2 * self.boundary))

    @property
    def squared_frequency(self) -> Array:
        return (self.frequencies**2).sum(axis=1)

    def __call__(self, z: Array) -> Array:
        """Evaluate the functions at points `z`: (points, functions)."""
        waves = np.sin((z[:, None, :] + self.boundary) * self.frequencies)
        return waves.prod(axis=2) / self.boundary ** (self.dim / 2)

    def features(self, z: Array) -> Array:
        """Return [1, z, basis]: what a function's intercept, trend and weights multiply."""
        return np.column_stack([np.ones(len(z)), z, self(z)])

    def weight_sd(self, variance: Array, squared_length: Array) -> Array:
        """Prior SD of each weight under each kernel: the root of its spectral density."""
        height = np.sqrt(variance) * (2 * np.pi * squared_length) ** (self.dim / 4)
        return height[:, None] * np.exp(-0.25 * np.outer(squared_length, self.squared_frequency))


def kernel(z: Array, variance: float, squared_length: float) -> Array:
    """The exact Gram matrix, with the paper's tau1 (`variance`) and tau2 (`squared_length`)."""
    squares = (z**2).sum(axis=1)
    distances = np.maximum(squares[:, None] + squares - 2 * z @ z.T, 0)
    return variance * np.exp(-distances / (2 * squared_length))


def kernel_root(z: Array, variance: float, squared_length: float) -> Array:
    """The Cholesky factor of the exact Gram matrix."""
    return np.linalg.cholesky(kernel(z, variance, squared_length) + JITTER * np.eye(len(z)))
