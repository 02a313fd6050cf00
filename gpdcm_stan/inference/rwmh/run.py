"""Run the chains: burn-in that adapts the step sizes, and then thinned draws."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence

import numpy as np
from tqdm import tqdm

from gpdcm_stan.backends.base import Draws
from gpdcm_stan.core.parallel import single_threaded_blas
from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.inference.modes import Modes
from gpdcm_stan.inference.nuts import Length
from gpdcm_stan.inference.parameters import initial_values
from gpdcm_stan.inference.rwmh.steps import Steps
from gpdcm_stan.inference.rwmh.walker import Walker
from gpdcm_stan.model.structure import Model

#: Iterations for each draw that is kept.
THINNING = 5


def run_rwmh(
    model: Model,
    sample: Sample,
    modes: Modes,
    length: Length,
    *,
    seed: int,
    progress: bool = False,
) -> Draws:
    """Run the chains one after another. The statistics are ``lp`` and ``acceptance_rate``."""
    total, chains = length.chains * (length.warmup + THINNING * length.draws), []
    bar = tqdm(total=total, desc="Sampling", file=sys.stderr, disable=not progress)
    with bar, single_threaded_blas():
        for chain, k in enumerate(modes.allocate(length.chains)):
            rng = np.random.default_rng([seed, 2, chain])
            start = initial_values(model, modes.solutions[k], rng)
            chains.append(_walk(Walker(model, sample, start, Steps(rng)), length, bar.update))
    variables = _stacked(chains)
    stats = {name: variables.pop(name) for name in ("lp", "acceptance_rate")}
    return Draws({name: draws for name, draws in variables.items() if draws.size}, stats)


def _walk(walker: Walker, length: Length, tick: Callable[[], object]) -> dict[str, Array]:
    def advance(gain: float) -> float:
        walker.steps.gain = gain
        walker.sweep()
        tick()
        return walker.steps.pop_rate()

    for iteration in range(length.warmup):
        advance(gain=(1 + iteration) ** -0.5)
    kept = []
    for _ in range(length.draws):
        rate = np.mean([advance(gain=0.0) for _ in range(THINNING)])
        stats = {"lp": np.array(walker.log_density), "acceptance_rate": np.array(rate)}
        kept.append(walker.values | stats)
    return _stacked(kept)


def _stacked(records: Sequence[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.stack([record[name] for record in records]) for name in records[0]}
