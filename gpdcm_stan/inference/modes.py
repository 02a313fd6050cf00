"""Variational fits from several starts. Every sampler's chains set out from them."""

from __future__ import annotations

import sys
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from gpdcm_stan.core.parallel import thread_map
from gpdcm_stan.core.progress import ticking
from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.inference.search import Layout, Scores, Search
from gpdcm_stan.inference.variational import VariationalEM, VariationalFit
from gpdcm_stan.model.nodes import Nodes
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model

STARTS = 4  # one start predicts worse: see the variants in benchmarks/

# Half of the nodes that prediction uses: their errors average out over the rows of a fit.
_NODE_COUNT = {1: 80, 2: 400, 3: 1200, 4: 2400}

# Budgets of EM steps. The samplers carry on the climb, so EM stops early.
_STEPS = 40
ROUGH_STEPS = 14  # for Langevin chains, whose drift is itself an EM step
_TOLERANCE = 0.2  # nats a step, which is nothing beside _TEMPERATURE
_HOLD_DIRECT = 8  # steps in which z alone may explain the outcomes; see `VariationalEM.improve`

# The search's moves in its two rounds, and the layouts that are tried and kept for each start
# where it pays. Copying the best layouts raises their scores, but their errors no longer cancel.
_FIRST_MOVES, _FURTHER_MOVES = 20, 70
_TRIED, _KEPT = 5, 3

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
    def leading(self) -> Array:
        """The positions of the solutions whose weight is within a factor of e of the best one's."""
        return np.flatnonzero(self.weights >= self.weights[0] / np.e)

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
    """Fit the model from `starts` starts, or nearly three times as many where the search pays."""
    nodes = em_nodes(model)
    order = np.random.default_rng([seed, 0]).permutation(len(sample))
    used = _MULTISTART_ROWS
    modes = _multistart(model, subsample(sample, order, used), nodes, seed, starts, steps)
    for rows, kept, more_steps in _STAGES:
        if len(sample) > used:
            em = VariationalEM(model, subsample(sample, order, rows), nodes)
            modes, used = _refined(em, modes.solutions[:kept], more_steps), rows
    return modes


def _refined(em: VariationalEM, solutions: list[VariationalFit], steps: int) -> Modes:
    def refine(solution: VariationalFit) -> VariationalFit:
        solution = em.improve(solution, steps, _FINE_TOLERANCE)
        tick(1)
        return solution

    with ticking("Refining modes", len(solutions)) as tick:
        return Modes.ranked(thread_map(refine, solutions))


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
    dim = model.spec.dim
    if model.spec.gp and starts > 1:
        others = _searched(scores, nodes, seed, starts - 1)
    else:
        others = [
            scores.principal(dim, np.random.default_rng([seed, 1, k])) for k in range(1, starts)
        ]

    def fit_from(z: Array) -> VariationalFit:
        solution = em.improve(em.start(z), steps, _TOLERANCE, hold_direct=_HOLD_DIRECT)
        tick(1)
        return solution

    with ticking("Finding modes", 1 + len(others)) as tick:
        return Modes.ranked(thread_map(fit_from, [scores.principal(dim), *others]))


def _searched(scores: Scores, nodes: Nodes, seed: int, starts: int) -> list[Array]:
    """Return a rough layout of z for each start, or three good ones if the data repay that."""
    search = Search(scores, nodes, np.random.default_rng([seed, 4]).permutation(len(scores.values)))

    def first_round(k: int) -> Layout:
        rng = np.random.default_rng([seed, 4, 1, k])
        return search.run(search.start(rng), _FIRST_MOVES, rng)

    def second_round(k: int) -> Layout:
        return search.run(layouts[k], _FURTHER_MOVES, np.random.default_rng([seed, 4, 2, k]))

    layouts = thread_map(first_round, range(starts))
    if search.is_worthwhile(max(layouts, key=lambda layout: layout.score)):
        layouts += thread_map(first_round, range(starts, _TRIED * starts))
        layouts.sort(key=lambda layout: -layout.score)
        layouts = thread_map(second_round, range(_KEPT * starts))
    return [search.positions(layout) for layout in layouts]
