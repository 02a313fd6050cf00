"""Variational fits from several starts. Every sampler's chains set out from them."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import softmax

from gpdcm_stan.core.parallel import thread_map
from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.inference.search import Scores, Search
from gpdcm_stan.inference.variational import VariationalEM, VariationalFit
from gpdcm_stan.model.nodes import Nodes
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model

STARTS = 6  # one start predicts worse: see docs/benchmarks.md

# Half of the nodes that prediction uses: their errors average out over the rows of a fit.
_NODE_COUNT = {1: 80, 2: 400, 3: 1200, 4: 2400}

# Budgets of search moves and of EM steps. The samplers carry on the climb, so EM stops early.
_MOVES = 60
_STEPS = 40
ROUGH_STEPS = 22  # for Langevin chains, whose drift is itself an EM step
_TOLERANCE = 0.2  # nats a step, which is nothing beside _TEMPERATURE
_HOLD_DIRECT = 8  # steps in which z alone may explain the outcomes; see `VariationalEM.improve`

# When the starts' bounds have an SD of more than this many nats per row, the data are sharp and
# the search is what limits accuracy, so the better half of the starts is searched further.
_RESTART_ELBO_SD = 0.15
_FURTHER_MOVES = 140

# Starts are compared on at most this many rows. Larger files go on through stages of (rows, best
# solutions kept, steps). They can tell small corrections for selection apart, along which the
# bound is nearly flat, so these stages stop later.
_MULTISTART_ROWS = 1000
_STAGES = ((4000, 4, 80), (sys.maxsize, 2, 12))
_FINE_TOLERANCE = 0.01
_LEAST_CELLS = 200  # of each column in a subsample: three for each basis function at d = 2

# A mode's weight falls by e for each so many nats that its bound lies below another's, or for each
# SD of the bounds if that is more. At 1 the best mode would take all; averaging predicts better.
_TEMPERATURE = 20.0


@dataclass(frozen=True)
class Modes:
    """Variational solutions, best first, and their weights."""

    solutions: list[VariationalFit]
    weights: Array

    @classmethod
    def ranked(cls, solutions: list[VariationalFit]) -> Modes:
        solutions = sorted(solutions, key=lambda solution: -solution.elbo)
        elbos = np.array([solution.elbo for solution in solutions])
        return cls(solutions, softmax(elbos / max(_TEMPERATURE, elbos.std())))

    @property
    def spread(self) -> float:
        return float(np.std([solution.elbo for solution in self.solutions]))

    def allocate(self, count: int) -> Array:
        """Return `count` positions in `solutions`, each as often as its weight asks."""
        return np.searchsorted(np.cumsum(self.weights)[:-1], (np.arange(count) + 0.5) / count)

    def draw(self, count: int, rng: np.random.Generator) -> Posterior:
        chosen, counts = np.unique(self.allocate(count), return_counts=True)
        parts = [self.solutions[k].draw(rng, n, k) for k, n in zip(chosen, counts, strict=True)]
        return Posterior.join(parts)


def em_nodes(model: Model) -> Nodes:
    """Return the nodes for fitting, which are fewer than those for prediction."""
    return Nodes.lattice(model.spec.dim, _NODE_COUNT[model.spec.dim])


def find_modes(
    model: Model, sample: Sample, seed: int, starts: int = STARTS, steps: int = _STEPS
) -> Modes:
    """Fit the model from `starts` starts, and from as many again if they disagree widely."""
    nodes = em_nodes(model)
    order = np.random.default_rng([seed, 0]).permutation(len(sample))
    used = _MULTISTART_ROWS
    modes = _multistart(model, subsample(sample, order, used), nodes, seed, starts, steps)
    for rows, kept, more_steps in _STAGES:
        if len(sample) > used:
            em = VariationalEM(model, subsample(sample, order, rows), nodes)
            refine = partial(em.improve, steps=more_steps, tolerance=_FINE_TOLERANCE)
            modes, used = Modes.ranked(thread_map(refine, modes.solutions[:kept])), rows
    return modes


def subsample(sample: Sample, order: Array, rows: int) -> Sample:
    """The first `rows` in `order`, and enough more that every column is represented."""
    if rows >= len(sample):
        return sample
    needed = [order[~np.isnan(column[order])][:_LEAST_CELLS] for column in sample.values.T]
    return sample.take(np.unique(np.concatenate([order[:rows], *needed])))


def _multistart(
    model: Model, sample: Sample, nodes: Nodes, seed: int, starts: int, steps: int
) -> Modes:
    em, scores = VariationalEM(model, sample, nodes), Scores.of(model, sample)
    search = Search(scores, nodes)

    def fit_from(z: Array) -> VariationalFit:
        return em.improve(em.start(z), steps, _TOLERANCE, hold_direct=_HOLD_DIRECT)

    def first_round(start: int) -> VariationalFit:
        rng = np.random.default_rng([seed, 1, start])
        z = scores.principal(model.spec.dim, rng if start else None)
        return fit_from(search.run(z, _MOVES, rng) if start and model.spec.gp else z)

    def second_round(start: int) -> VariationalFit:
        rng = np.random.default_rng([seed, 1, starts + start])
        return fit_from(search.run(modes.solutions[start // 2].z_mode, _FURTHER_MOVES, rng))

    modes = Modes.ranked(thread_map(first_round, range(starts)))
    if not model.spec.gp or modes.spread < _RESTART_ELBO_SD * len(sample):
        return modes
    return Modes.ranked(modes.solutions + thread_map(second_round, range(starts)))
