"""The monotone map between a numeric column and the scale on which it is modelled as normal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from gpdcm_stan.core.records import Array

#: A score that stands for infinity. It is finite so that Stan needs no separate open intervals.
OPEN_END = 30.0

# A value that holds this share of a column (no spending, a top code) is a point mass.
_ATOM_SHARE = 0.04

# A smaller share of the weight would be lost to rounding, and its value's score be infinite.
_LEAST_WEIGHT = 1e-12


def _tail_strength(standard: Array, share: Array) -> float:
    """How far to move from standardised values (0) to normal scores (1).

    A curved function of z already explains mild skew and short tails, and normal scores would
    then make the noise uneven. Long tails are what the transform is needed for.
    """
    skewness, kurtosis = share @ standard**3, share @ standard**4 - 3
    return float(np.clip(max(abs(skewness), np.sqrt(max(kurtosis, 0))) - 1, 0, 1))


@dataclass(frozen=True)
class Margin:
    """A piecewise-linear quantile function through (`scores`, `values`).

    A value that appears twice is an atom: it owns the whole interval between its two scores.
    """

    values: Array
    scores: Array

    @classmethod
    def standardising(cls, observed: Array) -> Margin:
        """The straight line that gives mean 0 and SD 1."""
        ends = np.array([-1e3, 1e3])
        return cls(observed.mean() + ends * (observed.std() or 1.0), ends)

    @classmethod
    def normal_scores(cls, observed: Array, weights: Array, *, all_atoms: bool = False) -> Margin:
        """The map under which `observed` is standard normal."""
        values, inverse, counts = np.unique(observed, return_inverse=True, return_counts=True)
        weights = np.maximum(weights, _LEAST_WEIGHT * weights.sum())
        share = np.bincount(inverse, weights) / weights.sum()
        edges = np.concatenate([[0], np.cumsum(share[:-1]), [1]])
        atom = all_atoms | ((share >= _ATOM_SHARE) & (counts >= 3))
        middle = ndtri(edges[:-1] + share / 2)
        if not atom.any() and len(values) > 1:
            standard = (values - share @ values) / np.ptp(values)
            standard /= np.sqrt(share @ standard**2)
            strength = _tail_strength(standard, share)
            middle = strength * middle + (1 - strength) * standard
        # A knot at every value would copy the noise of the ranks into the scores.
        band = np.floor(middle / max(0.1, 4 / np.sqrt(len(observed))))
        keep = atom | np.r_[True, (np.diff(band) > 0) | atom[:-1]] | np.r_[atom[1:], True]
        bounds = np.clip(ndtri(edges), -OPEN_END, OPEN_END)
        scores = np.column_stack([np.where(atom, bounds[:-1], middle), bounds[1:]])
        used = np.column_stack([keep, atom])
        return cls(np.column_stack([values, values])[used], scores[used])

    def interval(self, values: Array) -> Array:
        """Return each value's (centre, half-width) in scores; the width is 0 off the atoms."""
        values = np.clip(values, self.values[0], self.values[-1])
        first = np.searchsorted(self.values, values)
        atom = np.searchsorted(self.values, values, side="right") - first == 2
        upper = np.interp(values, self.values, self.scores)
        lower = np.where(atom, self.scores[first], upper)
        return np.column_stack([(lower + upper) / 2, (upper - lower) / 2])

    def value(self, scores: Array) -> Array:
        """Map scores back to the column's units."""
        return np.interp(scores, self.scores, self.values)
