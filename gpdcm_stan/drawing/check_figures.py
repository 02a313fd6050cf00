"""Figures of the checks before and after fitting, drawn from their tables."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from gpdcm_stan.core.errors import check_choice
from gpdcm_stan.drawing.canvas import COLOURS, FILE_LABELS, GREY, canvas, series_style, short, text
from gpdcm_stan.drawing.ordering import by_difference

_MOST_ROWS = 20

#: A standardised difference below this is commonly taken for none.
USUAL_LIMIT = 0.1


def _listed(labels: Sequence[str], total: int, which: str, ax: Axes | None) -> Axes:
    """Return axes with a line for each label, from the top down, chosen out of `total`."""
    width = 4.6 + 0.07 * max(map(len, labels), default=0)
    ax = canvas(ax, (width, 1.3 + 0.24 * len(labels)))
    ax.set_yticks(range(len(labels)), [text(label) for label in labels])
    ax.set_ylim(max(len(labels), 1) - 0.4, -0.6)
    if total > len(labels):
        ax.set_title(f"The {len(labels)} {which} of {total:,}", loc="left", fontsize="medium")
    return ax


def _in_percent(axis: Axis) -> None:
    """Steps of 2.5% or a needless decimal would make the labels collide on a narrow axis."""
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    axis.set_major_formatter(_percent)


def _percent(share: float, _position: float) -> str:
    return f"{100 * share:g}%"


def plot_differences(table: pd.DataFrame, direction: str, ax: Axes | None = None) -> Axes:
    """Plot the largest standardised differences. An infinite one is drawn at the edge."""
    shown = by_difference(table)["std_difference"].head(_MOST_ROWS).astype(float)
    ax = _listed([short(name) for name in shown.index], len(table), "largest", ax)
    reach = 1.1 * max([2 * USUAL_LIMIT, *shown[np.isfinite(shown)].abs()])
    ax.axvspan(-USUAL_LIMIT, USUAL_LIMIT, color=GREY, alpha=0.12, linewidth=0)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.scatter(shown.clip(-reach, reach), range(len(shown)), clip_on=False, **series_style(0))
    ax.set(xlim=(-reach, reach), xlabel=f"Standardised difference, {direction}")
    return ax


def plot_shares(
    distributions: pd.DataFrame, column: str, sides: tuple[str, str], ax: Axes | None = None
) -> Axes:
    """Plot two distributions of one column, whose shares are the table's last two columns."""
    check_choice("column", column, distributions["column"].unique())
    table = distributions[distributions["column"] == column]
    shown = commonest(table, _MOST_ROWS)
    ax = _listed([short(level) for level in shown["level"]], len(table), "commonest", ax)
    for k, side in enumerate(sides):
        lines = np.arange(len(shown)) + 0.4 * k - 0.2
        ax.barh(lines, shown.iloc[:, k - 2], 0.38, color=COLOURS[k], label=side)
    ax.set(xlabel="Share", ylabel=text(short(column)))
    _in_percent(ax.xaxis)
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def commonest(shares: pd.DataFrame, most: int) -> pd.DataFrame:
    """Return the rows of a column's `most` commonest levels, in their own order."""
    return shares.loc[shares.iloc[:, -2:].sum(axis=1).nlargest(most).index.sort_values()]


def plot_overlap(propensity: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Plot each file's histogram of the propensity to be in file A."""
    ax = canvas(ax, (5.0, 3.0))
    edges = [*propensity["lower"], 1]
    for k, (file, label) in enumerate(FILE_LABELS.items()):
        ax.stairs(propensity[file], edges, label=label, color=COLOURS[k], ls=("-", "--")[k], lw=1.8)
    ax.set(xlim=(0, 1), xlabel="Propensity to be in file A", ylabel="Share of the file")
    _in_percent(ax.yaxis)
    ax.legend(frameon=False)
    return ax


def plot_predictive(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Plot the statistics farthest from their replicates, each on the range of those."""
    ranked = table.assign(size=table["gap"].abs()).sort_values(["flagged", "size"], ascending=False)
    shown = ranked.head(_MOST_ROWS).reset_index(drop=True)
    pairs = zip(shown["column"], shown["statistic"], strict=True)
    labels = [f"{short(name, 20)}: {short(statistic, 48)}" for name, statistic in pairs]
    ax = _listed(labels, len(table), "worst", ax)
    scale = (shown["gap"] / (shown["observed"] - shown["replicated"])).fillna(0)
    lower, upper = (scale * (shown[end] - shown["replicated"]) for end in ("lower", "upper"))
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.hlines(shown.index, lower, upper, GREY, linewidth=6, alpha=0.3, label="95% of replicates")
    for k, label in enumerate(("Observed", "Flagged")):
        gaps = shown["gap"][shown["flagged"] == bool(k)]
        if len(gaps):
            ax.scatter(gaps, gaps.index, label=label, zorder=3, **series_style(k))
    ax.set_xlabel("Less the replicates' median, in SDs or in correlation")
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax
