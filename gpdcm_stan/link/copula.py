"""Cross-correlations of two sets of independent innovations. Leading axes are scenarios.

A *direction* is the unit vector by which an outcome depends on its chain's innovations, so that
two outcomes' partial correlation given X is ``first @ link @ second``.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gpdcm_stan.core.records import Array

STRONGEST = 0.995  # canonical correlation, which must leave some noise
_ROUNDS = 40
_RIDGE = 0.05  # two outcomes of one file can have nearly one direction


def _on_singular_values(matrices: Array, function: Callable[[Array], Array]) -> Array:
    left, strength, right = np.linalg.svd(matrices, full_matrices=False)
    return (left * function(strength)[..., None, :]) @ right


def _coupling(correlation: Array) -> Array:
    correlation = np.clip(correlation, -STRONGEST, STRONGEST)
    return correlation / (1 - correlation**2)


def admissible(links: Array) -> Array:
    """Return the nearest cross-correlations that a correlation matrix can hold."""
    return _on_singular_values(links, lambda strength: np.minimum(strength, STRONGEST))


def from_couplings(couplings: Array) -> Array:
    """Return the links of most entropy whose precision matrices have these cross terms.

    Couplings add up freely, and whatever they are, each chain keeps its own distribution.
    """
    return admissible(_on_singular_values(couplings, lambda s: 2 * s / (1 + np.hypot(1, 2 * s))))


def moved(links: Array, first: Array, second: Array, change: Array) -> Array:
    """Return the links, with `change` added to all pairs' partial correlations as far as can be."""
    left, right = (np.linalg.solve(g @ g.T + _RIDGE * np.eye(len(g)), g) for g in (first, second))
    return admissible(links + (1 + _RIDGE) ** 2 * left.T @ change @ right)


def pinned(links: Array, first: Array, second: Array, targets: Array) -> Array:
    """Return the links nearest in entropy at which some pairs have the (scenarios, pairs) targets.

    `first` and `second` hold a direction for each pair. Other outcomes follow through these.
    """
    couplings = _on_singular_values(links, _coupling)
    for _ in range(_ROUNDS):
        reached = np.einsum("pi,sij,pj->sp", first, links, second)
        if abs(reached - targets).max() < 1e-3:
            break
        short = (_coupling(targets) - _coupling(reached)) / np.sqrt(len(first))
        couplings = couplings + np.einsum("pi,sp,pj->sij", first, short, second)
        links = from_couplings(couplings)
    return links
