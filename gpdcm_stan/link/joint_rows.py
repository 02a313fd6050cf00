"""Learn the link from a third file, whose rows observe outcomes of A and of B together.

B's outcomes are hidden there and imputed. A scenario's link is then moved until the imputed
outcomes vary with A's as the real ones do. One imputation is as noisy as the third file itself, so
the answers spread like a posterior.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.link.copula import admissible

_STEPS = 3


@dataclass(frozen=True)
class JointRows:
    """`first` and `second` are the outcomes' standardised residuals given X, NaN in a gap.

    `left` and `right` are their covariances with their own chains' innovations.
    """

    first: Array
    second: Array
    weights: Array
    left: Array
    right: Array

    def learnt(self, link: Array, imputed: Callable[[Array], Array]) -> Array:
        """Return the link by Newton's method. `imputed` gives `second` as drawn under a link."""
        left, right, start = self.left, self.right, link
        # Shrinkage as by a prior that is uniform for one pair, and tighter among many.
        ridge = 3 * max(link.shape) * (self.weights @ self.weights) / self.weights.sum() ** 2
        (p, u), (q, v) = np.linalg.eigh(left.T @ left), np.linalg.eigh(right.T @ right)
        for _ in range(_STEPS):
            short = self._covariances(self.second - imputed(link))
            slope = left.T @ short @ right - ridge * (link - start)
            link = admissible(link + u @ (u.T @ slope @ v / (np.outer(p, q) + ridge)) @ v.T)
        return link

    def _covariances(self, other: Array) -> Array:
        """Each is over the rows that have both, and 0 if there are none."""
        seen = ~np.isnan(self.first).T * self.weights, ~np.isnan(other)
        first, second = np.nan_to_num(self.first).T * self.weights, np.nan_to_num(other)
        mass = np.maximum(seen[0] @ seen[1], 1e-12)
        return (first @ second - (first @ seen[1]) * (seen[0] @ second) / mass) / mass
