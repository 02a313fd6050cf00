"""One chain under stanli."""

from __future__ import annotations

import math
from typing import Any

#: The longest warm-up in which stanli adapts the step size and leaves the metric alone.
STEP_SIZE_ONLY = 149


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
    parameters = {name.partition("[")[0] for name in model.constrained_names}
    # stanli has no switch for a fixed metric, so a long warm-up is cut into short stages.
    stages = 1 if adapt_metric else max(1, math.ceil(warmup / STEP_SIZE_ONLY))
    lengths = [(warmup + stage) // stages for stage in range(stages)]
    step_size = None
    for stage, length in enumerate(lengths, start=1):
        last = stage == stages
        fit = model.sample(
            chains=1,
            seed=seed + stage,
            inits=model.unconstrain(init),
            inv_metric=inv_metric,
            step_size=step_size,
            warmup=length if last else length - 1,
            samples=draws if last else 1,
            max_depth=max_depth,
            delta=target_accept,
            refresh=1,
        )
        init = init | {name: fit[name][-1] for name in parameters}
        step_size = float(fit.step_size[0])
    return {name: fit[name] for name in (*fit.variables, *stanli.SAMPLER_COLUMNS)}
