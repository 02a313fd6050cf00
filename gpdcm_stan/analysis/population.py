"""Which population an estimate describes, and the rows and weights that stand for it."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real

import numpy as np

from gpdcm_stan.data import Assembled
from gpdcm_stan.errors import InputError
from gpdcm_stan.records import BOTH, A, Array, B

Target = str | float

_FILES = {"a": (A,), "b": (B,), "both": (A, B)}


def survey_weights(files: Assembled) -> Array | None:
    """Return the weights of A's and B's rows: None if neither has any, though a third file may."""
    sample = files.sample
    if sample.weights is None or not files.schema.weights.keys() & {"a", "b"}:
        return None
    return sample.weights[sample.source != BOTH]


@dataclass(frozen=True)
class Population:
    """The `rows` of a fused file that count, their `source`, and their `weights` with mean 1."""

    rows: Array
    source: Array
    weights: Array
    weighted: bool
    name: str

    @classmethod
    def of(cls, source: Array, weights: Array | None, target: Target) -> Population:
        """Resolve `target`, given weights that have mean 1 in each file."""
        suffix = "" if weights is None else ", weighted"
        each = np.ones(len(source)) if weights is None else weights
        if isinstance(target, str) and target in _FILES:
            rows = np.flatnonzero(np.isin(source, _FILES[target]))
            if not len(rows):
                raise InputError(f"No rows come from file {target.upper()}. Choose another target.")
            name = "A and B" if target == "both" else target.upper()
            return cls(rows, source[rows], each[rows], weights is not None, name + suffix)
        if not isinstance(target, Real) or not 0 < float(target) < 1:
            raise InputError(
                "target must be 'both', 'a', 'b', or A's share of the population between 0 and 1, "
                f"not {target!r}."
            )
        share, in_a = float(target), source == A
        if in_a.all() or not in_a.any():
            raise InputError("A share as the target needs rows from both files. Leave target out.")
        each = each * np.where(in_a, share / in_a.mean(), (1 - share) / (1 - in_a.mean()))
        name = f"{100 * share:.3g}% A and {100 * (1 - share):.3g}% B{suffix}"
        return cls(np.arange(len(source)), source, each, True, name)
