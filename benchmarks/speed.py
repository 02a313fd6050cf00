"""Time and memory, side by side in one run. Run it on an otherwise idle machine."""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gpdcm_stan as gp
from benchmarks import rivals
from benchmarks.case_folder import case_names, load_case
from benchmarks.harness import markdown
from gpdcm_stan.backends import choose_backend
from gpdcm_stan.completion.base_fit import record_of
from gpdcm_stan.core.parallel import available_cores
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.inference.latent import NUTS_LENGTH, spec_of
from gpdcm_stan.inference.modes import find_modes
from gpdcm_stan.inference.nuts import Length, run_nuts
from gpdcm_stan.inference.rwmh import THINNING, run_rwmh
from gpdcm_stan.model.structure import Model


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def samplers() -> pd.DataFrame:
    """NUTS on the basis at the paper's size, against stretches of the two exact samplers."""
    data = gp.simulate(seed=1)
    gp.fuse(data.a, data.b, seed=1, starts=1, chains=1, warmup=10, draws=10)  # loads the libraries
    nuts, fit = timed(gp.fuse, data.a, data.b, inference="nuts", seed=1)
    ess = fit.diagnostics.filter(like="predictions", axis=0)["ess"].min()
    steps = record_of(fit).log.trace.stats["n_steps"].mean()
    files, cores = record_of(fit).files, available_cores()
    model = Model.build(spec_of(Settings(exact=True)), files.schema.columns, files.sample)
    start, modes = timed(find_modes, model, files.sample, 1)
    problem = (model, files.sample, modes)

    stretch = Length(cores, 8, 8)
    seconds, draws = timed(next, run_nuts(*problem, stretch, choose_backend(), seed=1))
    rounds = -(-NUTS_LENGTH.chains // cores)
    exact = start + seconds * rounds * (NUTS_LENGTH.warmup + NUTS_LENGTH.draws) / 16
    print(f"Leapfrog steps an iteration: {steps:.0f}; exact {draws.stats['n_steps'].mean():.0f}.")
    seconds, _ = timed(run_rwmh, *problem, Length(1, 100, 100 // THINNING), seed=1)
    rows = [
        (f"NUTS ({fit.backend}), warm start included", nuts, ess / nuts),
        ("Exact GP in Stan, extrapolated from 16 iterations a chain", exact, None),
        ("The paper's sampler, extrapolated from 200 iterations", start + 25 * seconds, None),
    ]
    table = pd.DataFrame(rows, columns=["Fit", "Seconds", "Effective draws a second"])
    return table.assign(**{"Times NUTS": table["Seconds"] / nuts})


def fast(a: pd.DataFrame, b: pd.DataFrame, **options: Any) -> float:
    """Seconds for fast inference and 20 imputations."""
    return timed(lambda: gp.fuse(a, b, inference="fast", seed=1, **options).impute(m=20))[0]


def against_mice(cases: Path) -> pd.DataFrame:
    names = case_names(cases)
    files = {name: load_case(cases, name, "mar", 0) for name in names}
    files["simulated"] = gp.simulate(20_000, seed=1)
    fast(files[names[0]].a, files[names[0]].b, starts=1)
    rows = []
    for name, data in files.items():
        own, short = fast(data.a, data.b), fast(data.a, data.b, starts=2)
        mice = rivals.mice(data.a, data.b, 1)[1]
        rows.append((name, len(data.truth), own, mice, own / mice, short / mice))
    return pd.DataFrame(rows, columns=["Data", "Rows", "Fast", "mice", "Ratio", "With starts=2"])


def _one_size(rows: int, columns: int) -> tuple[float, float]:
    """Run in a process of its own, whose peak memory is then this fit's."""
    warnings.simplefilter("ignore", gp.FusionWarning)
    rng = np.random.default_rng(1)
    z, slopes = rng.standard_normal((rows, 2)), rng.standard_normal((2, columns))
    values = np.sin(0.7 * z @ slopes + rng.random(columns)) + 0.5 * rng.standard_normal(
        (rows, columns)
    )
    table = pd.DataFrame(values).add_prefix("c")
    table = table.assign(**{name: table[name] > 0.5 for name in table.columns[::4]})
    in_a = z[:, 0] + rng.standard_normal(rows) > 0
    seconds = fast(table[in_a].drop(columns="c0"), table[~in_a].drop(columns="c1"))
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def scaling() -> pd.DataFrame:
    rows = []
    for size in ((2000, 12), (20_000, 12), (200_000, 12), (2000, 100)):
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            rows.append((*size, *pool.submit(_one_size, *size).result()))
    return pd.DataFrame(rows, columns=["Rows", "Columns", "Seconds", "Peak GB"])


def start_up() -> pd.DataFrame:
    commands = {"python -c pass": ["-c", "pass"], "gpdcm --help": ["-m", "gpdcm_stan", "--help"]}
    rows = [
        (name, timed(subprocess.run, [sys.executable, *words], check=True, capture_output=True)[0])
        for name, words in commands.items()
    ]
    return pd.DataFrame(rows, columns=["Command", "Seconds"])


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    parser.add_argument("cases", type=Path, help="the folder of cases")
    parts = {
        "samplers": samplers,
        "mice": lambda: against_mice(options.cases),
        "scaling": scaling,
        "start-up": start_up,
    }
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    warnings.simplefilter("ignore", gp.FusionWarning)
    for name in options.only:
        print(markdown(parts[name](), digits=2), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
