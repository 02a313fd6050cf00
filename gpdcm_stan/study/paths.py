"""Draws of Gaussian-process functions that can be evaluated anywhere.

Nothing here is shared with the model's basis expansion, so a simulation can expose its faults.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cho_solve, cholesky
from scipy.spatial.distance import cdist
from scipy.stats import qmc

from gpdcm_stan.core.records import Array

#: Up to this many units, the values at their positions come from the kernel's Cholesky factor.
MOST_EXACT = 2000
_FREQUENCIES = 512
_JITTER = 1e-8
_CHUNK = 1024


@dataclass(frozen=True)
class Paths:
    """Functions with the kernel ``variance * exp(-|z - z'|^2 / (2 squared_length))``.

    Each is a sum of random Fourier features, plus kernels centred on `anchors` that take it
    through an exact draw there (Matheron's rule).
    """

    variance: float
    squared_length: float
    frequencies: Array
    amplitudes: Array
    anchors: Array
    corrections: Array

    @classmethod
    def draw(
        cls, z: Array, count: int, tau: tuple[float, float], rng: np.random.Generator
    ) -> Paths:
        """Draw `count` independent functions, exactly at the points `z` if those are few."""
        # Scrambled Sobol frequencies are as unbiased for the kernel as random ones, and closer.
        spectrum = qmc.MultivariateNormalQMC(np.zeros(z.shape[1]), rng=rng)
        frequencies = spectrum.random(_FREQUENCIES).T / np.sqrt(tau[1])
        amplitudes = rng.standard_normal((2, _FREQUENCIES, count)) / np.sqrt(_FREQUENCIES)
        prior = cls(*tau, frequencies, amplitudes, z[:0], np.zeros((0, count)))
        if len(z) > MOST_EXACT:
            return prior
        factor = cholesky(prior._correlation(z, z) + _JITTER * np.eye(len(z)), lower=True)
        exact = factor @ rng.standard_normal((len(z), count))
        corrections = cho_solve((factor, True), exact - prior._standard(z))
        return replace(prior, anchors=z, corrections=corrections)

    def __call__(self, z: Array) -> Array:
        """Return the values (points, functions)."""
        chunks = [self._standard(z[start : start + _CHUNK]) for start in range(0, len(z), _CHUNK)]
        return np.sqrt(self.variance) * np.concatenate(chunks)

    def _standard(self, z: Array) -> Array:
        # Single precision makes the sines ten times faster, at an error far below the jitter's.
        phases = (z @ self.frequencies).astype(np.float32)
        waves = np.cos(phases) @ self.amplitudes[0] + np.sin(phases) @ self.amplitudes[1]
        return waves + self._correlation(z, self.anchors) @ self.corrections

    def _correlation(self, z: Array, other: Array) -> Array:
        return np.exp(-cdist(z, other, "sqeuclidean") / (2 * self.squared_length))
