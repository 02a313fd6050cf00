"""Whether NUTS and fast inference find the same posterior, and whether it is the right one.

`agreement` fits the latent model to the selection benchmark's first design with both, and
`imputations` compares what `fuse` makes of those fits. `calibration` is simulation-based
calibration: parameters come from the prior, data from the model, and a sampler that is right ranks
the true values uniformly among its draws.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import gpdcm_stan as gp
from benchmarks.harness import markdown, parser_for, resume
from benchmarks.selection import simulate
from gpdcm_stan.core.records import A, Array, B, Column, Sample
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.data import assemble
from gpdcm_stan.inference.latent import fit_latent
from gpdcm_stan.inference.modes import em_nodes
from gpdcm_stan.inference.scales import Scales
from gpdcm_stan.model import priors
from gpdcm_stan.model.families import Numeric
from gpdcm_stan.model.imputer import LatentImputer
from gpdcm_stan.model.integrate import Rows
from gpdcm_stan.model.margins import Margin
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model, Spec

SAME_MEAN, SAME_WIDTH = 0.05, 0.15
COMMON, Y1, Y2 = 4, 4, 5


def imputed_means(model: Model, sample: Sample, posterior: Posterior) -> Array:
    """The mean of file B's expected Y1 under each draw."""
    b = sample.take(np.flatnonzero(sample.source == B))
    rows = Rows(model.cells(b), model.design(b.values))
    surfaces = LatentImputer(model, posterior, em_nodes(model)).surfaces(posterior)
    return np.array([s.expect(Y1, s.locate(rows)[0], s.offsets(rows)).mean() for s in surfaces])


def posterior_of(
    task: dict[str, Any], model: Model, columns: Sequence[Column], sample: Sample
) -> Posterior:
    settings = Settings(values_from="model", **task["settings"])
    return fit_latent(model, columns, sample, settings, seed=task["seed"])[0].posterior


def agreement(task: dict[str, Any]) -> dict[str, float]:
    table, in_a = simulate("latent", task["rows"], task["seed"])
    files = assemble(table[in_a].drop(columns="y2"), table[~in_a].drop(columns="y1"))
    columns, sample = files.schema.columns, files.sample
    model = Model.build(Spec(), columns, sample)
    means = imputed_means(model, sample, posterior_of(task, model, columns, sample).thin(200))
    return _bias_and_width(means, table["y1"], in_a)


def imputations(task: dict[str, Any]) -> dict[str, float]:
    table, in_a = simulate("latent", task["rows"], task["seed"])
    a, b = table[in_a].drop(columns="y2"), table[~in_a].drop(columns="y1")
    with warnings.catch_warnings(action="ignore", category=gp.FusionWarning):
        drawn = gp.fuse(a, b, seed=task["seed"], **task["settings"]).impute(m=200)
    return _bias_and_width(
        np.array([own.loc["b", "y1"].mean() for own in drawn]), table["y1"], in_a
    )


def _bias_and_width(means: Array, true: pd.Series, in_a: Array) -> dict[str, float]:
    bias = (means - true[~in_a].mean()) / true.std()
    return {"bias": bias.mean(), "width": np.ptp(np.quantile(bias, [0.05, 0.95]))}


def from_the_prior(
    rows: int, rng: np.random.Generator
) -> tuple[Model, list[Column], Sample, Posterior]:
    """Return the default model on four common columns and two outcomes, data, and their truth."""
    roles = ["common"] * COMMON + ["a", "b"]
    columns = [Column(f"c{j}", "continuous", role) for j, role in enumerate(roles)]
    model = Model.build(Spec(), columns, Sample.of(rng.normal(size=(rows, 6)), np.full(rows, A)))
    # The scales must not be estimated from the data.
    identity = Numeric(Margin(*[np.array([-1e6, 1e6])] * 2))
    model = replace(model, families=(identity,) * len(columns))
    count = model.n_functions
    variance, squared_length = abs(rng.normal(size=count)), 5 / rng.gamma(5, size=count)
    sigma = np.r_[stats.truncnorm(priors.SIGMA_FLOOR, np.inf).rvs(count - 1, rng), 1]
    direct = priors.DIRECT_SCALE * rng.standard_cauchy((model.n_direct, COMMON))
    coefficients = rng.normal(0, Scales(variance, squared_length, sigma, direct).prior_sd(model))
    values = rng.normal(model.basis.features(rng.normal(size=(rows, 2))) @ coefficients.T, sigma)
    values[:, COMMON:] += model.design(values) @ direct.T
    in_a = values[:, -1] > 0
    values[~in_a, Y1] = values[in_a, Y2] = np.nan
    # Choosing by the data alone leaves the ranks uniform.
    if not 0.2 < in_a.mean() < 0.8:
        return from_the_prior(rows, rng)
    sample = Sample.of(values[:, :-1], np.where(in_a, A, B))
    return model, columns, sample, Posterior.single(coefficients, direct, sigma)


def calibration(task: dict[str, Any]) -> dict[str, float]:
    rng = np.random.default_rng([task["seed"], 11])
    model, columns, sample, truth = from_the_prior(task["rows"], rng)

    def quantities(draws: Posterior) -> dict[str, Array]:
        return {
            "Imputed mean": imputed_means(model, sample, draws),
            "Noise of Y1": draws.sigma[:, Y1],
            "Slope of selection": np.linalg.norm(draws.coefficients[:, -1, 1:3], axis=1),
        }

    posterior = posterior_of(task, model, columns, sample).thin(49)
    true, drawn = quantities(truth), quantities(posterior)
    return {
        name: ((values < true[name]).sum() + 0.5) / (len(values) + 1)
        for name, values in drawn.items()
    }


def print_agreement(tables: dict[str, pd.DataFrame]) -> None:
    print("The posterior of the imputed mean, in SDs, and its 90% interval, against NUTS's.\n")
    rows = []
    for name, own in tables.items():
        apart, ratio = own["bias"] - tables["NUTS"]["bias"], own["width"] / tables["NUTS"]["width"]
        rows.append(
            {
                "Sampler": name,
                "Bias": own["bias"].mean(),
                "Width": own["width"].mean(),
                "Mean distance": apart.abs().mean(),
                f"Within {SAME_MEAN}": int((apart.abs() <= SAME_MEAN).sum()),
                "Median ratio of widths": ratio.median(),
                f"Within {SAME_WIDTH:.0%}": int(((ratio - 1).abs() <= SAME_WIDTH).sum()),
            }
        )
    print(markdown(pd.DataFrame(rows), 2))


def print_calibration(tables: dict[str, pd.DataFrame]) -> None:
    print("The ranks should have a mean of 0.5, and 0.8 of them should lie in the central 80%.\n")
    table = pd.concat(tables, axis=1, names=["Sampler", "Quantity"])
    summary = {
        "Mean rank": table.mean(),
        "Central": ((table - 0.5).abs() < 0.4).mean(),
        "p, Kolmogorov-Smirnov": table.apply(lambda ranks: stats.kstest(ranks, "uniform").pvalue),
    }
    print(markdown(pd.DataFrame(summary).reset_index(), 2))


def main() -> None:
    studies = {own.__name__: own for own in (agreement, imputations, calibration)}
    parser = parser_for("samplers", __doc__)
    parser.add_argument("study", choices=list(studies))
    parser.add_argument("--rows", type=int, default=400)
    parser.add_argument("--replicates", type=int, default=10)
    parser.add_argument("--draws", type=int, default=600, help="for each of NUTS's four chains")
    parser.add_argument("--fast-draws", type=int, default=1000, help="for the long fast fit")
    options = parser.parse_args()
    samplers = {
        "NUTS": {"inference": "nuts", "draws": options.draws},
        "Fast": {"inference": "fast"},
        "Fast, long": {"inference": "fast", "draws": options.fast_draws},
    }
    study = studies[options.study]
    shared = {"study": options.study, "rows": options.rows}
    tables = {}
    for name, settings in samplers.items():
        tasks = [shared | {"settings": settings, "seed": s} for s in range(options.replicates)]
        tables[name] = pd.DataFrame(resume(study, tasks, options))
    (print_calibration if study is calibration else print_agreement)(tables)


if __name__ == "__main__":
    main()
