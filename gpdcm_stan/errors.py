"""The package's errors and its warning, and the argument checks that raise them."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable
from numbers import Integral
from types import FrameType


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
    if value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}.")


def check_count(name: str, value: object, least: int = 1) -> int:
    """Return the argument as an int, refusing all but a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)
