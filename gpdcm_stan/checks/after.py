"""`check_fit`: imputed values beside observed ones, and the model beside the data."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.population import survey_weights
from gpdcm_stan.checks.distances import Comparison, Values, distribution_table
from gpdcm_stan.checks.predictive import LEAST_GAP, predictive_table
from gpdcm_stan.checks.printing import paragraphs, table_text
from gpdcm_stan.checks.thinning import imputed_rows, replicated_rows, thinned
from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.core.errors import check_count
from gpdcm_stan.core.randomness import resolve_seed
from gpdcm_stan.core.records import Array, Sample
from gpdcm_stan.drawing.ordering import by_difference
from gpdcm_stan.fitting.record import FitRecord

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_IMPUTATIONS = 5
_LARGE_GAP = 0.3

_FIGURES = ["observed_mean", "imputed_mean", "observed_sd", "imputed_sd"]
_FIGURES += ["std_difference", "total_variation", "hellinger"]


@dataclass(frozen=True, repr=False, eq=False)
class FitCheck:
    """Checks of a fit. Print it for a summary.

    Attributes
    ----------
    columns : DataFrame
        Per outcome: ``type``, the mean and SD of its observed and imputed numbers,
        ``std_difference`` (imputed less observed), ``total_variation`` and ``hellinger``.
    distributions : DataFrame
        The ``observed`` and ``imputed`` shares in each ``column`` and ``level`` or bin.
    predictive : DataFrame or None
        Per ``column`` and ``statistic``: its ``observed`` value; the median (``replicated``) and
        95% range (``lower``, ``upper``) of its replicates; ``p_value``, the share of them above
        it; ``gap``, observed less replicated in SDs or in correlation; and ``flagged``, if it is
        out of range by a gap of 0.1 or more. None for matching, which has no model.
    rows : int
        The number of rows that were replicated: a random sample of a large file.
    weighted : bool
    """

    columns: pd.DataFrame
    distributions: pd.DataFrame
    predictive: pd.DataFrame | None
    rows: int
    weighted: bool

    def plot(self, column: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Plot the predictive checks, or the observed and imputed distributions of `column`.

        For matching, the first is replaced by the outcomes' standardised differences.
        """
        from gpdcm_stan.drawing import check_figures as checks  # Loads matplotlib.

        if column is not None:
            return checks.plot_shares(self.distributions, column, ("Observed", "Imputed"), ax)
        if self.predictive is None:
            return checks.plot_differences(self.columns, "imputed less observed", ax)
        return checks.plot_predictive(self.predictive, ax)

    def __repr__(self) -> str:
        title = f"Imputed against observed values, {'weighted' if self.weighted else 'unweighted'}"
        table = by_difference(self.columns).dropna(axis=1, how="all")
        table = table.drop(columns=["type", "hellinger"], errors="ignore")
        lines = [title, table_text(table), *paragraphs([verdict(self)])]
        if self.predictive is not None and self.predictive["flagged"].any():
            lines.append(table_text(misfits(self.predictive), index=False))
        if warning := alarm(self):
            lines += paragraphs([f"Warning: {warning}"])
        return "\n".join(lines)


def verdict(check: FitCheck) -> str:
    """Say in words how the predictive checks came out."""
    if check.predictive is None:
        return "Matching has no model, so it has no posterior predictive checks."
    return (
        f"Posterior predictive checks on {check.rows:,} rows: {check.predictive['flagged'].sum():,}"
        f" of {len(check.predictive):,} statistics lie outside the 95% range of their replicates "
        f"and at least {LEAST_GAP} (in SDs, or in correlation) from their median. Up to about one "
        "in twenty can do so by chance."
    )


def alarm(check: FitCheck) -> str | None:
    """Return a warning if the misfit is more than chance would give, and large."""
    if check.predictive is None:
        return None
    worst = misfits(check.predictive)
    if len(worst) <= max(2, len(check.predictive) / 10) or abs(worst["gap"].iloc[0]) < _LARGE_GAP:
        return None
    return (
        f"The model does not repeat the data well: {len(worst):,} of {len(check.predictive):,} "
        f"predictive checks are flagged, the worst on {worst['column'].iloc[0]!r}. Check the "
        "columns' types, leave out columns that recode others, or try another latent_dim or method."
    )


def misfits(predictive: pd.DataFrame) -> pd.DataFrame:
    """Return the flagged statistics, the worst first."""
    flagged = predictive[predictive["flagged"]].drop(columns=["p_value", "flagged"])
    return flagged.sort_values("gap", key=abs, ascending=False)


def check_fit(fit: BaseFit, *, m: int = 100, seed: int | None = None) -> FitCheck:
    """Compare a fit's imputations with the observed values, and its model with the data.

    For the posterior predictive checks, each row's outcomes are hidden and drawn again from its
    common columns and its file. No check can test the association of outcomes that are never
    observed together.

    Parameters
    ----------
    fit : Fit
    m : int
        The number of replicates, at least 20.
    seed : int, optional
        By default the fit's.

    Returns
    -------
    FitCheck
        Its fields are data frames and numbers. It prints a summary, and has a ``plot`` method.

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> a, b, truth = gp.example()
    >>> check = gp.check_fit(gp.fuse(a, b, method="gower", seed=1))
    >>> list(check.distributions.query("column == 'vote'")["level"])
    ['Clinton', 'Dole']
    """
    record, m = record_of(fit), check_count("m", m, least=20)
    seed = record.seed if seed is None else resolve_seed(seed)
    columns, weighted = record.files.schema.columns, survey_weights(record.files) is not None
    table, distributions = Imputations.of(record, seed).compared()
    if record.settings.is_matching:
        return FitCheck(table, distributions, None, 0, weighted)
    sample = thinned(record.files.sample, replicated_rows(columns), seed)
    hidden = np.where([column.role == "common" for column in columns], sample.values, np.nan)
    replicates = record.completer.draw(replace(sample, values=hidden), m, seed, fitted=False)
    # A replicate has the file's own gaps, but decides for itself who is asked what.
    replicates[:, _unanswered(record, sample)] = np.nan
    predictive = predictive_table(columns, sample, replicates)
    return FitCheck(table, distributions, predictive, len(sample), weighted)


def _unanswered(record: FitRecord, sample: Sample) -> Array:
    """Mark the gaps that no skip explains, and every cell of the other file's outcomes."""
    schema = record.files.schema
    skipped = schema.logic.cells(sample.values).blank & ~sample.foreign(schema.columns)
    return np.isnan(sample.values) & ~skipped


@dataclass(frozen=True)
class Imputations:
    """A few imputations of a `sample` of a fit's rows."""

    record: FitRecord
    sample: Sample
    drawn: Array

    @classmethod
    def of(cls, record: FitRecord, seed: int) -> Imputations:
        sample = thinned(record.sample, imputed_rows(record.files.schema.columns), seed)
        return cls(record, sample, record.completer.draw(sample, _IMPUTATIONS, seed, fitted=True))

    def compared(self, *, across: bool | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the first two tables of `FitCheck`.

        `across` narrows them to the cells imputed in the other file, or with False to own gaps.
        """
        sample, drawn, whole = self.sample, self.drawn, self.record.sample.counted()
        # A column's gaps can lie in both files, and the larger file was thinned more.
        stands_for = np.bincount(whole.source) / np.bincount(sample.source)
        mass = sample.row_weights * stands_for[sample.source]
        rows, compared = {}, {}
        for j, column in enumerate(self.record.files.schema.columns):
            if column.role == "common":
                continue
            gaps = np.isnan(sample.values[:, j])
            if across is not None:
                gaps &= (sample.source != "ab".index(column.role)) == across
            if np.isnan(drawn[:, gaps, j]).all():  # no row that lacks it is asked it
                continue
            imputed = Values.of(drawn[:, gaps, j].ravel(), np.tile(mass[gaps], len(drawn)))
            observed = Values.of(whole.values[:, j], whole.row_weights)
            compared[column.name] = comparison = Comparison.of(column, imputed, observed)
            rows[column.name] = own = {"type": column.kind, **comparison.figures}
            if not column.levels:
                for name, side in (("observed", observed), ("imputed", imputed)):
                    own |= {f"{name}_mean": side.mean, f"{name}_sd": side.variance**0.5}
        index = pd.Index(list(rows), name="column")
        shares = distribution_table(compared.items(), ("imputed", "observed"))
        return (
            pd.DataFrame(list(rows.values()), index, ["type", *_FIGURES]),
            shares[["column", "level", "observed", "imputed"]],
        )
