"""Score each candidate dimension by variational fits, and choose one from the table."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from gpdcm_stan.core.parallel import map_tasks
from gpdcm_stan.core.progress import gathered
from gpdcm_stan.core.records import Array, Column, Sample
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.dimension.criteria import Caic, compare_scores, held_out_scores
from gpdcm_stan.inference.latent import spec_of
from gpdcm_stan.inference.modes import STARTS, Modes, find_modes
from gpdcm_stan.model.structure import Model

TITLES = {"caic": "CAIC", "held_out": "held-out score"}
CRITERIA = tuple(TITLES)

#: One row in this many of each file is held out.
HELD_OUT_EVERY = 4


@dataclass(frozen=True)
class Scan:
    """The fits of one model at several dimensions. It is all that a worker needs."""

    columns: Sequence[Column]
    sample: Sample
    settings: Settings
    seed: int

    def caic(self, dim: int) -> Caic:
        model = self._model(dim)
        return Caic.at(model, self.sample, self._modes(model, self.sample).solutions[0])

    def held_out(self, dim: int) -> Array:
        """Return the held-out rows' scores, under a fit to the other rows."""
        model = self._model(dim)
        modes = self._modes(model, self.sample.take(~self.hidden))
        return held_out_scores(model, modes, self.sample.take(self.hidden), self.seed)

    @cached_property
    def hidden(self) -> Array:
        """Marks the held-out rows, which are the same at every dimension."""
        rng, hidden = np.random.default_rng([self.seed, 4]), np.zeros(len(self.sample), bool)
        for source in np.unique(self.sample.source):
            rows = rng.permutation(np.flatnonzero(self.sample.source == source))
            hidden[rows[1::HELD_OUT_EVERY]] = True  # from the second, so that one always stays
        return hidden

    def _model(self, dim: int) -> Model:
        spec = replace(spec_of(replace(self.settings, latent_dim=dim)), exact=False)
        return Model.build(spec, self.columns, self.sample)

    def _modes(self, model: Model, sample: Sample) -> Modes:
        return find_modes(model, sample, self.seed, self.settings.starts or STARTS)


def caic_table(
    scan: Scan, dims: Sequence[int], executor: Executor | None = None, *, progress: bool = False
) -> pd.DataFrame:
    """Return the paper's table for the increasing `dims`."""
    rows = gathered(map_tasks(scan.caic, dims, executor), "CAIC", len(dims), progress)
    table = pd.DataFrame(map(asdict, rows), pd.Index(dims, name="latent_dim"))
    # Written so that the lowest CAIC has the lowest ratio even when they are negative.
    base = rows[0].caic
    return table.assign(ratio=1 + (table["caic"] - base) / abs(base))


def full_table(
    scan: Scan, dims: Sequence[int], executor: Executor | None = None, *, progress: bool = False
) -> pd.DataFrame:
    """Return the paper's table with the held-out scores beside it."""
    table = caic_table(scan, dims, executor, progress=progress)
    running = map_tasks(scan.held_out, dims, executor)
    scores = np.array(gathered(running, "Held-out rows", len(dims), progress))
    means, errors = compare_scores(scores, scan.sample.row_weights[scan.hidden])
    return table.assign(held_out=means, held_out_se=errors)


def choose(table: pd.DataFrame, criterion: str) -> int:
    """Return the dimension that `criterion` prefers."""
    if criterion == "caic":
        return int(table["caic"].idxmin())
    # A spare dimension costs little in prediction, so the highest score alone would be a toss-up.
    return int((table["held_out"] + table["held_out_se"] >= table["held_out"].max()).idxmax())
