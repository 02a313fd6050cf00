"""A pooled estimate against the size of each departure from the fit's assumptions."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from gpdcm_stan.analysis.sensitivity import DEPENDENCE, Sensitivity
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.drawing.canvas import GREY, canvas, series_style, text


def plot_sensitivity(result: Sensitivity, *, ax: Axes | None = None) -> Axes:
    """Draw the estimate and its interval under each departure, and ring the tipping points.

    Parameters
    ----------
    result : what `sensitivity` returns
    ax : matplotlib Axes, optional
        Where to draw. By default on a new figure, which is ``ax.figure``.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import pandas as pd, gpdcm_stan as gp
    >>> a = pd.DataFrame({"x": [*range(20)] * 2, "y1": [k % 20 + k % 7 / 2 for k in range(40)]})
    >>> b = pd.DataFrame({"x": [*range(20)] * 2, "y2": [k % 9 - k % 20 / 4 for k in range(40)]})
    >>> fit = gp.fuse(a, b, method="lvm-mar", inference="fast", starts=1, seed=1)
    >>> gp.plot_sensitivity(gp.sensitivity(fit, "y1 ~ y2", shift=[], m=2)).get_ylabel()
    'Estimate: y2'
    """
    if not isinstance(result, Sensitivity):
        raise InputError(f"result must be what sensitivity() returns, not {type(result).__name__}.")
    ax, table = canvas(ax, (6.6, 4.6)), result.table
    ax.axhline(result.threshold, color=GREY, linestyle="--", linewidth=1)
    ax.axvline(0, color=GREY, linewidth=0.5)
    for position, (name, curve) in enumerate(table.groupby("departure", sort=False)):
        style, tip = series_style(position), result.tipping.loc[name, "estimate"]
        colour, label = style["color"], text(name)
        if np.isfinite(tip):
            label += f" (tips at {tip:.2f})"
            ax.scatter(
                tip, result.threshold, 110, "none", edgecolors=colour, linewidths=2, zorder=3
            )
        ax.fill_between(
            curve["value"], curve["lower"], curve["upper"], color=colour, alpha=0.15, lw=0
        )
        ax.plot(curve["value"], curve["estimate"], label=label, markersize=4, **style)
    units = {True: "residual correlation", False: "shift on the model's scale"}
    shown = dict.fromkeys(units[name == DEPENDENCE] for name in table["departure"])
    ax.set_xlabel(f"Departure from the fit: {', or '.join(shown)}")
    ax.set_ylabel("Estimate" if result.term == "estimate" else f"Estimate: {text(result.term)}")
    ax.set_title(f"Pooled estimate and interval for {table['population'].iloc[0]}")
    ax.legend(frameon=False)
    return ax
