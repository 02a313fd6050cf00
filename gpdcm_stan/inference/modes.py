"""Variational fits from several starts. They warm-start NUTS, and are fast inference."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from gpdcm_stan.inference.search import Scores, Search
from gpdcm_stan.inference.variational import Problem, Solution
from gpdcm_stan.model.nodes import Nodes
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model
from gpdcm_stan.parallel import thread_map
from gpdcm_stan.records import Array, Sample

STARTS = 8
_NODE_COUNT = {1: 80, 2: 400, 3: 1200, 4: 2400}
_MOVES = 60
_STEPS = 40
_HOLD_DIRECT = 8

# Starts are compared on at most this many rows; the best few are then refined on all of them.
_SCOUT_ROWS = 2000
_REFINED = 3
_REFINING_STEPS = 8

# A mode's weight falls by e for each so many nats that its bound lies below another's. At 1 the
# best mode would take all, and averaging several predicts better.
_TEMPERATURE = 20.0


@dataclass(frozen=True)
class Modes:
    """Variational solutions, best first, and their weights."""

    solutions: list[Solution]
    weights: Array

    @classmethod
    def ranked(cls, solutions: list[Solution]) -> Modes:
        solutions = sorted(solutions, key=lambda solution: -solution.bound)
        bounds = np.array([solution.bound for solution in solutions])
        return cls(solutions, softmax(bounds / _TEMPERATURE))

    def allocate(self, count: int) -> Array:
        """Return `count` positions in `solutions`, each as often as its weight asks."""
        return np.searchsorted(np.cumsum(self.weights)[:-1], (np.arange(count) + 0.5) / count)

    def draw(self, count: int, rng: np.random.Generator) -> Posterior:
        chosen, counts = np.unique(self.allocate(count), return_counts=True)
        parts = [self.solutions[k].draw(rng, n, k) for k, n in zip(chosen, counts, strict=True)]
        return Posterior.join(parts)


def find_modes(model: Model, sample: Sample, seed: int, starts: int = STARTS) -> Modes:
    """Fit the model from `starts` starts."""
    dim = model.spec.dim
    nodes = Nodes.lattice(dim, _NODE_COUNT[dim])
    rng = np.random.default_rng([seed, 0])
    scout = sample
    if len(sample) > _SCOUT_ROWS:
        scout = sample.take(np.sort(rng.permutation(len(sample))[:_SCOUT_ROWS]))
    problem, scores = Problem(model, scout, nodes), Scores.of(model, scout)
    search = Search(scores, nodes)

    def fit(start: int) -> Solution:
        rng = np.random.default_rng([seed, 1, start])
        z = scores.principal(dim, rng if start else None)
        if start and model.spec.gp:
            z = search.run(z, _MOVES, rng)
        return problem.improve(problem.start(z), _STEPS, hold_direct=_HOLD_DIRECT)

    modes = Modes.ranked(thread_map(fit, range(starts)))
    if scout is sample:
        return modes
    whole = Problem(model, sample, nodes)
    best = modes.solutions[:_REFINED]
    return Modes.ranked(thread_map(lambda s: whole.improve(s, _REFINING_STEPS), best))
