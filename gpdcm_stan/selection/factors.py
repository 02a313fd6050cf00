"""The gaps that selection on z could leave, as far as each file shows them on its own.

The latent model's index of selection is fitted to the files, so its trace can echo any gap, and
would pay nothing for the choice. These traces are found without a look at the gap.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from gpdcm_stan.core.records import Array
from gpdcm_stan.selection.evidence import Trace


def factor_traces(
    axes: Array, outcomes: Sequence[Trace], dim: int, length: float
) -> Iterator[list[Trace]]:
    """Yield sets of up to `dim` traces of this `length`, each of which could be those of z.

    A trait shows in the main `axes` of the common columns, or in how X goes with the `outcomes`.
    """
    for count in range(1, dim + 1):
        yield [Trace(length * axis, 0.0, True, True) for axis in axes.T[:count]]
    visible = [trace for trace in outcomes if trace.visible]
    if visible and (shared := _shared(visible, dim, length)):
        yield shared


def _shared(traces: Sequence[Trace], dim: int, length: float) -> list[Trace]:
    gaps = np.transpose([trace.gap for trace in traces])
    directions, sizes, mixes = np.linalg.svd(gaps, full_matrices=False)
    noise = mixes**2 @ [trace.noise for trace in traces]
    # Noise alone gives a matrix of this shape a singular value so large.
    edge = np.sqrt(noise) * np.sqrt(gaps.shape).sum() + 1e-6
    kept = [k for k in range(min(dim, len(sizes))) if sizes[k] > edge[k]]
    return [
        Trace(length * directions[:, k], noise[k] * (length / sizes[k]) ** 2, True, True)
        for k in kept
    ]
