"""Pictures for the page: matplotlib figures, and bars of plain HTML where there are many."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable

import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes

from gpdcm_stan.drawing.check_figures import commonest
from gpdcm_stan.report.markup import Html, folded, join, tag

_OPEN_CARDS, _MOST_LEVELS = 12, 12
# The browser draws the letters, and so has glyphs for every script.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "report", "font.size": 9}


def figure(draw: Callable[[], Axes], caption: str) -> Html:
    """Return a figure as an embedded image, whatever the user's own matplotlib style."""
    buffer = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        drawn = draw().figure.figure
        drawn.savefig(buffer, format="svg", dpi=150, metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    return tag("figure", tag("img", src=source, alt=caption), tag("figcaption", caption))


def share_cards(distributions: pd.DataFrame, order: pd.Index, sides: tuple[str, str]) -> Html:
    """Return each column's two distributions, whose shares are the table's last two columns."""
    groups = distributions.groupby("column", sort=False)
    cards = [_card(name, groups.get_group(name)) for name in order]
    keys = [join(tag("i", class_=f"side{k}"), side) for k, side in enumerate(sides)]
    shown, rest = cards[:_OPEN_CARDS], cards[_OPEN_CARDS:]
    more = folded(f"{len(rest):,} more columns", tag("div", *rest, class_="cards"))
    return join(
        tag("p", *keys, class_="key"), tag("div", *shown, class_="cards"), more if rest else None
    )


def _card(name: str, shares: pd.DataFrame) -> Html:
    shown = commonest(shares, _MOST_LEVELS)
    longest, lines = shown.iloc[:, -2:].max(axis=None), []
    for _, level, *pair in shown.itertuples(index=False):
        bars = [
            tag("i", class_=f"side{k}", style=f"width:{share / longest:.1%}")
            for k, share in enumerate(pair)
        ]
        figures = tag("small", " / ".join(f"{share:.0%}" for share in pair))
        lines += [tag("span", level, title=level), tag("div", *bars), figures]
    hidden = len(shares) - len(shown)
    rest = tag("small", f"and {hidden} rarer levels") if hidden else None
    return tag("div", tag("h4", name), tag("div", *lines, class_="bars"), rest, class_="card")
