"""The report's section on what the files allow for each pair of outcomes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.bounding import bounds
from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.notices import collected_warnings
from gpdcm_stan.core.records import A
from gpdcm_stan.report.markup import Html, bullets, folded, join, table, tag
from gpdcm_stan.report.naming import Names
from gpdcm_stan.report.sampling import manageable

_MOST_PAIRS, _OPEN_PAIRS, _IMPUTATIONS = 6, 2, 5

_LIMITS = {"lower": "Least", "lower_x": "Least, given X", "model": "This fit"}
_LIMITS |= {"upper_x": "Most, given X", "upper": "Most", "bar": ""}

_INTRODUCTION = (
    "These bounds assume nothing about how the outcomes are related. The light band is what the "
    "files allow if both sample one population, the dark band is what they allow given the common "
    "columns (X), and the mark is this fit's value. Where the files differ in X, the bounds given "
    "X adjust for that and can leave the light band. Those of a correlation also ignore the shapes "
    "of the outcomes, so only their part within the light band is drawn. All bounds have sampling "
    "error."
)


def bounds_section(fit: BaseFit) -> Html:
    record = record_of(fit)
    columns, gaps = record.files.schema.columns, np.isnan(record.sample.values).sum(axis=0)
    fullest = [columns[j] for j in np.argsort(gaps, kind="stable")]
    a, b = ([column.name for column in fullest if column.role == file] for file in "ab")
    # In this order the first few pairs draw on several outcomes of each file.
    pairs = sorted(product(a, b), key=lambda pair: a.index(pair[0]) + b.index(pair[1]))
    if not pairs:
        return tag("p", "Only one file has outcomes, so there is no pair to bound.")
    part, note = manageable(fit)
    # A sample holds the files in other proportions than the fit does.
    target = "both" if part is fit else float(np.mean(record.sample.counted().source == A))
    if len(pairs) > _MOST_PAIRS:
        note += f" These are {_MOST_PAIRS} of the {len(pairs):,} pairs; bounds() gives any other."
    shown = [_pair(part, *pair, target) for pair in pairs[:_MOST_PAIRS]]
    blocks = [
        join(tag("h3", title), body) if k < _OPEN_PAIRS else folded(title, body)
        for k, (title, body) in enumerate(shown)
    ]
    return join(tag("p", f"{_INTRODUCTION} {note}"), *blocks)


def _pair(fit: BaseFit, y1: str, y2: str, target: str | float) -> tuple[str, Html]:
    names = Names(record_of(fit).files.schema)
    title = f"{names(y1)} and {names(y2)}"
    try:
        with collected_warnings() as warnings:
            found = bounds(fit, y1, y2, target=target, m=_IMPUTATIONS)
    except InputError as error:  # their universes do not overlap
        return title, tag("p", str(error))
    shares, given = found.attrs["quantity"] == "share", found.attrs["given"]
    rows = found.reset_index(drop=True).assign(
        first=[str(label) for label, _ in found.index],
        second=[str(label) for _, label in found.index],
        bar=pd.Series(_bars(found, shares=shares), dtype=object),
    )
    x = ", ".join(given) if len(given) <= 12 else f"{len(given)} common columns"
    about = f"Population: {found['population'].iloc[0]}. X: {x or 'no column narrows the bounds'}."
    # A number has no levels to list.
    labels = {key: name for key, name in (("first", y1), ("second", y2)) if rows[key].nunique() > 1}
    return f"{title}: {'joint shares' if shares else 'correlation'}", join(
        tag("p", about, class_="aside"),
        bullets(warnings),
        table(rows, labels | _LIMITS, most=10),
    )


def _bars(found: pd.DataFrame, *, shares: bool) -> list[Html]:
    """Draw every row of bounds on one scale."""
    low, high = (0, found[["upper", "upper_x", "model"]].max(axis=None)) if shares else (-1, 1)
    bars = []
    for _, row in found.iterrows():
        wide, given_x = (row["lower"], row["upper"]), (row["lower_x"], row["upper_x"])
        narrow = given_x if shares else np.clip(given_x, *wide)
        bars.append(_bar({"wide": wide, "narrow": narrow, "mark": [row["model"]] * 2}, low, high))
    return bars


def _bar(spans: Mapping[str, Iterable[float]], low: float, high: float) -> Html:
    bands = []
    for name, ends in spans.items():
        left, right = ((end - low) / (high - low) for end in ends)
        if pd.notna(right - left):
            bands.append(tag("i", class_=name, style=f"left:{left:.1%};width:{right - left:.1%}"))
    return tag("div", *bands, class_="range")
