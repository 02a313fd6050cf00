"""The exact Gaussian processes at the units' positions, with their Cholesky factors kept."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import blas, cholesky
from scipy.spatial.distance import cdist

from gpdcm_stan.core.records import Array
from gpdcm_stan.model.basis import JITTER
from gpdcm_stan.model.density import Parameters


@dataclass(frozen=True)
class Processes:
    """Each kernel's (tau1, tau2) and Cholesky factor at `z`, and each function's kernel."""

    z: Array
    kernels: Array
    roots: list[Array]
    kernel_of: Array

    @classmethod
    def at(cls, values: Parameters, kernel_of: Array) -> Processes:
        z, kernels = values["z"], np.column_stack([values["variance"], values["squared_length"]])
        distances = cdist(z, z, "sqeuclidean")
        return cls(z, kernels, [_root(_gram(distances, *tau)) for tau in kernels], kernel_of)

    def mixed(self, other: Processes, taken: Array) -> Processes:
        """Return these processes with the kernels marked `taken` from `other`."""
        pairs = zip(self.roots, other.roots, taken, strict=True)
        roots = [theirs if take else ours for ours, theirs, take in pairs]
        kernels = np.where(taken[:, None], other.kernels, self.kernels)
        return replace(self, kernels=kernels, roots=roots)

    def colour(self, white: Array, rows: slice = slice(None)) -> Array:
        """Return f = L eta, or the part of it that is due to `white` as some `rows` of eta."""
        parts = zip(self.kernel_of, white.T, strict=True)
        return np.array([self.roots[k][:, rows] @ eta for k, eta in parts]).T

    def whiten(self, gp: Array) -> Array:
        """Return eta, the solution of L eta = f."""
        parts = zip(self.kernel_of, gp.T, strict=True)
        return np.array([blas.dtrsv(self.roots[k], f, lower=1) for k, f in parts]).T

    def extend(self, white: Array, new_z: Array, noise: Array) -> Array:
        """Draw the functions at `new_z`, jointly, given their values at `z`."""
        between, within = (cdist(z, new_z, "sqeuclidean") for z in (self.z, new_z))
        extended = np.empty(noise.shape)
        for k, (tau, root) in enumerate(zip(self.kernels, self.roots, strict=True)):
            own = self.kernel_of == k
            cross = blas.dtrsm(1.0, root, _gram(between, *tau).T, side=1, lower=1, trans_a=1)
            rest = _root(_gram(within, *tau) - cross @ cross.T)
            extended[:, own] = cross @ white[:, own] + rest @ noise[:, own]
        return extended


def _gram(distances: Array, variance: float, squared_length: float) -> Array:
    """`basis.kernel` from squared distances, which all the columns share."""
    gram = np.exp(distances * (-0.5 / squared_length))
    gram *= variance
    return gram


def _root(covariance: Array) -> Array:
    """The jittered Cholesky factor. It overwrites `covariance`."""
    covariance.flat[:: len(covariance) + 1] += JITTER
    return cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
