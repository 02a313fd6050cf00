"""Predictions against the truth, and the relation between two fused columns."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from gpdcm_stan.completion.base_fit import record_of
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array
from gpdcm_stan.drawing.canvas import GREY, canvas, point_legend, point_style, series_style
from gpdcm_stan.plots import series
from gpdcm_stan.plots.smoothing import kernel_regression
from gpdcm_stan.study.targets import Target, truth_targets

_DASHES = ("-", "--", "-.", ":")


def plot_predictions(fits: Any, truth: Any, column: str, *, ax: Axes | None = None) -> Axes:
    """Draw the predictions of an outcome against its true values, in the file that lacks it.

    Parameters
    ----------
    fits : Fit, list of Fit, or {label: Fit}
        The methods to overlay.
    truth : DataFrame
        Indexed like a fused frame, as `split` and `simulate` keep it.
    column : str
        An outcome. If it is binary or ordinal, the prediction is the level's expected position, and
        points on a level are jittered.
    ax : matplotlib Axes, optional
        Where to draw. By default on a new figure, which is ``ax.figure``.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> a, b, truth = gp.example()
    >>> gp.plot_predictions(gp.fuse(a, b, method="gower"), truth, "income").get_xlabel()
    'True income'
    """
    fits = series.labelled(fits)
    scored = {label: _scored(fit, truth, column) for label, fit in fits.items()}
    # The score is that of `compare`, on which weighted and unweighted fits can be ranked.
    weighted = any(own is not None for own in series.weights_of([*fits.values()]))
    score = "unweighted MSE" if weighted else "MSE"
    ax = canvas(ax, (5.4, 5.0))
    for k, (label, (target, expected)) in enumerate(scored.items()):
        values = [target.values.astype(float), target.as_number(expected)]
        x, y = (
            series.jittered(own, target.levels, 2 * k + j)
            for j, own in enumerate(series.drawable(label, [ax.xaxis, ax.yaxis], values))
        )
        named = f"{label} ({score} {target.losses(expected).mean():.3g})"
        ax.scatter(x, y, label=named, **point_style(k, len(x)))
    series.name_axis(ax.xaxis, f"True {column}", target.levels)
    series.name_axis(ax.yaxis, f"Predicted {column}", target.levels)
    ends = [min(ax.dataLim.min), max(ax.dataLim.max)]
    ax.plot(ends, ends, color=GREY, linestyle="--", linewidth=1, zorder=0)
    point_legend(ax)
    return ax


def _scored(fit: Any, truth: Any, name: str) -> tuple[Target, Array]:
    record = record_of(fit)
    if series.modelled(fit, name).role == "common":
        raise InputError(f"Column {name!r} is in both files. Choose one that a file lacks.")
    (target,) = truth_targets(record.files, truth, only=name)
    return target, record.expected[target.position][target.rows]


def plot_relation(sources: Any, x: str, y: str, *, ax: Axes | None = None) -> Axes:
    """Draw one column against another, with a kernel regression for each source.

    The regression is Nadaraya and Watson's, with a Gaussian kernel and Silverman's bandwidth, and
    breaks off where there are no data. It works on the scales of `ax`, so pass log axes for skewed
    columns. Where `x` has levels, it is the mean at each nearest level. It uses a fit's survey
    weights, also for any frame that is indexed by that fit's rows, and the legend says so. A row
    of weight 0 is not drawn.

    Parameters
    ----------
    sources : Fit or DataFrame, a list of them, or {label: one of them}
        A fit is drawn by its predictions, as in the paper; these vary less than real values. A
        frame, such as the truth or one of ``fit.impute()``, is drawn as it is.
    x, y : str
        Numeric, binary or ordinal columns: typically an outcome of each file.
    ax : matplotlib Axes, optional
        Where to draw. By default on a new figure, which is ``ax.figure``.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> a, b, truth = gp.example()
    >>> sources = {"truth": truth, "matching": gp.fuse(a, b, method="gower")}
    >>> len(gp.plot_relation(sources, "income", "tv_news_days").lines)
    2
    """
    named = series.labelled(sources)
    (xs, x_levels), (ys, y_levels) = (series.on_axis([*named.values()], name) for name in (x, y))
    ax, handles = canvas(ax), []
    weights = series.weights_of([*named.values()])
    for k, (label, own, *values) in enumerate(zip(named, weights, xs, ys, strict=True)):
        values.append(np.ones(len(xs[k])) if own is None else own)
        values = [column[values[-1] > 0] for column in values]
        across, up, mass = series.drawable(label, [ax.xaxis, ax.yaxis], values)
        if np.ptp(across) == 0:
            raise InputError(f"Column {x!r} of {label} does not vary. Choose another for x.")
        points = series.jittered(across, x_levels, 2 * k), series.jittered(up, y_levels, 2 * k + 1)
        style = point_style(k, len(across))
        ax.scatter(*points, **{**style, "alpha": style["alpha"] / len(named) ** 0.7})
        line = {"color": style["color"], "linestyle": _DASHES[k % len(_DASHES)], "linewidth": 2}
        curve = _level_means(across, up, mass) if x_levels else _curve(ax, across, up, mass)
        ax.plot(*curve, path_effects=[withStroke(linewidth=4, foreground="white")], **line)
        entry = label if own is None else f"{label} (weighted)"
        handles.append(Line2D([], [], label=entry, **{**series_style(k), **line}))
    series.name_axis(ax.xaxis, x, x_levels)
    series.name_axis(ax.yaxis, y, y_levels)
    ax.legend(handles=handles, handlelength=3.5, framealpha=0.8)
    return ax


def _curve(ax: Axes, x: Array, y: Array, weights: Array) -> tuple[Array, Array]:
    across, up = ax.xaxis.get_transform(), ax.yaxis.get_transform()
    x, y = across.transform(x), up.transform(y)
    at = np.linspace(x.min(), x.max(), 400)
    curve = kernel_regression(x, y, at, weights)
    return across.inverted().transform(at), up.inverted().transform(curve)


def _level_means(x: Array, y: Array, weights: Array) -> tuple[Array, Array]:
    at, nearest = np.unique(np.rint(x), return_inverse=True)
    return at, np.bincount(nearest, weights * y) / np.bincount(nearest, weights)
