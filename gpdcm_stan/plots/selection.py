"""The accounts of why the files differ: how likely each is, and what it does."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.drawing.canvas import COLOURS, GREY, canvas, short, text

_WORDS = ("Chance alone", "The common columns", "The latent traits")
_MOST_ACCOUNTS, _MOST_OUTCOMES = 8, 8
_BAR = 2.2  # the length of a probability of 1, in cells
_FULL_COLOUR = 0.5  # the least shift, in SDs, that gets it


def plot_selection(fit: BaseFit, *, ax: Axes | None = None) -> Axes:
    """Draw `Fit.selection`: each account's probability, and its shift of each outcome.

    Where the likely accounts agree on an outcome, it does not matter which of them is right. Of
    many outcomes, the likeliest causes and the most shifted ones are drawn.

    Parameters
    ----------
    fit : Fit
        A latent model that is not literal.
    ax : matplotlib Axes, optional
        Where to draw. By default on a new figure, which is ``ax.figure``.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import gpdcm_stan as gp
    >>> a, b, truth = gp.example()
    >>> ax = gp.plot_selection(gp.fuse(a, b, method="lvm-nmar", inference="fast", starts=1))
    >>> ax.get_yticklabels()[0].get_text()
    'Chance alone'
    """
    record_of(fit)
    table = fit.selection
    if table.iloc[:, 1:].isna().all(axis=None):
        raise InputError(
            "This fit weighs no accounts of selection: matching, literal=True and fits saved in "
            "format 1 each assume one. Fuse with the default method."
        )
    chances, shifts = _shown(table)
    rows, cells = shifts.shape
    ax = canvas(ax, (4.0 + 0.55 * cells, 2.0 + 0.34 * rows))
    reach = max(_FULL_COLOUR, abs(shifts.to_numpy()).max())
    edges = np.arange(cells + 1) - 0.5, np.arange(rows + 1) - 0.5
    ax.pcolormesh(*edges, shifts, cmap="RdBu_r", vmin=-2 * reach, vmax=2 * reach, edgecolors="w")
    for (i, j), shift in np.ndenumerate(shifts.to_numpy()):
        ax.text(j, i, f"{shift:+z.2f}", ha="center", va="center", fontsize="small")
    start = -_BAR - 1.4
    ax.barh(range(rows), _BAR * chances, 0.6, start, color=COLOURS[0])
    for i, chance in enumerate(chances):
        ax.text(start + _BAR * chance + 0.08, i, f"{chance:.0%}", va="center", fontsize="small")
    causes = [*_WORDS, *(text(short(name, 24)) for name in shifts.index[len(_WORDS) :])]
    ax.set_yticks(range(rows), causes)
    names = [text(short(name, 24)) for name in shifts.columns]
    ax.set_xticks(range(cells), names, rotation=35, ha="right", rotation_mode="anchor")
    ax.set(xlim=(start, cells - 0.5), ylim=(rows - 0.5, -0.5), ylabel="The files differ by")
    ax.set_title("Probability", loc="left", fontsize="medium")
    ax.set_title("Shift, in SDs", loc="right", fontsize="medium")
    total = table.shape[1] - 1
    some = f"\n{cells} of {total:,} outcomes are shown" if cells < total else ""
    ax.set_xlabel(f"Shift: the mean in the other file less that in its own{some}", color=GREY)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return ax


def _shown(table: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
    """Choose by position, since an outcome may be named like an account or ``probability``."""
    chances, shifts, words = table.iloc[:, 0].to_numpy(), table.iloc[:, 1:], len(_WORDS)
    causes = words + np.argsort(-chances[words:], kind="stable")[: _MOST_ACCOUNTS - words]
    rows = [*range(words), *causes[chances[causes] > 0]]
    moved = np.argsort(-(chances @ abs(shifts.to_numpy())), kind="stable")[:_MOST_OUTCOMES]
    return chances[rows], shifts.iloc[rows, np.sort(moved)]
