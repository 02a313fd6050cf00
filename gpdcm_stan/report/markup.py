"""HTML from pieces. Whatever is not already `Html` is escaped, so a label is never markup."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from html import escape
from numbers import Integral, Real

import pandas as pd

_OPEN_ROWS = 15


class Html(str):
    """Markup that is known to be safe."""


def join(*pieces: object) -> Html:
    """Return the pieces in a row. None is left out."""
    kept = (piece for piece in pieces if piece is not None)
    return Html("".join(p if isinstance(p, Html) else escape(str(p)) for p in kept))


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    """Return an element. Write ``class_`` for ``class``."""
    spelt = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
    )
    end = "" if name in ("img", "meta") else f"{join(*children)}</{name}>"
    return Html(f"<{name}{spelt}>{end}")


def bullets(items: Iterable[object], **attributes: object) -> Html | None:
    entries = [tag("li", item) for item in items]
    return tag("ul", *entries, **attributes) if entries else None


def folded(title: str, *children: object) -> Html:
    """Return content that opens on a click, without a script."""
    return tag("details", tag("summary", title), *children)


def number(value: float) -> str:
    """Return about three digits, with the size of the number plain to see."""
    if isinstance(value, Integral) or 99.95 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:z.3f}" if abs(value) < 1 else f"{value:#.3g}"


def _cell(value: object) -> Html:
    if isinstance(value, Real):
        return tag("td", "" if pd.isna(value) else number(value), class_="number")  # type: ignore[arg-type]
    return tag("td", value)


def table(frame: pd.DataFrame, headings: Mapping[str, str], most: int = _OPEN_ROWS) -> Html:
    """Return the frame's columns `headings`, with the rows after the first `most` folded away."""
    numeric = frame.select_dtypes("number").columns
    head = [
        tag("th", title, class_="number") if name in numeric else tag("th", title)
        for name, title in headings.items()
    ]
    rows = [tag("tr", *map(_cell, row)) for row in frame[list(headings)].itertuples(index=False)]

    def block(body: list[Html]) -> Html:
        whole = tag("table", tag("thead", tag("tr", *head)), tag("tbody", *body))
        return tag("div", whole, class_="scroll")

    if len(rows) <= most + 5:
        return block(rows)
    return join(block(rows[:most]), folded(f"{len(rows) - most:,} more rows", block(rows[most:])))
