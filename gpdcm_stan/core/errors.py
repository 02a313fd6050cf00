"""The package's errors and its warning, and the argument checks that raise them."""

from __future__ import annotations

import math
import sys
import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from types import FrameType
from typing import Any


class InputError(ValueError):
    """A file, column or argument cannot be used. The message names the cause and the remedy."""


class SamplerError(RuntimeError):
    """Stan could not be installed, compiled or run. The message names the cause."""


class FusionWarning(UserWarning):
    """A result was produced, but something about it needs the analyst's attention."""


def warn(message: str) -> None:
    """Issue a `FusionWarning` that points at the caller's line, not at the package's."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FusionWarning, stacklevel=level)


def check_choice(name: str, value: object, choices: Iterable[object]) -> None:
    """Refuse an argument that is not one of `choices`."""
    allowed = list(choices)
    try:
        if value in allowed:
            return
        given = repr(value)
    except (TypeError, ValueError):  # an array or a column has no single truth value
        given = f"this {type(value).__name__}"
    raise InputError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {given}.")


def check_count(name: str, value: object, least: int = 1) -> int:
    """Return the argument as an int, refusing all but a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_number(name: str, value: Any, *, positive: bool = False) -> float:
    """Return the argument as a float, refusing all but a finite number."""
    number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not number or (positive and value <= 0):
        raise InputError(
            f"{name} must be a {'positive' if positive else 'finite'} number, not {value!r}."
        )
    return float(value)


def as_list(name: str, value: Any, *, may_be_empty: bool = False) -> list[Any]:
    """Return one value or several as a list without repeats."""
    several = isinstance(value, Iterable) and not isinstance(value, str)
    try:
        values = list(dict.fromkeys(value)) if several else [value]
    except TypeError:
        raise InputError(f"{name} must be one value or a flat list, not {value!r}.") from None
    if not values and not may_be_empty:
        raise InputError(f"{name} is empty. Give at least one.")
    return values
