"""CAIC against the latent dimension."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes

from gpdcm_stan.drawing.canvas import canvas, series_style
from gpdcm_stan.plots.series import labelled
from gpdcm_stan.plots.tables import checked_table
from gpdcm_stan.study.dimension_result import DimSelection


def plot_caic(selections: Any, *, ax: Axes | None = None) -> Axes:
    """Draw CAIC against the latent dimension, as a ratio to the smallest dimension's.

    Parameters
    ----------
    selections : DimSelection or its table, a list of them, or {label: one of them}
        From `select_dim`. Each is a curve with a ring around its lowest point.
    ax : matplotlib Axes, optional
        Where to draw. By default on a new figure, which is ``ax.figure``.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> a, b, truth = gp.example()
    >>> chosen = gp.select_dim(a, b, dims=[1, 2], method="lvm-mar", inference="fast", starts=1)
    >>> gp.plot_caic(chosen).get_ylabel()
    'CAIC ratio to d = 1'
    """
    tables = {
        label: checked_table(
            own.table if isinstance(own, DimSelection) else own,
            ["latent_dim", "ratio"],
            "select_dim()",
        )
        for label, own in labelled(selections, "CAIC").items()
    }
    ax = canvas(ax)
    for k, (label, table) in enumerate(tables.items()):
        ax.plot(table["latent_dim"], table["ratio"], label=label, **series_style(k))
    lowest = [table.loc[table["ratio"].idxmin()] for table in tables.values()]
    ring: dict[str, Any] = {"s": 220, "facecolors": "none", "edgecolors": "black"}
    ax.scatter(
        [row["latent_dim"] for row in lowest],
        [row["ratio"] for row in lowest],
        label="lowest",
        **ring,
    )
    firsts = {table["latent_dim"].min() for table in tables.values()}
    base = f"d = {firsts.pop()}" if len(firsts) == 1 else "the smallest d"
    ax.set_xticks(sorted({dim for table in tables.values() for dim in table["latent_dim"]}))
    ax.set(xlabel="Latent dimension d", ylabel=f"CAIC ratio to {base}")
    ax.margins(0.08)
    ax.legend(frameon=False)
    return ax
