"""Fit a latent model by the chosen inference."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpdcm_stan.backends import choose_backend
from gpdcm_stan.backends.base import Draws
from gpdcm_stan.core.records import Column, Sample
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.data.weights import effective_size
from gpdcm_stan.inference.cost import affordable_growth, choose_inference
from gpdcm_stan.inference.design_effect import discounted
from gpdcm_stan.inference.diagnostics import Trace, summarise, verdict, worth_extending
from gpdcm_stan.inference.langevin import default_draws, run_langevin
from gpdcm_stan.inference.modes import ROUGH_STEPS, STARTS, find_modes, subsample
from gpdcm_stan.inference.nuts import Length, run_nuts
from gpdcm_stan.inference.parameters import to_posterior
from gpdcm_stan.inference.rwmh import THINNING, run_rwmh
from gpdcm_stan.model.conditional import WELL_LOCATED, located
from gpdcm_stan.model.imputer import LatentImputer
from gpdcm_stan.model.posterior import Posterior
from gpdcm_stan.model.structure import Model, Spec

# Half a minute of processor time on 400 rows, which shows whether longer chains would converge.
NUTS_LENGTH = Length(chains=4, warmup=50, draws=200)
_LINEAR_LENGTH = Length(chains=4, warmup=75, draws=500)
_RWMH = Length(chains=1, warmup=3000, draws=2000 // THINNING)  # the paper's 5,000 iterations
# A nominal column's functions, by whether the model must supply the values. Otherwise donors
# tell its rarer levels apart, at a small part of the cost.
_MOST_LEVELS = {False: 12, True: 100}
# Where donors stand ready to supply the values, the model has only to find what the columns share,
# and a pilot sample of so many rows times functions shows that. If X then locates z well, the
# model is likely to beat the donors, and gets the second number.
_SAMPLED_CELLS, _LEAST_ROWS, _PILOT_STARTS, _PILOT_DRAWS = (16_000, 400_000), 1000, 3, 48
_KEPT_DRAWS = 400  # a fit stays small however long its chains were


@dataclass(frozen=True)
class FitLog:
    """How a fit was obtained. `lines`, `decisions` and `warnings` go into the printed summary.

    The decisions are those on values, selection and the link.
    """

    inference: str | None = None
    backend: str | None = None
    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    diagnostics: list[dict[str, Any]] = field(default_factory=list)
    trace: Trace | None = None
    decisions: list[str] = field(default_factory=list)


def spec_of(settings: Settings) -> Spec:
    """Return the model that the settings ask for. Their `latent_dim` must be a number."""
    gp, dim = settings.method.startswith("gpdcm"), int(settings.latent_dim)
    additions = not settings.literal
    return Spec(
        gp=gp,
        # A probit that the user has ruled out would still bend the outcomes' regressions on X.
        selection=settings.method.endswith("nmar")
        and settings.selected_on not in ("nothing", "common"),
        dim=dim,
        exact=gp and (settings.exact or settings.inference == "rwmh"),
        basis_size=settings.basis_size,
        transform=additions,
        trend=additions,
        direct=additions,
        most_levels=_MOST_LEVELS[settings.values_from == "model"] if additions else None,
    )


def fit_latent(
    model: Model,
    columns: Sequence[Column],
    sample: Sample,
    settings: Settings,
    *,
    seed: int,
    progress: bool = False,
) -> tuple[LatentImputer, FitLog]:
    inference, reason = choose_inference(settings, model, sample)
    chosen = [f"Chosen automatically: {reason}."] if reason else []
    if inference == "fast":
        latent, how, warnings = _fast(model, discounted(model, sample), settings, seed)
        return latent, FitLog(inference, None, [f"Inference: {how}.", *chosen], warnings)

    sampler = _rwmh if inference == "rwmh" else _nuts
    weighted = sample.weights is not None
    fitted = discounted(model, sample) if weighted else sample
    growth = 1 if settings.draws or sampler is _rwmh else affordable_growth(model, sample)
    rng, parts, stats = np.random.default_rng([seed, 3]), [], []
    stretches = sampler(model, fitted, settings, seed, progress)
    while True:
        draws, backend, how = next(stretches)
        parts.append(to_posterior(model, draws.variables, rng))
        stats.append(draws.stats)
        posterior = Posterior.join(parts).by_chain()
        joined = {name: np.hstack([part[name] for part in stats]) for name in draws.stats}
        trace = Trace.of(LatentImputer.of(model, posterior), columns, sample, joined)
        records = summarise(trace)
        if not worth_extending(records, growth):
            break
        growth //= 2
    notes, warnings = verdict(records, trace)
    if sample.clusters is not None and not weighted:
        warnings.append(
            f"inference={inference!r} takes the rows of a cluster as independent, so the model's "
            "draws may vary too little. Use inference='fast'."
        )
    lines = [f"Inference: {how}.", *chosen, *notes]
    log = FitLog(inference, backend, lines, warnings, records, trace)
    return LatentImputer.of(model, posterior.thin(_KEPT_DRAWS)), log


def _fast(
    model: Model, sample: Sample, settings: Settings, seed: int
) -> tuple[LatentImputer, str, list[str]]:
    """Return the fitted model, the summary's words, and the warnings."""
    rows, order = len(sample), np.random.default_rng([seed, 9]).permutation(len(sample))
    supplies = settings.literal or settings.values_from == "model"
    pilot, most = (max(cells // model.n_functions, _LEAST_ROWS) for cells in _SAMPLED_CELLS)
    if rows > pilot and not supplies:
        some = subsample(sample, order, pilot)
        found = _langevin(model, some, rows, settings, seed, _PILOT_STARTS, _PILOT_DRAWS)
        if located(found[0], some) < WELL_LOCATED:
            return found
        sample = subsample(sample, order, most)
    return _langevin(model, sample, rows, settings, seed, STARTS, default_draws(len(sample)))


def _langevin(
    model: Model, sample: Sample, rows: int, settings: Settings, seed: int, starts: int, count: int
) -> tuple[LatentImputer, str, list[str]]:
    """Fit a `sample` of the `rows`. The settings' own starts and draws come before these."""
    modes = find_modes(model, sample, seed, settings.starts or starts, ROUGH_STEPS)
    count = settings.draws or count
    posterior, unstable = run_langevin(model, sample, modes, count, seed)
    how = (
        f"fast, {count:,} Langevin draws from {len(modes.weights)} variational starts "
        f"(in effect {effective_size(modes.weights):.1f})"
        + (f", on a sample of {len(sample):,} rows" if len(sample) < rows else "")
    )
    warning = (
        f"The chains were unstable, so {unstable:.0%} of the draws come from the variational fit "
        "and intervals may be too narrow. Look for extreme weights, or for a column that nearly "
        "repeats another and leave it out with ignore=."
    )
    latent = replace(LatentImputer.of(model, posterior), sampled=len(sample) < rows)
    return latent, how, [warning] if unstable else []


def _nuts(
    model: Model, sample: Sample, settings: Settings, seed: int, progress: bool
) -> Iterator[tuple[Draws, str | None, str]]:
    """Yield each stretch of draws, what ran Stan, and the summary's words on all of them."""
    default = NUTS_LENGTH if model.spec.gp or sample.weights is not None else _LINEAR_LENGTH
    backend, length = choose_backend(settings.backend), _length(settings, default)
    modes = find_modes(model, sample, seed, settings.starts or max(2 * length.chains, STARTS))
    for draws in run_nuts(model, sample, modes, length, backend, seed=seed, progress=progress):
        yield draws, backend.label, f"NUTS by {backend.label}, {_chains(length)}"
        length = replace(length, draws=2 * length.draws)


def _rwmh(
    model: Model, sample: Sample, settings: Settings, seed: int, progress: bool
) -> Iterator[tuple[Draws, str | None, str]]:
    length = _length(settings, _RWMH)
    modes = find_modes(model, sample, seed, settings.starts or STARTS)
    draws = run_rwmh(model, sample, modes, length, seed=seed, progress=progress)
    how = (
        f"random-walk Metropolis, {_chains(length)}, with {THINNING} iterations per draw and "
        f"{draws.stats['acceptance_rate'].mean():.0%} of the proposals accepted"
    )
    yield draws, None, how


def _length(settings: Settings, default: Length) -> Length:
    return Length(
        settings.chains or default.chains,
        settings.warmup or default.warmup,
        settings.draws or default.draws,
    )


def _chains(length: Length) -> str:
    chains = "1 chain" if length.chains == 1 else f"{length.chains} chains"
    return f"{chains} of {length.draws:,} draws after {length.warmup:,} of warm-up"
