"""The figure of a validation: how near each column came to failing each test."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from gpdcm_stan.drawing.canvas import COLOURS, GREY, canvas, series_style, short, text

_MOST_ROWS, _REACH = 20, 4.0
_TESTS = {
    "Mean and spread": ("mean", "spread", "selection"),
    "Margins": ("margins",),
    "Correlations": ("correlations",),
    "Joint shares": ("joint",),
    "Subgroups": ("subgroups",),
    "Rules": ("rules",),
    "Single cells": ("cells",),
}


def plot_tests(columns: pd.DataFrame, tests: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Plot the first `columns`. A miss of over four times its limit is drawn at the edge."""
    shown = columns.head(_MOST_ROWS)
    ax = canvas(ax, (7.4, max(2.6, 1.3 + 0.26 * len(shown))))
    ratios = (tests["miss"] / tests["limit"]).clip(0, _REACH)
    for k, (title, names) in enumerate(_TESTS.items()):
        own = ratios[tests["test"].isin(names)].groupby(tests["column"]).max().reindex(shown.index)
        if own.notna().any():
            ax.scatter(own, np.arange(len(own)), 26, label=title, clip_on=False, **series_style(k))
    reach = float(np.clip(1.1 * np.max(ratios.to_numpy(), initial=0), 1.5, _REACH))
    ax.axvspan(1, reach, color=COLOURS[1], alpha=0.08, linewidth=0, zorder=0)
    ax.axvline(1, color=GREY, linewidth=0.8, zorder=0)
    rows = zip(shown.index, shown["label"], shown["verdict"], strict=True)
    labels = [f"{text(short(label or name))}: {verdict}" for name, label, verdict in rows]
    ax.set_yticks(range(len(shown)), labels)
    ax.set(xlim=(0, reach), ylim=(max(len(shown), 1) - 0.4, -0.6))
    ax.set_xlabel("The worst miss over its limit. Beyond 1, a test fails")
    if len(columns) > len(shown):
        ax.set_title(f"The {len(shown)} worst of {len(columns):,}", loc="left", fontsize="medium")
    if len(tests):
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1.02, 1))
    return ax
