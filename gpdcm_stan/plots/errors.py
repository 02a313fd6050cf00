"""Boxplots of the methods' errors over replicates."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter

from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.drawing.canvas import GREY, canvas, series_style, text
from gpdcm_stan.plots.tables import checked_table
from gpdcm_stan.study.scoring import BASELINE

_HATCHES = (None, "///", "...", "xx")


def plot_errors(study: Any, *, ax: Axes | None = None) -> Axes:
    """Draw boxplots of each method's MSE ratio, on a log scale where matching is the line at 1.

    Parameters
    ----------
    study : DataFrame
        From `simulation_study`, or several tables of `compare` stacked. Each ``outcome``, ``sigma``
        and ``inference`` has its own box; select rows to see fewer.
    ax : matplotlib Axes, optional
        Where to draw. By default on a new figure, which is ``ax.figure``.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> ax = gp.plot_errors(gp.simulation_study(2, methods="gower"))
    >>> [label.get_text() for label in ax.get_xticklabels()]
    ['gower', 'limit']
    """
    study = checked_table(study, ["method", "outcome", "ratio"], "simulation_study() or compare()")
    study = study[study["method"] != BASELINE]
    drawn = study[study["ratio"] > 0]
    if drawn.empty:
        raise InputError("The table has no ratios but matching's own. Compare another method.")
    if len(drawn) < len(study):
        warn(f"{len(study) - len(drawn):,} missing or zero ratios are left out of the figure.")
    ax, methods = canvas(ax, (7.0, 4.2)), list(drawn["method"].unique())
    series = drawn.groupby(_series_names(drawn), sort=False)
    width, handles = 0.8 / len(series), []
    for k, (name, own) in enumerate(series):
        colour, hatch = series_style(k)["color"], _HATCHES[k % len(_HATCHES)]
        look = {"facecolor": to_rgba(colour, 0.3), "edgecolor": colour, "hatch": hatch}
        ax.boxplot(
            [own.loc[own["method"] == method, "ratio"].to_numpy(float) for method in methods],
            positions=np.arange(len(methods)) - 0.4 + (k + 0.5) * width,
            widths=0.85 * width,
            patch_artist=True,
            manage_ticks=False,
            boxprops=look,
            medianprops={"color": "black", "linewidth": 1.5},
            flierprops={"markersize": 3, "markeredgecolor": colour},
        )
        handles.append(Patch(**look, label=text(name)))
    line = ax.axhline(1, color=GREY, linestyle="--", linewidth=1, label="Mahalanobis matching")
    ax.set_xticks(range(len(methods)), map(text, methods))
    ax.set(xlim=(-0.5, len(methods) - 0.5), yscale="log", ylabel="MSE ratio to matching")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.legend(handles=[*handles, line], frameon=False)
    return ax


def _series_names(study: pd.DataFrame) -> pd.Series:
    names = study["outcome"].astype(str)
    for setting in ("sigma", "inference"):
        if setting in study and study[setting].nunique() > 1:
            names = names + f", {setting} " + study[setting].astype(str)
    return names
