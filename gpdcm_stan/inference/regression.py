"""The M-step's Bayesian least squares, for all functions at once.

Coefficients are handled *white*, divided by their prior SD, which keeps every matrix well
conditioned however small that SD is. The first axis of every array is functions.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import blas, lapack

from gpdcm_stan.core.records import Array


@dataclass(frozen=True)
class Statistics:
    """The expected sufficient statistics: all that the M-step needs from the rows.

    The quadratics' `shift` and `precision` are summed per node, and against the regressors for the
    functions with a direct term; `cross` pairs those regressors with the features.
    `feature_shift` is a further shift, already summed against the features.
    """

    shift: Array
    precision: Array
    direct_shift: Array
    direct_precision: Array
    cross: Array
    noise_score: Array
    count: Array
    feature_shift: Array | float = 0.0

    @classmethod
    def total(cls, parts: Sequence[Statistics]) -> Statistics:
        return cls(*map(np.add.reduce, zip(*(vars(part).values() for part in parts), strict=True)))

    def with_curvature(
        self, other: Statistics, chosen: Array, features: Array, latent: Array, direct: Array
    ) -> Statistics:
        """Give the `chosen` functions the `other`'s curvature, and the same gradient as before.

        The gradient is that at the coefficients `latent` and `direct`.
        """
        first = len(latent) - len(direct)
        nodes = (other.precision - self.precision) * chosen[:, None]
        cross = (other.cross - self.cross) * chosen[first:, None, None]
        own = (other.direct_precision - self.direct_precision) * chosen[first:, None, None]
        shift = (nodes * (latent @ features.T)) @ features
        shift[first:] += times(transposed(cross), direct)
        return replace(
            self,
            precision=self.precision + nodes,
            cross=self.cross + cross,
            direct_precision=self.direct_precision + own,
            feature_shift=self.feature_shift + shift,
            direct_shift=self.direct_shift + times(cross, latent[first:]) + times(own, direct),
        )

    @property
    def cell_precision(self) -> Array:
        return self.precision.sum(axis=1) / np.maximum(self.count, 1)


def transposed(stack: Array) -> Array:
    return stack.swapaxes(-1, -2)


def times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def outer(left: Array, right: Array) -> Array:
    return left[:, :, None] * right[:, None, :]


@dataclass(frozen=True)
class Gaussian:
    """A stack of normal distributions of white coefficients; `root` is upper triangular."""

    mean: Array
    root: Array
    covariance: Array

    @classmethod
    def update(cls, precision: Array, shift: Array) -> Gaussian:
        """The posterior from an N(0, I) prior and a likelihood in information form."""
        root = np.linalg.cholesky(precision + np.eye(precision.shape[-1]))
        for matrix in root:
            matrix[:] = lapack.dtrtri(matrix.T)[0]
        covariance = root @ transposed(root)
        return cls(times(covariance, shift), root, covariance)

    def standardise(self, deviations: Array) -> Array:
        """Return the vectors that `root` turns into `deviations`."""
        solved = [
            blas.dtrsv(r.T, d, lower=1, trans=1) for r, d in zip(self.root, deviations, strict=True)
        ]
        return np.reshape(solved, deviations.shape)

    def divergence(self) -> float:
        """The summed Kullback-Leibler divergence from the prior."""
        trace = np.trace(self.covariance, axis1=1, axis2=2).sum()
        log_root = np.log(np.diagonal(self.root, axis1=1, axis2=2)).sum()
        return float(((self.mean**2).sum() + trace - self.mean.size) / 2 - log_root)


@dataclass(frozen=True)
class Regression:
    """The joint posterior of the coefficients of the features and of the direct term.

    `latent` is conditional on the direct coefficients' mean, and moves by minus `coupling` times
    their deviation from it. They are solved together because x is itself a function of z:
    alternating between them would take hundreds of steps.
    """

    latent: Gaussian
    direct: Gaussian
    coupling: Array
    direct_within: Array
    sd: Array
    direct_sd: Array

    @classmethod
    def solve(
        cls,
        features: Array,
        statistics: Statistics,
        intercept_mean: Array,
        sd: Array,
        direct_sd: Array,
    ) -> Regression:
        first = len(sd) - len(direct_sd)
        gram = np.empty((*sd.shape, sd.shape[1]))
        for matrix, weights in zip(gram, np.sqrt(statistics.precision), strict=True):
            weighted = features * weights[:, None]
            np.matmul(weighted.T, weighted, out=matrix)
        shift = statistics.shift @ features + statistics.feature_shift
        shift = shift - gram[:, 0] * intercept_mean[:, None]
        latent = Gaussian.update(gram * outer(sd, sd), shift * sd)

        cross = statistics.cross * outer(direct_sd, sd[first:])
        coupling = latent.covariance[first:] @ transposed(cross)
        own = statistics.direct_precision * outer(direct_sd, direct_sd)
        shift = (
            statistics.direct_shift - statistics.cross[:, :, 0] * intercept_mean[first:, None]
        ) * direct_sd
        direct = Gaussian.update(own - cross @ coupling, shift - times(cross, latent.mean[first:]))
        latent.mean[first:] -= times(coupling, direct.mean)
        within = np.linalg.inv(own + np.eye(own.shape[-1])) * outer(direct_sd, direct_sd)
        return cls(latent, direct, coupling, within, sd, direct_sd)

    @property
    def first_direct(self) -> int:
        return len(self.sd) - len(self.direct_sd)

    def marginal_covariance(self) -> Array:
        """The white latent coefficients' covariance, with the direct ones integrated out."""
        covariance = self.latent.covariance.copy()
        extra = self.coupling @ self.direct.covariance @ transposed(self.coupling)
        covariance[self.first_direct :] += extra
        return covariance

    def direct_pull(self, direct: Array, direct_sd: Array) -> Array:
        """Return the whitened step from `direct` to its mean under other prior SDs."""
        ratio, precision = direct_sd / self.direct_sd, np.linalg.inv(self.direct.covariance)
        from_data = (precision - np.eye(ratio.shape[1])) * outer(ratio, ratio)
        other = Gaussian.update(from_data, times(precision, self.direct.mean) * ratio)
        return other.standardise(other.mean - direct / direct_sd)

    def carried(self, latent: Array, direct: Array, sd: Array) -> tuple[Array, Array]:
        """Return the coefficients once the latent ones' prior SDs have changed to `sd`.

        They follow as far as the prior is what holds them: in white units, by their covariance
        times (themselves times the change in log SD). A coefficient's own part is compounded,
        since the SDs of high frequencies change many times over in a step.
        """
        change, covariance = np.log(sd / self.sd), self.marginal_covariance()
        push, own = latent / self.sd * change, np.diagonal(covariance, axis1=1, axis2=2)
        latent = (latent + self.sd * (times(covariance, push) - own * push)) * np.exp(own * change)
        through = times(transposed(self.coupling), push[self.first_direct :])
        return latent, direct - self.direct_sd * times(self.direct.covariance, through)

    def node_variance(self, features: Array) -> Array:
        """Each function's variance at each node, in single precision like `features`."""
        root = transposed(self.latent.root * self.sd[:, :, None]).astype(features.dtype)
        projected = root @ features.T
        return np.einsum("fpn,fpn->fn", projected, projected)

    def means(self, intercept_mean: Array) -> tuple[Array, Array]:
        """Return the latent and the direct coefficients' means, in their own units."""
        latent = self.latent.mean * self.sd
        latent[:, 0] += intercept_mean
        return latent, self.direct.mean * self.direct_sd

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        """Return deviations from the mean of the latent and of the direct coefficients."""
        direct = rng.standard_normal((count, *self.direct_sd.shape))
        return self.colour(rng.standard_normal((count, *self.sd.shape)), direct)

    def colour(self, latent: Array, direct: Array) -> tuple[Array, Array]:
        """Turn standard normal numbers into the coefficients' deviations from their means."""
        latent, direct = times(self.latent.root, latent), times(self.direct.root, direct)
        latent[..., self.first_direct :, :] -= times(self.coupling, direct)
        return latent * self.sd, direct * self.direct_sd

    def whiten(self, latent: Array, direct: Array) -> tuple[Array, Array]:
        """The inverse of `colour`."""
        latent, direct = latent / self.sd, direct / self.direct_sd
        latent[self.first_direct :] += times(self.coupling, direct)
        return self.latent.standardise(latent), self.direct.standardise(direct)
