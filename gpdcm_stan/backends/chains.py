"""A run split into one call per chain, and the chains' output joined again."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from tqdm import tqdm

from gpdcm_stan.backends.base import Draws, Run
from gpdcm_stan.backends.processes import Call, call_all
from gpdcm_stan.core.records import Array

#: Stan's sampler columns, with their names and types in `Draws.stats`.
_STATS: dict[str, tuple[str, type]] = {
    "lp__": ("lp", float),
    "divergent__": ("diverging", bool),
    "treedepth__": ("tree_depth", int),
    "n_leapfrog__": ("n_steps", int),
    "stepsize__": ("step_size", float),
    "energy__": ("energy", float),
    "accept_stat__": ("acceptance_rate", float),
}


def stan_values(values: Mapping[str, Any]) -> dict[str, Array]:
    """Return the values as plain arrays, with truth values as Stan's 0 and 1."""
    arrays = {name: np.asarray(value) for name, value in values.items()}
    return {name: a.astype(int) if a.dtype == bool else a for name, a in arrays.items()}


def _chain_arguments(run: Run, index: int) -> dict[str, Any]:
    """Return what a worker needs to run one chain."""
    chain = run.chains[index]
    # Any whole number is a seed here, but Stan's seeds have 32 bits.
    seed = np.random.SeedSequence(run.seed, spawn_key=(index,)).generate_state(1)[0] >> 2
    return {
        "data": stan_values(run.data),
        "init": stan_values(chain.init),
        "inv_metric": None if chain.inv_metric is None else np.asarray(chain.inv_metric, float),
        "seed": int(seed),
        "warmup": run.warmup,
        "draws": run.draws,
        "max_depth": run.max_depth,
        "target_accept": run.target_accept,
        "adapt_metric": run.adapt_metric,
    }


def run_chains(
    run: Run,
    sample: Callable[..., dict[str, Array]],
    program: dict[str, str],
    environment: Mapping[str, str],
) -> Draws:
    """Call `sample` on `program` once per chain, under one progress bar, and stack the draws."""
    calls = [
        Call(f"Chain {index + 1}", sample, program | _chain_arguments(run, index), environment)
        for index in range(len(run.chains))
    ]
    total = len(calls) * (run.warmup + run.draws)
    with tqdm(total=total, desc="Sampling", file=sys.stderr, disable=not run.progress) as bar:

        def count(line: str) -> None:
            if "Iteration:" in line and bar.n < total:
                bar.update()

        chains = call_all(calls, count)
    columns = {name: np.stack([chain[name] for chain in chains]) for name in chains[0]}
    stats: dict[str, Array] = {
        name: columns.pop(column).astype(kind) for column, (name, kind) in _STATS.items()
    }
    return Draws({name: draws for name, draws in columns.items() if draws.size}, stats)
