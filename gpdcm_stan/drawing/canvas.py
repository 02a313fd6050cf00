"""The axes, colours and text handling that every figure shares."""

from __future__ import annotations

import sys
from io import BytesIO
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

from gpdcm_stan.core.errors import InputError

#: Okabe and Ito's palette, which stays distinct under the common colour-vision deficiencies.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
#: Series differ in shape too, for print in grey.
MARKERS = ("o", "^", "s", "D", "v", "P", "X")
#: For reference lines.
GREY = "#666666"
FILE_LABELS = {"a": "File A", "b": "File B"}

_POINT = {"s": 18, "alpha": 0.6, "linewidths": 0}


def canvas(ax: Axes | None, size: tuple[float, float] = (6.0, 4.2)) -> Axes:
    """Return the caller's axes, or those of a new figure that pyplot does not know about."""
    if ax is not None:
        if not isinstance(ax, Axes):
            raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
        return ax
    ax = Figure(figsize=size, layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    if "IPython" in sys.modules:
        # A notebook shows only pyplot's figures by itself, and otherwise asks the cell's value.
        ax._repr_png_ = _Png(ax)  # type: ignore[attr-defined]
    return ax


class _Png:
    """Renders a figure for IPython. A class, so that the figure can still be pickled."""

    def __init__(self, ax: Axes) -> None:
        self.figure: Any = ax.figure

    def __call__(self) -> bytes:
        buffer = BytesIO()
        self.figure.savefig(buffer, format="png")
        return buffer.getvalue()


def text(label: object) -> str:
    """Return a user's name or level so that matplotlib prints it, and does not parse it as TeX."""
    return str(label).replace("$", r"\$")


def short(label: str, most: int = 30) -> str:
    """Return a printable label of at most `most` letters, cut in the middle."""
    label = "".join(letter if letter.isprintable() else " " for letter in label)
    return label if len(label) <= most else f"{label[: most // 2]}…{label[-most // 2 + 1 :]}"


def series_style(position: int) -> dict[str, Any]:
    """Return the colour and the marker of a figure's series number `position`."""
    return {"color": COLOURS[position % len(COLOURS)], "marker": MARKERS[position % len(MARKERS)]}


def point_style(position: int, count: int) -> dict[str, Any]:
    """Return `Axes.scatter` keywords for one series in a cloud of `count` points."""
    crowded = {"s": 5, "alpha": 0.25, "rasterized": True} if count > 2000 else {}
    return {**series_style(position), **_POINT, **crowded}


def point_legend(ax: Axes) -> None:
    """Add a legend whose marks stay legible where a crowded cloud's points are faint."""
    for handle in ax.legend(framealpha=0.8).legend_handles:
        if isinstance(handle, PathCollection):
            handle.set(sizes=[_POINT["s"]], alpha=_POINT["alpha"])
