"""Hide what the files observe, and impute it again: by the fit's method and by two plain ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.checks.validation.peers import matched, regressed
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import BOTH, A, Array, B, Column, Imputer, Sample
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.data import Assembled
from gpdcm_stan.fitting.baseline import LEAST_ROWS, units_of
from gpdcm_stan.fitting.drift import capped
from gpdcm_stan.fitting.methods import fit_method
from gpdcm_stan.fitting.record import FitRecord
from gpdcm_stan.fitting.rounding import completer_of
from gpdcm_stan.logic.questionnaire import Logic

METHODS = ("fit", "matching", "regression")

_DRAWS = 5
_FITTED_ROWS, _SCORED_ROWS = 10_000, 1500  # of each file
_HELD_OUT = 1 / 3
_LEAST_CLUSTERS = 20  # with fewer, a file is divided by household or by row


@dataclass(frozen=True)
class Trial:
    """The `truth` about some rows, and each method's (draws, rows, columns) guesses at it."""

    columns: Sequence[Column]
    truth: Sample
    drawn: dict[str, Array]

    def take(self, rows: Array) -> Trial:
        drawn = {method: own[:, rows] for method, own in self.drawn.items()}
        return Trial(self.columns, self.truth.take(rows), drawn)

    def answered(self, logic: Logic) -> Trial:
        """Give the draws the truth's gaps. They still decide for themselves who is asked what."""
        gaps = np.isnan(self.truth.values) & ~logic.cells(self.truth.values).blank
        return replace(self, drawn={m: np.where(gaps, np.nan, d) for m, d in self.drawn.items()})


def is_repeatable(record: FitRecord) -> bool:
    """Whether today's method is that which made the fit. It is not for the default of format 1."""
    settings = record.settings
    return settings.is_matching or settings.literal or isinstance(record.imputer, ChainImputer)


def held_out(record: FitRecord, seed: int) -> Trial:
    """Fit without a third of each file, and impute those rows from their common columns."""
    files, columns = record.files, record.files.schema.columns
    sample = capped(files.sample, _FITTED_ROWS, seed)
    hidden = _part(sample, _HELD_OUT, seed) & (sample.source != BOTH)
    rest, truth = _keyed(sample.take(~hidden)), capped(sample.take(hidden), _SCORED_ROWS, seed)
    common = [column.role == "common" for column in columns]
    rows = replace(truth, values=np.where(common, truth.values, np.nan))
    # A latent model is told the rows' own file, so that it corrects for no selection. Matching
    # takes its donors from the file that a row is not in.
    away = replace(rows, source=1 - rows.source)
    imputer = record.imputer
    if is_repeatable(record):
        imputer = _refit(replace(files, sample=rest), _settings(record), seed)
    own = completer_of(files, imputer, seed).draw(
        away if record.settings.is_matching else rows, _DRAWS, seed, fitted=False
    )
    logic = files.schema.logic
    peers = [
        np.array([logic.blanked(table) for table in peer(columns, rest, away, _DRAWS, seed)])
        for peer in (matched, regressed)
    ]
    return Trial(columns, truth, dict(zip(METHODS, (own, *peers), strict=True)))


def pretended(record: FitRecord, source: int, seed: int) -> Trial | None:
    """Fuse two halves of one file, each with half of its outcomes. None if it cannot be halved."""
    schema, sample = record.files.schema, capped(record.sample, _FITTED_ROWS, seed)
    sample = sample.take(sample.source == source)
    in_b = _part(sample, 0.5, seed)
    able = [_teaches(own[in_b]) and _teaches(own[~in_b]) for own in sample.values.T]
    outcomes = [j for j, c in enumerate(schema.columns) if c.role == "ab"[source] and able[j]]
    first, second = _halves(outcomes, schema.logic, seed)
    if not second:
        return None
    columns = [column for column in schema.columns if column.role == "common"]
    kept = [*range(len(columns)), *first, *second]
    columns += [replace(schema.columns[j], role="a") for j in first]
    columns += [replace(schema.columns[j], role="b") for j in second]
    clusters = None if sample.clusters is None else 2 * units_of(sample) + in_b
    truth = Sample(
        sample.values[:, kept], np.where(in_b, B, A), sample.keys, sample.weights, clusters
    )
    truth = _keyed(truth.take(np.argsort(in_b, kind="stable")))
    files = replace(
        record.files,
        schema=replace(schema, columns=tuple(columns), logic=Logic(), grouping=None),
        sample=_halved(columns, truth),
    )
    imputer = _refit(files, replace(_settings(record), selected_on=None, linked=None), seed)
    truth = capped(truth, _SCORED_ROWS, seed)
    rows = _halved(columns, truth)
    drawn = [imputer.draw(rows, 2 * _DRAWS, seed, fitted=False)]
    drawn += [peer(columns, files.sample, rows, _DRAWS, seed) for peer in (matched, regressed)]
    return Trial(columns, truth, dict(zip(METHODS, drawn, strict=True))).answered(Logic())


def _teaches(values: Array) -> bool:
    known = values[~np.isnan(values)]
    return len(known) >= LEAST_ROWS and bool(np.ptp(known))


def _halved(columns: Sequence[Column], truth: Sample) -> Sample:
    return replace(truth, values=np.where(truth.foreign(columns), np.nan, truth.values))


def _halves(outcomes: list[int], logic: Logic, seed: int) -> tuple[list[int], list[int]]:
    """Deal the outcomes into two hands. A question goes with its filters, as in a real survey."""
    families: list[set[int]] = []
    for j in np.random.default_rng([seed, 22]).permutation(outcomes).tolist():
        own = {j, *logic.filters(j)} & set(outcomes)
        joined = own.union(*(family for family in families if family & own))
        families = [*(family for family in families if not family & own), joined]
    hands: tuple[list[int], list[int]] = ([], [])
    for family in sorted(families, key=len, reverse=True):
        min(hands, key=len).extend(family)
    return sorted(hands[0]), sorted(hands[1])


def _part(sample: Sample, share: float, seed: int) -> Array:
    """Mark a random `share` of each file. Rows that were sampled together stay together."""
    rng, marked = np.random.default_rng([seed, 23]), np.zeros(len(sample), bool)
    for source in np.unique(sample.source):
        own = sample.take(rows := sample.source == source)
        units = units_of(own)
        if units.max() < _LEAST_CLUSTERS:
            units = units_of(replace(own, clusters=None))
        marked[rows] = rng.permutation(units.max() + 1)[units] < int(share * (units.max() + 1))
    return marked


def _keyed(sample: Sample) -> Sample:
    """Return the rows as a sample of their own: keyed by position, with weights of mean 1."""
    weights = sample.weights
    if weights is not None:
        totals, rows = np.bincount(sample.source, weights), np.bincount(sample.source)
        weights = weights * rows[sample.source] / totals[sample.source]
    return replace(sample, keys=np.arange(len(sample), dtype=np.uint64), weights=weights)


def _settings(record: FitRecord) -> Settings:
    """The fit's settings, with fast inference, and without a match that only its rows have."""
    settings = record.settings
    if settings.is_matching:
        return replace(settings, max_uses=None)
    return replace(
        settings,
        latent_dim=record.latent("validate()").model.spec.dim,
        inference="fast",
        exact=False,
        chains=None,
        warmup=None,
        draws=settings.draws if settings.inference == "fast" else None,
    )


def _refit(files: Assembled, settings: Settings, seed: int) -> Imputer:
    for column, values in zip(files.schema.columns, files.sample.values.T, strict=True):
        if np.isnan(values).all():
            raise InputError(f"Column {column.name!r} has no value in the rows that are left.")
    return fit_method(files, settings, seed=seed, progress=False)[0]
