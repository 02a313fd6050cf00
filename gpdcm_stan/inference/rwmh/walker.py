"""One chain's state and its moves, in the order of the paper's steps 1 to 5.

Given the functions the units are independent, and given the positions so are the columns. So one
array operation proposes for every unit, or every column, and each accepts or rejects by itself.
Step 6 is left to prediction: no other step depends on the missing cells.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.inference.rwmh.process import Processes
from gpdcm_stan.inference.rwmh.steps import Steps
from gpdcm_stan.model import priors
from gpdcm_stan.model.density import Parameters, entry_priors, full_sigma, linear_terms, log_prior
from gpdcm_stan.model.structure import Model, merge

# The first few entries of eta carry nearly all of a smooth function. They move one at a time,
# and the later ones in ever longer blocks: at most this many moves in all.
_WHITE_MOVES = 40

#: The positive parameters and their lower bounds. They walk on the logarithm of the excess.
_FLOORS = {"variance": 0, "squared_length": 0, "sigma": priors.SIGMA_FLOOR}

_ALL = slice(None)


class Walker:
    """A chain at `values`. The selection counts as a last column."""

    def __init__(self, model: Model, sample: Sample, values: Parameters, steps: Steps) -> None:
        self.model, self.values, self.steps = model, dict(values), steps
        self._cells, self._design = merge(model.cells(sample)), model.design(sample.values)
        self._log_priors = entry_priors(model)
        column, rows = model.kernel_of, len(sample)
        self._cell_row = np.concatenate([cells.rows.ravel() for cells in self._cells])
        firsts = [cells.functions.reshape(len(cells.rows), -1)[:, 0] for cells in self._cells]
        self._cell_column = column[np.concatenate(firsts)]
        # The column that each entry along a parameter's last axis belongs to.
        self._owners = {
            **dict.fromkeys(("white", "intercept", "trend"), column),
            "direct_raw": column[model.first_direct :],
            **dict.fromkeys(("variance", "squared_length"), np.arange(model.n_kernels)),
            "sigma": column[model.noisy],
        }
        edges = np.unique(np.geomspace(1, rows, _WHITE_MOVES).round().astype(int)).tolist()
        self._blocks = [slice(*ends) for ends in pairwise([0, *edges])]
        self._gp = np.zeros((rows, model.n_functions))
        if model.spec.gp:
            self._processes = Processes.at(values, column)
            self._gp = self._processes.colour(values["white"])
        self._log_lik = self._cell_log_lik(values, self._gp)

    @property
    def log_density(self) -> float:
        return log_prior(self.model, self.values) + float(self._log_lik.sum())

    def sweep(self) -> None:
        """Run one iteration."""
        self.move_positions()
        if self.model.spec.gp:
            self.move_kernels()
            for block in self._blocks:
                self.move_functions(block)
        for name in ("intercept", "trend", "direct_raw", "sigma"):
            value = self.values[name]
            rows = [slice(i, i + 1) for i in range(len(value))] if value.ndim == 2 else [_ALL]
            for row in rows if value.size else []:
                self._settle(self._propose([name], row), row, self._gp)

    def move_positions(self) -> None:
        """Step 1: each unit proposes a new z, and takes the functions' values there with it.

        Those values are drawn from the GP given the current ones. The GP prior then cancels, which
        leaves the paper's ratio of the unit's likelihood and its prior of z.
        """
        z, rng, gp = self.values["z"], self.steps.rng, self._gp
        new = z + self.steps.sizes("z", len(z))[:, None] * rng.standard_normal(z.shape)
        if self.model.spec.gp:
            gp = self._processes.extend(self.values["white"], new, rng.standard_normal(gp.shape))
        log_lik = self._cell_log_lik(self.values | {"z": new}, gp)
        log_ratio = np.bincount(self._cell_row, log_lik - self._log_lik, len(z))
        accepted = self.steps.decide("z", log_ratio + (z**2 - new**2).sum(axis=1) / 2, _ALL)
        self.values["z"] = np.where(accepted[:, None], new, z)
        self._gp = np.where(accepted[:, None], gp, self._gp)
        self._log_lik = np.where(accepted[self._cell_row], log_lik, self._log_lik)
        if self.model.spec.gp:
            self._processes = Processes.at(self.values, self.model.kernel_of)
            self.values["white"] = self._processes.whiten(self._gp)

    def move_kernels(self) -> None:
        """Step 2: new tau at fixed eta, with f recomputed by the *proposed* Cholesky factor."""
        changes = self._propose(["variance", "squared_length"], _ALL)
        proposed = Processes.at(self.values | changes, self.model.kernel_of)
        accepted = self._settle(changes, _ALL, proposed.colour(self.values["white"]))
        self._processes = self._processes.mixed(proposed, accepted)

    def move_functions(self, block: slice) -> None:
        """Step 3: a walk on a block of eta."""
        changes = self._propose(["white"], block)
        step = changes["white"][block] - self.values["white"][block]
        self._settle(changes, block, self._gp + self._processes.colour(step, block))

    def _propose(self, names: list[str], rows: slice) -> dict[str, Array]:
        """Return the named parameters with a step taken in `rows`, for every column."""
        sizes, changes = self.steps.sizes((names[0], rows.start), self.model.n_kernels), {}
        for name in names:
            value = changes[name] = self.values[name].copy()
            step = sizes[self._owners[name]] * self.steps.rng.standard_normal(value[rows].shape)
            if name in _FLOORS:
                value[rows] = _FLOORS[name] + (value[rows] - _FLOORS[name]) * np.exp(step)
            else:
                value[rows] += step
        return changes

    def _settle(self, changes: dict[str, Array], rows: slice, gp: Array) -> Array:
        """Let each column accept or reject its part of a proposal, and return which accepted."""
        columns, first = self.model.n_kernels, next(iter(changes))
        log_lik = self._cell_log_lik(self.values | changes, gp)
        log_ratio = np.bincount(self._cell_column, log_lik - self._log_lik, columns)
        for name, new in changes.items():
            prior = self._log_priors[name]
            gain = np.atleast_2d(prior(new[rows]) - prior(self.values[name][rows])).sum(axis=0)
            log_ratio += np.bincount(self._owners[name], gain, columns)
        accepted = self.steps.decide((first, rows.start), log_ratio, self._owners[first])
        for name, new in changes.items():
            self.values[name] = np.where(accepted[self._owners[name]], new, self.values[name])
        self._gp = np.where(accepted[self.model.kernel_of], gp, self._gp)
        self._log_lik = np.where(accepted[self._cell_column], log_lik, self._log_lik)
        return accepted

    def _cell_log_lik(self, values: Parameters, gp: Array) -> Array:
        eta = gp + linear_terms(self.model, values, self._design)
        sigma = full_sigma(self.model, values["sigma"])
        return np.concatenate(
            [
                cells.likelihood.log_lik(
                    cells.y, eta[cells.rows, cells.functions], sigma[cells.functions]
                )
                for cells in self._cells
            ]
        )
