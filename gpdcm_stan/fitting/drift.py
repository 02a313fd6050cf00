"""Whether imputed means and spreads are those that the common columns and selection account for.

Every fit is checked in this way, and `validate` looks closer with the same figures.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.core.parallel import single_threaded_blas
from gpdcm_stan.core.records import BOTH, A, Array, B, Column, Imputer, Sample
from gpdcm_stan.core.settings import SELECTION_WORDS, Settings
from gpdcm_stan.data import Assembled
from gpdcm_stan.data.messages import listing
from gpdcm_stan.fitting.baseline import (
    LEAST_ROWS,
    Ridge,
    indicated,
    is_unordered,
    main_levels,
    regressors,
    units_of,
)
from gpdcm_stan.selection.accounts import LIKELY

_DRAWS, _RECIPIENTS, _DONORS = 2, 1000, 3000
# A warning needs a miss of so much and so many standard errors, in every draw.
_TOLERANCE, _ERRORS = {"mean": 0.1, "spread": 0.25}, 3.0
_SLACK = 0.25  # the share of a shift by which a method may rightly differ from a regression
_COMMON = SELECTION_WORDS.index("common")


@dataclass(frozen=True)
class Drift:
    """One statistic of an outcome, among its donors and where it is imputed in the other file.

    Attributes
    ----------
    column, level : the outcome's position, and the code of the level whose share this is, if any.
    statistic : "mean", or "spread": the mean absolute deviation.
    donors, expected, imputed : its value among the donors, that which a regression on the common
        columns expects of the recipients, and that in each draw.
    unit : the donors' SD for a mean, and their spread for a spread.
    error, noise : in that unit, the standard error of `expected` and that of a draw's own chance.
    explained : the share of its variance that the common columns explain.
    """

    column: int
    level: int | None
    statistic: str
    donors: float
    expected: float
    imputed: Array
    unit: float
    error: float
    noise: float
    explained: float

    @property
    def gaps(self) -> Array:
        return (self.imputed - self.expected) / self.unit

    @property
    def shift(self) -> float:
        """What the common columns account for."""
        return (self.expected - self.donors) / self.unit

    def describe(self, column: Column) -> str:
        """Return a clause with the figures in the user's own units."""
        figures = [float(self.imputed.mean()), self.donors, self.expected]
        if self.level is None:
            texts = [f"{x:,.0f}" if abs(x) >= 1000 else f"{x:.3g}" for x in figures]
            subject = self.statistic + (" position on the scale" if column.levels else "")
            subject = subject if self.statistic == "mean" else "spread"
        else:
            texts = [f"{np.clip(x, 0, 1):.1%}" for x in figures]
            subject = f"share of {column.levels[self.level]!r}"
        return (
            f"the imputed {subject} is {texts[0]}, where the donors have {texts[1]} and the common "
            f"columns imply {texts[2]}"
        )


def capped(sample: Sample, most: int, seed: int) -> Sample:
    """Return at most `most` random rows of each file, of a weight above 0."""
    sample, rng = sample.counted(), np.random.default_rng([seed, 21])
    files = (np.flatnonzero(sample.source == source) for source in (A, B, BOTH))
    kept = [rng.choice(rows, min(most, len(rows)), replace=False) for rows in files]
    return sample.take(np.sort(np.concatenate(kept)))


def drifts(
    columns: Sequence[Column], donors: Sample, recipients: Sample, drawn: Array
) -> Iterator[Drift]:
    """Compare `drawn`, the completed `recipients`, in which a cell that is not asked is NaN."""
    x = regressors(columns, np.vstack([donors.values, recipients.values]))
    x_donors, x_recipients, units = x[: len(donors)], x[len(donors) :], units_of(donors)
    last: tuple[Array, Ridge] | None = None
    for j, column in enumerate(columns):
        if column.role == "common":
            continue
        home = A if column.role == "a" else B
        seen = (donors.source == home) & ~np.isnan(donors.values[:, j])
        asked = (recipients.source == 1 - home) & ~np.isnan(drawn[..., j])
        if min(seen.sum(), asked.sum(axis=1).min()) < LEAST_ROWS:
            continue
        if last is None or not np.array_equal(last[0], seen):
            last = seen, Ridge(x_donors[seen], donors.row_weights[seen])
        shares = asked * recipients.row_weights
        shares /= shares.sum(axis=1, keepdims=True)
        balance = last[1].weights_for(shares.mean(axis=0) @ x_recipients)
        transfer = _Transfer(last[1], balance, units[seen], shares, x_recipients)
        yield from transfer.drifts(j, column, donors.values[seen, j], np.nan_to_num(drawn[..., j]))


@dataclass(frozen=True)
class _Transfer:
    """`balance` weighs the donors to be like the recipients, whose `shares` are by draw.

    `x` holds the recipients' regressors.
    """

    ridge: Ridge
    balance: Array
    units: Array
    shares: Array
    x: Array

    def drifts(self, j: int, column: Column, known: Array, drawn: Array) -> Iterator[Drift]:
        if not np.ptp(known):
            return
        if is_unordered(column) or len(column.levels) == 2:
            codes = main_levels(known, self.ridge.share) if is_unordered(column) else np.array([1])
            for k, own in zip(codes.tolist(), indicated(known, codes).T, strict=True):
                yield self._drift(j, k, "mean", own, drawn == k)
            return
        yield (mean := self._drift(j, None, "mean", known, drawn))
        if len(np.unique(known)) > 2:
            deviations = self._deviations(known, mean.expected), abs(drawn - mean.imputed[:, None])
            spread = self.ridge.share @ abs(known - mean.donors)
            yield self._drift(j, None, "spread", *deviations, spread)

    def _deviations(self, known: Array, centre: float) -> Array:
        """Return the donors' distances from `centre`, each moved to the recipients' predictions.

        A distance is V-shaped in the prediction, which a regression cannot extrapolate. So that
        part is computed, as if every row had the same distribution of residuals.
        """
        residuals = self.ridge.residuals(known[:, None])[:, 0]
        order = np.argsort(residuals)
        share = self.ridge.share[order]
        below, partial = np.r_[0, share.cumsum()], np.r_[0, np.cumsum(share * residuals[order])]

        def distance(predictions: Array) -> Array:
            at = np.searchsorted(residuals[order], (gaps := centre - predictions))
            return gaps * (2 * below[at] - 1) + partial[-1] - 2 * partial[at]

        theirs = self.shares.mean(axis=0) @ distance(self.ridge.predict(self.x, known))
        return abs(known - centre) - distance(known - residuals) + theirs

    def _drift(
        self,
        j: int,
        level: int | None,
        statistic: str,
        known: Array,
        drawn: Array,
        spread: float | None = None,
    ) -> Drift:
        share, residuals = self.ridge.share, self.ridge.residuals(known[:, None])[:, 0]
        mean, unexplained = share @ known, share @ residuals**2
        variance = max(share @ (known - mean) ** 2, 1e-300)
        terms, unit = self.balance * residuals, spread or variance**0.5
        error = max(np.linalg.norm(np.bincount(self.units, terms)), np.linalg.norm(terms))
        noise = np.sqrt(unexplained * (self.shares**2).sum(axis=1).mean())
        return Drift(
            column=j,
            level=level,
            statistic=statistic,
            donors=float(spread or mean),
            expected=float(self.balance @ known),
            imputed=(self.shares * drawn).sum(axis=1),
            unit=float(unit),
            error=float(error / unit),
            noise=float(noise / unit),
            explained=float(max(1 - unexplained / variance, 0)),
        )


def stated_range(imputer: Imputer, columns: Sequence[Column], drift: Drift) -> tuple[float, float]:
    """Return the least and greatest gap that the fit's likely accounts of selection give."""
    table = imputer.selection if isinstance(imputer, ChainImputer) else None
    if table is None:
        return 0.0, 0.0
    chances, beyond = table[_COMMON:, 0], table[_COMMON:, 1:] - table[_COMMON, 1:]
    beyond = np.vstack([beyond[chances >= LIKELY], chances @ beyond, 0 * beyond[0]])
    own = beyond[:, drift.column - sum(column.role == "common" for column in columns)]
    if is_unordered(columns[drift.column]):  # the table follows one level only
        return -float(abs(beyond).max()), float(abs(beyond).max())
    if drift.statistic == "spread":
        return -float(abs(own).max()), float(abs(own).max())
    return float(own.min()), float(own.max())


def _latent_range(drift: Drift) -> tuple[float, float]:
    """The paper's probit states no shift, but the common columns limit it.

    Selection on a trait shows in them, and is at most selection on the outcome itself. That
    moves the mean by their shift over the share that they explain (Andridge and Little's limit).
    """
    chance = _ERRORS * np.hypot(drift.error, drift.noise) * drift.explained**0.5
    beyond = max(abs(drift.shift) - chance, 0) * (1 / max(drift.explained, 0.05) - 1)
    return (0.0, beyond) if drift.shift > 0 else (-beyond, 0.0)


def drift_warnings(files: Assembled, settings: Settings, imputer: Imputer, seed: int) -> list[str]:
    """Draw a sample of the rows twice, and return a warning if a column has drifted."""
    columns, donors = files.schema.columns, capped(files.sample, _DONORS, seed)
    recipients = capped(donors.without_third_file(), _RECIPIENTS, seed)
    drawn = imputer.draw(recipients, _DRAWS, seed, fitted=True)
    drawn = np.array([files.schema.logic.blanked(own) for own in drawn])
    with single_threaded_blas():
        found = list(drifts(columns, donors, recipients, drawn))
    excesses, probit = [], settings.literal and settings.method.endswith("nmar")
    for drift in found:
        low, high = stated_range(imputer, columns, drift)
        if probit and drift.statistic == "mean":
            low, high = _latent_range(drift)
        elif probit:
            means = (d for d in found if d.column == drift.column and d.statistic == "mean")
            low = -(high := max(map(abs, _latent_range(next(means)))))
        slack = _SLACK * (abs(drift.shift) + high - low)
        limit = _TOLERANCE[drift.statistic] + _ERRORS * np.hypot(drift.error, drift.noise) + slack
        excesses.append(max(drift.gaps.min() - high, low - drift.gaps.max()) / limit)
    failed = [found[k] for k in np.argsort(excesses)[::-1] if excesses[k] > 1]
    if not failed:
        return []
    worst, names = columns[failed[0].column], dict.fromkeys(columns[d.column].name for d in failed)
    advice = remedy(settings, donated=is_donated(imputer, failed[0].column))
    return [
        f"The imputed values of {listing(names)} differ from the donors' by more than the common "
        f"columns and selection account for. For {worst.name!r}, {failed[0].describe(worst)}. Do "
        f"not rely on them before you have run validate(). {advice}"
    ]


def is_donated(imputer: Imputer, column: int) -> bool:
    """Say whether the default method takes the column's values from donors."""
    return isinstance(imputer, ChainImputer) and all(
        column not in chain.modelled for chain in imputer.chains
    )


def remedy(settings: Settings, *, donated: bool) -> str:
    """Say what to try when a method does not carry a column over."""
    if settings.is_matching:
        return "Try the default method, 'gpdcm-nmar'."
    if settings.literal:
        return "Fuse again without literal=True."
    if not donated:
        return "Fuse again with values_from='donors'."
    return "Check the column's type and its missing codes, and whether the files overlap."
