"""The map of the units' latent positions."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from gpdcm_stan.analysis.population import survey_weights
from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.core.records import A, Array, B
from gpdcm_stan.drawing.canvas import FILE_LABELS, canvas, point_legend, point_style, series_style


def plot_latent(fit: BaseFit, *, ax: Axes | None = None) -> Axes:
    """Draw the units' latent positions, coloured by file.

    Where one file has no units, its outcomes are extrapolated. One dimension is drawn as two
    histograms. Three or four are projected on a plane: the direction in which the files' means
    differ, and the direction of most variance at right angles to it. Histograms, means and
    variances use the survey weights, and a row of weight 0 is not drawn.

    Parameters
    ----------
    fit : Fit
        A latent model.
    ax : matplotlib Axes, optional
        Where to draw. By default on a new figure, which is ``ax.figure``.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> a, b, truth = gp.example()
    >>> gp.plot_latent(gp.fuse(a, b, method="lvm-nmar", inference="fast", starts=1)).get_xlabel()
    'z1'
    """
    record = record_of(fit)
    record.latent("plot_latent()")
    latent, counted = fit.latent()[record.sample.row_weights > 0], record.sample.counted()
    z, names, source, weights = latent.to_numpy(), list(latent), counted.source, counted.row_weights
    if z.shape[1] > 2:
        a, b = (np.average(z[source == code], 0, weights[source == code]) for code in (A, B))
        z = _plane(z, a - b, weights)
        names = ["z, from file B's mean towards file A's", "z, the widest other direction"]
    ax = canvas(ax, (5.4, 4.8))
    for k, (code, label) in enumerate(zip((A, B), FILE_LABELS.values(), strict=True)):
        own = z[source == code]
        if len(names) == 1:
            look = {"color": series_style(k)["color"], "hatch": (None, "//")[k], "alpha": 0.5}
            edges = np.linspace(z.min(), z.max(), 25).tolist()
            ax.hist(own[:, 0], edges, weights=weights[source == code], label=label, **look)
        else:
            ax.scatter(own[:, 0], own[:, 1], label=label, **point_style(k, len(z)))
            ax.set_aspect("equal")
    count = "Units" if survey_weights(record.files) is None else "Units, weighted"
    ax.set(xlabel=names[0], ylabel=[*names, count][1])
    point_legend(ax)
    return ax


def _plane(z: Array, direction: Array, weights: Array) -> Array:
    axes = np.linalg.svd(direction[None])[2]
    first, others = z @ axes[0] * np.sign(axes[0] @ direction), z @ axes[1:].T
    widest = np.linalg.eigh(np.cov(others.T, aweights=weights))[1][:, -1]
    return np.column_stack([first, others @ widest])
