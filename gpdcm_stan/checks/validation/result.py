"""What `validate` returns, and how it reads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from gpdcm_stan.checks.printing import paragraphs, table_text
from gpdcm_stan.checks.validation.link import is_invented, mean_misses
from gpdcm_stan.checks.validation.verdicts import VERDICTS
from gpdcm_stan.data.messages import listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_REASONS = 6

CANNOT_SHOW = (
    "No test on these files can show how the outcomes of A really go with those of B, whether the "
    "files differ in ways that the common columns do not reveal, or whether a common column means "
    "the same in both."
)


@dataclass(frozen=True, repr=False, eq=False)
class Validation:
    """How a fit did on the user's own data. Print it for the verdict.

    Attributes
    ----------
    passed : bool
        Some column was tested, none is doubtful, and the link is not clearly worse than none.
    columns : DataFrame
        Per outcome: its ``label`` and ``file``; the ``verdict``, which is ``"sound"``,
        ``"rough"``, ``"assumed"``, ``"doubtful"`` or ``"untested"``; its ``reason`` and
        ``remedy``; ``mean_gap``, the imputed mean's distance in SDs from what the common columns
        imply; and ``cell_error``, the error of the draws over that of a blind guess.
    scores : DataFrame
        Per test, the mean miss of the ``fit``, of ``matching`` and of a plain ``regression``.
    tests : DataFrame
        The same per ``column`` and ``test``, with the fit's ``worst`` case, its ``miss``, the
        ``limit`` for that, and whether it ``failed``.
    link : DataFrame
        Per pair of a pretended fusion: the rank correlation in ``truth`` and by each method, and
        the fit's 95% interval from ``lower`` to ``upper``.
    notes : list of str
        What was not tested, and what no test can show.
    """

    passed: bool
    columns: pd.DataFrame
    scores: pd.DataFrame
    tests: pd.DataFrame
    link: pd.DataFrame
    notes: list[str]

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Plot each column's misses as multiples of their limits, the worst columns first."""
        from gpdcm_stan.drawing.validation_figure import plot_tests

        return plot_tests(worst_first(self.columns), self.tests, ax)

    def __repr__(self) -> str:
        ranked = worst_first(self.columns)
        counts = ranked["verdict"].value_counts(sort=False)
        tally = ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items())
        lines = [line for _, own in ranked.groupby("verdict", sort=False) for line in _lines(own)]
        lines += paragraphs(link_sentences(self.link))
        if len(self.scores):
            lines += ["Mean misses; lower is better:", table_text(self.scores.rename_axis(None))]
        title = f"Validation {'passed' if self.passed else 'NOT passed'}. Imputed columns: {tally}."
        return "\n".join([title, *lines, *paragraphs(self.notes)])


def _lines(columns: pd.DataFrame) -> list[str]:
    """Describe the columns that share a verdict."""
    title = f"{columns['verdict'].iloc[0].capitalize()}: {listing(columns.index, 20)}."
    reasons = columns["reason"][columns["reason"] != ""].drop_duplicates()
    details = [f"  {name}: {reason}" for name, reason in reasons.head(_MOST_REASONS).items()]
    if len(reasons) > _MOST_REASONS:
        details.append("  The other reasons are in the table of columns.")
    details += [f"  Remedy: {remedy}" for remedy in columns["remedy"].unique() if remedy]
    return [*paragraphs([title]), *paragraphs(details, "    ")]


def worst_first(columns: pd.DataFrame) -> pd.DataFrame:
    return columns.sort_values("verdict", key=lambda own: own.map(VERDICTS.index), kind="stable")


def link_sentences(link: pd.DataFrame) -> list[str]:
    """Say how the pretended fusions came out."""
    if link.empty:
        return []
    misses, worst = mean_misses(link), link.loc[(link["fit"] - link["truth"]).abs().idxmax()]
    covered = link["truth"].between(link["lower"], link["upper"]).sum()
    said = (
        f"Link: in a pretended fusion within a file, correlations across the halves missed by "
        f"{misses['fit']:.2f} on average (matching {misses['matching']:.2f}, regression "
        f"{misses['regression']:.2f}), and {covered:,} of {len(link):,} were within their 95% "
        f"interval. The worst was {worst['first']!r} with {worst['second']!r}: "
        f"{worst['fit']:+.2f}, in truth {worst['truth']:+.2f}."
    )
    invented = (
        " That is clearly worse than assuming no link. Do not use correlations across the files "
        "unless you state them with linked=, or supply a third file with both=."
    )
    return [said + invented * is_invented(link)]
