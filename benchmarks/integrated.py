"""Whether NUTS gains from summing z out inside Stan, on the case that favours it most.

With normal columns alone and no direct term, the sum over nodes is one matrix product.
"""

from __future__ import annotations

import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import gpdcm_stan as gp
from benchmarks.harness import markdown
from gpdcm_stan.backends import choose_backend
from gpdcm_stan.backends.base import Backend, Chain, Draws, Run
from gpdcm_stan.core.records import Sample
from gpdcm_stan.core.resources import bundled
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.data import assemble
from gpdcm_stan.inference.diagnostics import Trace, summarise
from gpdcm_stan.inference.latent import spec_of
from gpdcm_stan.inference.modes import find_modes
from gpdcm_stan.inference.nuts import Length, run_nuts
from gpdcm_stan.inference.parameters import to_posterior
from gpdcm_stan.model.covariates import score_matrix
from gpdcm_stan.model.imputer import LatentImputer
from gpdcm_stan.model.nodes import Nodes
from gpdcm_stan.model.structure import Model


class Integrated:
    """A backend that turns a run of the usual program into one of ``integrated.stan``."""

    def __init__(self, inner: Backend, model: Model, sample: Sample) -> None:
        nodes, y = Nodes.lattice(2, 400), score_matrix(model.families, sample.values)
        self._inner, seen, y = inner, ~np.isnan(y), np.nan_to_num(y)
        self._data = {
            "G": len(nodes),
            "basis": model.basis(nodes.points) * model.basis.boundary,
            "node_weight": np.exp(nodes.log_weights),
            "statistics": np.hstack([y, seen]),
            "seen": seen.sum(axis=0).astype(float),
            "squares": y**2,
        }

    def sample(self, run: Run) -> Draws:
        kept = ("intercept", "sigma", "variance", "squared_length", "white")
        chains = [
            Chain({name: c.init[name] for name in kept}, c.inv_metric[c.init["z"].size :])
            for c in run.chains
        ]
        data = {**run.data, **self._data}
        return self._inner.sample(replace(run, program="integrated", data=data, chains=chains))


def main() -> None:
    data = gp.simulate(seed=1)
    common = ["x1", "x2", "x3", "x4"]
    files = assemble(data.a[[*common, "y1"]], data.b[common])
    columns, sample, rows = files.schema.columns, files.sample, []
    model = Model.build(spec_of(Settings("gpdcm-mar", literal=True)), columns, sample)
    modes = find_modes(model, sample, 1)
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(bundled("stan"), folder, dirs_exist_ok=True)
        shutil.copy(Path(__file__).with_suffix(".stan"), folder)
        usual = choose_backend(folder=Path(folder))
        for name, backend in (("sampled", usual), ("summed out", Integrated(usual, model, sample))):
            start = time.perf_counter()
            draws = next(run_nuts(model, sample, modes, Length(2, 50, 150), backend, seed=1))
            seconds = time.perf_counter() - start
            posterior = to_posterior(model, draws.variables, np.random.default_rng(1))
            trace = Trace.of(LatentImputer.of(model, posterior), columns, sample, draws.stats)
            ess = summarise(trace)[0]["ess"]
            rows.append((name, seconds, ess, ess / seconds))
    print(markdown(pd.DataFrame(rows, columns=["z", "Seconds", "Effective draws", "A second"]), 1))


if __name__ == "__main__":
    main()
