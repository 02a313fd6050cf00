"""Convergence, judged on identified quantities.

The latent positions and the basis weights rotate freely, so their R-hat means nothing. What is
watched instead is the prediction for some rows of each outcome, its mean, and each noise SD.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpdcm_stan.core.parallel import thread_map
from gpdcm_stan.core.records import Array, Column, Sample
from gpdcm_stan.model.imputer import LatentImputer
from gpdcm_stan.model.integrate import Rows

# Each watched draw costs a prediction of the watched rows.
_WATCHED_ROWS = 60
_WATCHED_DRAWS = 250  # per chain
_LEAST_DRAWS = 4  # in a chain: each half needs a variance

#: Above this R-hat, Gelman and Rubin's usual limit, chains are taken to disagree.
RHAT_LIMIT = 1.1
_ENOUGH_DRAWS = 100  # a posterior mean is then known to a tenth of its SD
_LEAST_ESS = 40  # twice the usual 20 imputations
_DIVERGENT_SHARE = 0.02  # a short warm-up leaves a stray one, which says little
# Modes matter once the predictions of two of them differ by this many of the outcome's SDs.
_MODE_SPREAD = 0.5

# Stan's statistics for a Langevin draw: one step, always accepted, of a chain that is dropped if it
# diverges. The others are not computed.
_LANGEVIN_STATS: dict[str, float] = {
    "n_steps": 1,
    "tree_depth": 0,
    "acceptance_rate": 1.0,
    "diverging": False,
    "lp": np.nan,
    "energy": np.nan,
    "step_size": np.nan,
}


@dataclass(frozen=True)
class Trace:
    """Identified quantities along the chains.

    Attributes
    ----------
    predictions : {outcome: (chains, draws, watched rows)}, in units of the outcome's SD about its
        mean. Levels count as their positions; a nominal outcome is its commonest level's indicator.
    sigma : {column: (chains, draws)} noise SDs on the modelled scale.
    stats : the sampler's statistics, each (chains, draws).
    """

    predictions: dict[str, Array]
    sigma: dict[str, Array]
    stats: dict[str, Array]

    @classmethod
    def of(
        cls,
        imputer: LatentImputer,
        columns: Sequence[Column],
        sample: Sample,
        stats: Mapping[str, Array],
    ) -> Trace:
        model, chains = imputer.model, len(np.unique(imputer.posterior.chain))
        per_chain = len(imputer.posterior) // chains
        step = -(-per_chain // _WATCHED_DRAWS)
        kept = np.arange(len(imputer.posterior)).reshape(chains, per_chain)[:, ::step]
        watched = sample.take(_watched_rows(sample))
        rows = Rows(model.cells(watched), model.design(watched.values))
        gaps = np.isnan(watched.values)
        outcomes = [j for j, c in enumerate(columns) if c.role != "common" and gaps[:, j].any()]

        def predict(draw: Array) -> list[Array]:
            [surface] = imputer.surfaces(imputer.posterior.take(draw))
            location, offsets = surface.locate(rows)[0], surface.offsets(rows)
            return [surface.expect(j, location[gaps[:, j]], offsets[gaps[:, j]]) for j in outcomes]

        expected = zip(*thread_map(predict, kept.reshape(-1, 1)), strict=True)
        predictions = {
            columns[j].name: _standardised(columns[j], sample.values[:, j], np.array(tables))
            for j, tables in zip(outcomes, expected, strict=True)
        }
        sigma = imputer.posterior.sigma[kept]
        return cls(
            {name: values.reshape(*kept.shape, -1) for name, values in predictions.items()},
            {columns[model.kernel_of[f]].name: sigma[:, :, f] for f in model.noisy},
            {name: values[:, ::step] for name, values in stats.items()},
        )

    @classmethod
    def of_uneven(
        cls, imputer: LatentImputer, columns: Sequence[Column], sample: Sample
    ) -> Trace | None:
        """Follow Langevin chains, unless they are too short or there are no rows."""
        posterior = imputer.posterior.balanced()
        chains = len(np.unique(posterior.chain))
        if not len(sample) or len(posterior) < _LEAST_DRAWS * chains:
            return None
        layout = chains, len(posterior) // chains
        stats = {name: np.full(layout, value) for name, value in _LANGEVIN_STATS.items()}
        return cls.of(replace(imputer, posterior=posterior), columns, sample, stats)


def _watched_rows(sample: Sample) -> Array:
    """Evenly spaced rows, the same number from each file."""
    files = [np.flatnonzero(sample.source == source) for source in np.unique(sample.source)]
    return np.concatenate([rows[:: -(-2 * len(rows) // _WATCHED_ROWS)] for rows in files])


def _standardised(column: Column, values: Array, expected: Array) -> Array:
    values = values[~np.isnan(values)]
    if column.kind == "categorical":
        level = np.bincount(values.astype(int)).argmax()
        values, expected = values == level, expected[..., level]
    else:
        expected = expected @ np.arange(expected.shape[-1]) if column.levels else expected[..., 0]
    return (expected - values.mean()) / (values.std() or 1.0)


def summarise(trace: Trace) -> list[dict[str, Any]]:
    """Return a record per quantity. Over an outcome's rows, each figure is the median.

    `r_hat` compares all chains, and `r_hat_within` each chain's two halves. `ess_bulk` is Stan's
    effective size, which is small when the chains disagree, and `ess` adds up the chains' own.
    `mode_spread` is the root mean square difference between two chains' predictions, in SDs of the
    outcome.
    """
    from arviz_stats.base import array_stats

    def record(name: str, draws: Array, *, spread: bool) -> dict[str, Any]:
        by_row = np.moveaxis(draws, -1, 0)
        by_row = by_row + 1e-12 * np.random.default_rng(0).random(by_row.shape)  # never constant
        half = by_row.shape[-1] // 2
        halves = np.stack([by_row[..., :half], by_row[..., -half:]], axis=-2)
        within = array_stats.rhat(halves, method="z_scale")
        means = by_row.mean(axis=-1)
        several = means.shape[1] > 1
        return {
            "quantity": name,
            "r_hat": float(np.median(array_stats.rhat(by_row) if several else within)),
            "r_hat_within": float(np.median(within)),
            "ess": float(np.median(array_stats.ess(by_row[..., None, :]).sum(axis=-1))),
            "ess_bulk": float(np.median(array_stats.ess(by_row))),
            "mode_spread": (
                float(np.sqrt(2 * means.var(axis=1, ddof=1).mean())) if spread and several else None
            ),
        }

    records = []
    for name, draws in trace.predictions.items():
        records.append(record(f"predictions of {name}", draws, spread=True))
        records.append(record(f"mean of {name}", draws.mean(axis=-1, keepdims=True), spread=True))
    for name, draws in trace.sigma.items():
        records.append(record(f"noise of {name}", draws[..., None], spread=False))
    return records


def _watched(records: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    return [r for r in records if r["quantity"].startswith(("predictions", "mean"))]


def _unconverged(r_hat: float, bulk: float) -> bool:
    return r_hat > RHAT_LIMIT or bulk < _ENOUGH_DRAWS


def worth_extending(records: Sequence[Mapping[str, Any]], growth: float) -> bool:
    """Return whether the chains have not converged, and might at `growth` times their length."""
    watched = _watched(records)
    r_hat = max((r["r_hat"] for r in watched), default=1.0)
    bulk = min((r["ess_bulk"] for r in watched), default=np.inf)
    return _unconverged(r_hat, bulk) and growth > 1 and bulk * growth >= _ENOUGH_DRAWS


def verdict(records: Sequence[Mapping[str, Any]], trace: Trace) -> tuple[list[str], list[str]]:
    """Return the summary's lines on convergence, and the warnings."""
    watched = _watched(records)
    if not watched:
        return [], []
    r_hat, within = (max(r[name] for r in watched) for name in ("r_hat", "r_hat_within"))
    ess, spread = min(r["ess"] for r in watched), max(r["mode_spread"] or 0 for r in watched)
    bulk = min(r["ess_bulk"] for r in watched)
    notes = [
        f"Predictions: R-hat {r_hat:.2f} over chains and {within:.2f} within them; "
        f"{bulk:.0f} effective draws over chains and {ess:.0f} within them."
    ]
    warnings = []
    if within > 1.2 or ess < _LEAST_ESS:
        warnings.append(
            f"The chains have mixed slowly (R-hat within chains {within:.2f}, {ess:.0f} effective "
            "draws), so intervals may be too narrow. Fit again with more warmup and draws."
        )
    if r_hat > RHAT_LIMIT and r_hat - 1 > 1.5 * (within - 1):
        notes.append(
            f"The chains are in different modes, whose predictions differ by {spread:.2f} SD. "
            "Predictions and imputations average over them, but by Stan's checks the fit has not "
            "converged."
        )
        if spread > _MODE_SPREAD:
            warnings.append(
                f"The chains' modes give predictions that differ by {spread:.2f} SD of an outcome. "
                "Longer chains will not join them: use more chains and starts, or another "
                "latent_dim."
            )
    elif not warnings and _unconverged(r_hat, bulk):
        notes.append(
            f"The fit has not converged: that takes an R-hat up to {RHAT_LIMIT} "
            f"and {_ENOUGH_DRAWS} effective draws over chains. Raise draws."
        )
    share = float(np.mean(trace.stats.get("diverging", 0)))
    if share > _DIVERGENT_SHARE:
        warnings.append(
            f"{share:.0%} of the transitions diverged. Fit again with more warmup, and look for "
            "a column that nearly repeats another and leave it out with ignore=."
        )
    return notes, warnings
