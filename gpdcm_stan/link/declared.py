"""`linked=`: pairs of outcomes that the user says measure one trait."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array, Column
from gpdcm_stan.data.names import find_name

#: Without a number, a pair's partial correlation is drawn around this, with this SD of Fisher's z.
SAME_TRAIT, SAME_TRAIT_SD = 0.8, 0.25

_LIMIT = 0.99
_STEPS = 8
_CLOSE, _TOLERATED = 0.004, 0.025  # misses of the stated rank correlation


@dataclass(frozen=True)
class Pair:
    """An outcome of A and one of B, with their rank correlation if it is `stated`."""

    first: int
    second: int
    stated: float | None


def read_pairs(linked: Sequence[Sequence[Any]] | None, columns: Sequence[Column]) -> list[Pair]:
    positions = {column.name: j for j, column in enumerate(columns)}
    pairs: list[Pair] = []
    for *names, stated in linked or ():
        found = [
            positions[find_name(n, positions, "linked", "the modelled columns")] for n in names
        ]
        first, second = (columns[j] for j in sorted(found))
        what = f"linked= pairs {first.name!r} with {second.name!r}"
        if (first.role, second.role) != ("a", "b"):
            raise InputError(
                f"{what}, but a pair must be a column that only A has and one that only B has. "
                "The files themselves show how any other two go together."
            )
        for column in (first, second):
            if column.kind == "categorical" and len(column.levels) > 2:
                raise InputError(
                    f"{what}, but the levels of {column.name!r} have no order. Make it an ordered "
                    "category, or merge its levels into two with recode=."
                )
        if any([pair.first, pair.second] == sorted(found) for pair in pairs):
            raise InputError(f"{what} twice. Name each pair once.")
        pairs.append(Pair(min(found), max(found), stated))
    return pairs


def solved(
    pairs: Sequence[Pair], columns: Sequence[Column], fused: Callable[[Array], Array]
) -> Array:
    """Return the partial correlations at which the `fused` rank correlations are as stated.

    Ties and the common columns stand between the two, so this is the secant method on simulations.
    """
    wanted = np.array([pair.stated for pair in pairs])
    at, slope = np.clip(wanted, -_LIMIT, _LIMIT), np.full(len(pairs), 0.7)
    reached = fused(at)
    for _ in range(_STEPS):
        step = np.clip(at + (wanted - reached) / slope, -_LIMIT, _LIMIT) - at
        if abs(step * slope).max() < _CLOSE:
            break
        before, at = reached, at + step
        reached, far = fused(at), abs(step) > 0.02
        slope[far] = np.clip((reached - before)[far] / step[far], 0.1, 1.5)
    if (miss := abs(reached - wanted)).max() > _TOLERATED:
        worst = np.arange(len(pairs)) == (k := int(miss.argmax()))
        low, high = (fused(np.where(worst, end, at))[k] for end in (-_LIMIT, _LIMIT))
        given = "the common columns" + (" and the other pairs" if len(pairs) > 1 else "")
        raise InputError(
            f"linked= gives {columns[pairs[k].first].name!r} and {columns[pairs[k].second].name!r} "
            f"a rank correlation of {wanted[k]:g}, which the files rule out. With their own "
            f"distributions, {given}, the possible range is {low:.2f} to {high:.2f}."
        )
    return at
