"""What each R function calls. Most are the Python function or method of the same name."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any, cast

import numpy as np
import pandas as pd

import gpdcm_stan as gp
from gpdcm_stan.completion.base_fit import record_of
from gpdcm_stan.core.errors import as_list
from gpdcm_stan.fit import Fit
from gpdcm_stan.rbridge.r_data_frames import counted_from_one
from gpdcm_stan.rbridge.serial import Vector
from gpdcm_stan.rbridge.survey_layout import design_layout
from gpdcm_stan.study.splitting import Split

#: Calls whose frames hold the user's own columns, which get their R classes back.
GIVE_ROWS = frozenset({"predict", "impute", "split", "completions", "identity", "calibrate"})

# R cannot tell one value from a vector of one.
_SEQUENCES = frozenset(
    {"classes", "common", "given", "ignore", "joint", "missing", "text"}
    | {"dependence", "dims", "shift"}
)
# Nor an empty named list from an empty list.
_MAPPINGS = frozenset({"levels", "recode", "rename", "types", "universe"})
_DOTS_PER_INCH = 150


def call(name: str, arguments: dict[str, Any]) -> Any:
    """Return the result of the R function `name`."""
    _restore_shapes(arguments)
    if name in _OWN:
        return _OWN[name](**arguments)
    if name.startswith("plot"):
        size = arguments.pop("size")
        draw = arguments.pop("x").plot if name == "plot" else getattr(gp, name)
        return _pixels(draw(**arguments).figure, size)
    if name in gp.__all__:
        return getattr(gp, name)(**arguments)
    member = getattr(_checked(arguments.pop("fit", None)), name)
    return member(**arguments) if callable(member) else member


def _checked(fit: Any) -> Fit:
    """In R a method is a function, and so can be given anything in place of a fit."""
    record_of(fit)
    return cast(Fit, fit)


def _restore_shapes(arguments: dict[str, Any]) -> None:
    """Give the arguments, in place, the Python types that R's values leave open."""
    for key in _SEQUENCES & arguments.keys():
        given = arguments[key]
        if not isinstance(given, list):
            arguments[key] = list(given.values()) if isinstance(given, Mapping) else [given]
    for key in _MAPPINGS & arguments.keys():
        if isinstance(arguments[key], list) and not arguments[key]:
            arguments[key] = {}
    if isinstance(arguments.get("rules"), Mapping):  # c(name = "rule")
        arguments["rules"] = list(arguments["rules"].values())
    if "linked" in arguments:
        arguments["linked"] = _links(arguments["linked"])
    if "truth" in arguments:
        arguments["truth"] = _keyed(arguments["truth"])


def _links(given: Any) -> Any:
    """Return [y1, y2, correlation] for each pair, from any of the ways to write pairs in R."""
    if isinstance(given, pd.DataFrame):
        given = given.astype(object).to_numpy().tolist()
    elif isinstance(given, Mapping):  # c(y1 = "y2"), or list(y1 = c(y2 = 0.7))
        partners = {
            y1: own if isinstance(own, Mapping) else dict.fromkeys(as_list("linked", own))
            for y1, own in given.items()
        }
        given = [[y1, y2, r] for y1, own in partners.items() for y2, r in own.items()]
    elif isinstance(given, list) and given and isinstance(given[0], str):
        given = [given]
    if not isinstance(given, list) or not all(isinstance(link, list) for link in given):
        return given
    return [[*link[:2], _correlation(*link[2:])] if len(link) in (2, 3) else link for link in given]


def _correlation(given: Any = None) -> Any:
    """In c("y1", "y2", 0.7), R has turned the number into text."""
    with suppress(TypeError, ValueError):
        return None if pd.isna(given) else float(given)
    return given


def _keyed(truth: Any) -> Any:
    """Index a truth that is given file by file."""
    if isinstance(truth, Mapping) and all(isinstance(own, pd.DataFrame) for own in truth.values()):
        return pd.concat(truth, names=["source"])
    return truth


def _pixels(figure: Any, size: list[float]) -> Vector:
    """Return the figure as an R ``nativeRaster``: RGBA bytes, row by row."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    figure.set(size_inches=size, dpi=_DOTS_PER_INCH)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    about = {
        "dim": Vector("integer", pixels.shape[:2]),
        "class": Vector("character", ["nativeRaster"]),
    }
    return Vector("integer", pixels.view("<i4").ravel(), about)


def _example() -> dict[str, pd.DataFrame]:
    return dict(zip(("a", "b", "truth"), map(counted_from_one, gp.example()), strict=True))


def _simulate(**design: Any) -> Split:
    data = gp.simulate(**design)
    frames = ("a", "b", "truth", "latent")
    return replace(data, **{name: counted_from_one(getattr(data, name)) for name in frames})


def _limit(design: dict[str, Any]) -> pd.DataFrame:
    """Simulate again: the limit needs the true functions, which R does not hold."""
    return counted_from_one(gp.simulate(**design).limit)


def _compare(design: dict[str, Any] | None = None, **arguments: Any) -> pd.DataFrame:
    if design is not None:
        vars(arguments["a"])["limit"] = _limit(design)  # where the cached property looks
    return gp.compare(**arguments)


def _completions(fit: Fit, **options: Any) -> dict[str, Any]:
    files = record_of(fit).files
    return {"data": files.frame.drop(columns=files.schema.made), "completed": fit.impute(**options)}


def _to_arviz(fit: Fit) -> dict[str, Any]:
    """Return each group's variables as (draw, chain) matrices, named as Stan names elements."""
    groups: dict[str, Any] = {}
    for group, node in _checked(fit).to_arviz().children.items():
        groups[group] = {}
        for name, values in node.data_vars.items():
            extra = [dim for dim in values.dims if dim not in ("chain", "draw")]
            for labels in product(*(values[dim].to_numpy().tolist() for dim in extra)):
                one = values.sel(dict(zip(extra, labels, strict=True)))
                title = f"{name}[{','.join(map(str, labels))}]" if labels else name
                groups[group][title] = one.transpose("draw", "chain").to_numpy().astype(float)
    return groups


_OWN: dict[str, Callable[..., Any]] = {
    "compare": _compare,
    "completions": _completions,
    "design_layout": design_layout,
    "example": _example,
    "identity": lambda value=None: value,
    "limit": _limit,
    "simulate": _simulate,
    "to_arviz": _to_arviz,
}
