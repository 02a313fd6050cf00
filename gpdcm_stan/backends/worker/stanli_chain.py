"""One chain under stanli."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any


def sample(
    *,
    source: str,
    data: dict[str, Any],
    init: dict[str, Any],
    inv_metric: Any,
    seed: int,
    warmup: int,
    draws: int,
    max_depth: int,
    target_accept: float,
    adapt_metric: bool,
) -> dict[str, Any]:
    """Return the draws of each variable and of each of the sampler's columns."""
    import stanli

    model = stanli.Model(stan_code=source, data=data)
    nuts = partial(model.sample, chains=1, inv_metric=inv_metric, max_depth=max_depth, refresh=1)
    start = model.unconstrain(init)
    if adapt_metric:
        fit = nuts(seed=seed, inits=start, warmup=warmup, samples=draws, delta=target_accept)
    else:
        parameters = {name.partition("[")[0] for name in model.constrained_names}

        def last(fit: Any) -> Any:
            return model.unconstrain(init | {name: fit[name][-1] for name in parameters})

        start, step = _tune_step(nuts, last, start, seed, warmup, target_accept)
        fit = nuts(
            seed=seed, inits=start, step_size=step, warmup=0, samples=draws, adapt_engaged=False
        )
    return {name: fit[name] for name in (*fit.variables, *stanli.SAMPLER_COLUMNS)}


def _tune_step(
    nuts: Callable[..., Any],
    last: Callable[[Any], Any],
    start: Any,
    seed: int,
    warmup: int,
    target_accept: float,
) -> tuple[Any, float]:
    """Warm up under a fixed metric, and return the position and the step size.

    stanli adapts the metric and the step size together or not at all. So its adaptation is off
    after the first search for a step size, and a Robbins-Monro rule takes over.
    """
    step = 1.0
    for iteration in range(1, warmup + 1):
        fit = nuts(
            seed=seed + iteration,
            inits=start,
            step_size=step,
            warmup=0,
            samples=1,
            adapt_engaged=iteration == 1,
        )
        excess = fit["accept_stat__"][0] - target_accept
        start, step = last(fit), fit["stepsize__"][0] * math.exp(excess / iteration**0.6)
    return start, float(step)
