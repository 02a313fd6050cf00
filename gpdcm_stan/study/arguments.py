"""Checks of the arguments that the study functions share."""

from __future__ import annotations

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

from gpdcm_stan.errors import InputError


def check_number(name: str, value: Any, *, positive: bool = False) -> float:
    """Return the argument as a float, refusing all but a finite number."""
    number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not number or (positive and value <= 0):
        raise InputError(
            f"{name} must be a {'positive' if positive else 'finite'} number, not {value!r}."
        )
    return float(value)


def as_list(name: str, value: Any) -> list[Any]:
    """Return one value or several as a list without repeats, which may not be empty."""
    several = isinstance(value, Iterable) and not isinstance(value, str)
    values = list(dict.fromkeys(value)) if several else [value]
    if not values:
        raise InputError(f"{name} is empty. Give at least one.")
    return values
