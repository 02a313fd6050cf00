"""How a column of each type is observed, predicted and drawn, given its linear predictor."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtr, ndtri, softmax

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Array, Column
from gpdcm_stan.model import likelihoods
from gpdcm_stan.model.likelihoods import Likelihood
from gpdcm_stan.model.margins import Margin

#: A likelihood, a mask of the values that it covers, and those values as it wants them.
Part = tuple[Likelihood, Array, Array]

_NOISE_QUANTILES = ndtri((np.arange(400) + 0.5) / 400)
_TABLE = np.linspace(-8, 8, 161)

_MOST_COUNT = 2**31 - 1  # Stan's integers have 32 bits
_NORMAL_RATE = 1e10  # SciPy's Poisson quantiles are NaN from about 1e11, where the normal's serve


class Family(ABC):
    """A column's distribution. `eta` has a last axis of levels only if `width` exceeds 1."""

    @property
    def width(self) -> int:
        """The number of latent functions that the column needs."""
        return 1

    @abstractmethod
    def observe(self, values: Array) -> list[Part]:
        """Split observed values among the likelihoods."""

    @abstractmethod
    def scores(self, values: Array) -> Array:
        """Return (values, any) numbers on roughly the predictor's scale, to start or regress on."""

    @abstractmethod
    def expect(self, eta: Array, sigma: float) -> Array:
        """Return the mean, or each level's probability, along a new last axis."""

    @abstractmethod
    def draw(self, eta: Array, sigma: float, uniform: Array) -> Array:
        """Return the values at the quantiles `uniform`."""


@dataclass(frozen=True)
class Numeric(Family):
    """Normal on the scale of a `Margin`, and censored to an interval at its atoms."""

    margin: Margin
    whole: bool = False

    def observe(self, values: Array) -> list[Part]:
        intervals = self.margin.interval(values)
        exact = intervals[:, 1] == 0
        return [
            (likelihoods.NORMAL, exact, intervals[exact, 0]),
            (likelihoods.INTERVAL, ~exact, intervals[~exact]),
        ]

    def scores(self, values: Array) -> Array:
        centre, half = self.margin.interval(values).T
        median = ndtri((ndtr(centre - half) + ndtr(centre + half)) / 2)
        return np.where(half > 0, median, centre)[:, None]

    def expect(self, eta: Array, sigma: float) -> Array:
        if len(self.margin.scores) == 2 and self.margin.scores[1] > _TABLE[-1]:
            return self.margin.value(eta)[..., None]  # a straight line commutes with the mean
        means = self.margin.value(_TABLE[:, None] + sigma * _NOISE_QUANTILES).mean(axis=1)
        return np.interp(eta, _TABLE, means)[..., None]

    def draw(self, eta: Array, sigma: float, uniform: Array) -> Array:
        values = self.margin.value(eta + sigma * ndtri(uniform))
        return np.rint(values) if self.whole else values


@dataclass(frozen=True)
class Ordinal(Numeric):
    """The ordered probit, with cut points at the normal scores of the cumulative shares."""

    def expect(self, eta: Array, sigma: float) -> Array:
        below = ndtr((self.margin.scores[1:-1:2] - eta[..., None]) / sigma)
        return np.diff(below, prepend=0, append=1)


@dataclass(frozen=True)
class Binary(Family):
    """Bernoulli with the logit link."""

    def observe(self, values: Array) -> list[Part]:
        return [(likelihoods.BERNOULLI, np.ones(len(values), bool), values)]

    def scores(self, values: Array) -> Array:
        return 2 * values[:, None] - 1

    def expect(self, eta: Array, sigma: float) -> Array:
        return np.stack([expit(-eta), expit(eta)], axis=-1)

    def draw(self, eta: Array, sigma: float, uniform: Array) -> Array:
        return (uniform > expit(-eta)).astype(float)


@dataclass(frozen=True)
class Count(Family):
    """Poisson with the log link."""

    def observe(self, values: Array) -> list[Part]:
        return [(likelihoods.POISSON, np.ones(len(values), bool), values)]

    def scores(self, values: Array) -> Array:
        return np.log(np.maximum(values[:, None], 0) + 0.5)

    def expect(self, eta: Array, sigma: float) -> Array:
        return likelihoods.POISSON.rate(eta)[..., None]

    def draw(self, eta: Array, sigma: float, uniform: Array) -> Array:
        from scipy.stats import poisson  # slow to import, and only the literal model needs it

        rate = likelihoods.POISSON.rate(eta)
        exact = poisson.ppf(uniform, np.minimum(rate, _NORMAL_RATE))
        return np.where(rate > _NORMAL_RATE, np.rint(rate + np.sqrt(rate) * ndtri(uniform)), exact)


@dataclass(frozen=True)
class Nominal(Family):
    """The multinomial logit, with a function for every level so that their order is immaterial.

    Rare levels may share a function. Then `pooled` gives each of the column's levels its function,
    `within` is its share of that function's rows, and `levels` counts the functions.
    """

    levels: int
    pooled: Array | None = None
    within: Array | None = None

    @classmethod
    def of(cls, codes: Array, weights: Array, levels: int, most: int | None) -> Nominal:
        """Return the family with at most `most` functions."""
        if most is None or levels <= most:
            return cls(levels)
        mass = np.bincount(codes.astype(int), weights, levels) + 1e-9
        pooled = np.minimum(np.argsort(-mass, kind="stable").argsort(), most - 1)
        return cls(most, pooled, mass / np.bincount(pooled, mass)[pooled])

    def by_level(self, chances: Array) -> Array:
        """Turn the functions' probabilities, on the last axis, into the levels'."""
        return chances if self.pooled is None else chances[..., self.pooled] * self.within

    @property
    def width(self) -> int:
        return self.levels

    def observe(self, values: Array) -> list[Part]:
        return [(likelihoods.SOFTMAX, np.ones(len(values), bool), self.scores(values))]

    def scores(self, values: Array) -> Array:
        codes = values.astype(int)
        return np.eye(self.levels)[codes if self.pooled is None else self.pooled[codes]]

    def expect(self, eta: Array, sigma: float) -> Array:
        return self.by_level(softmax(eta, axis=-1))

    def draw(self, eta: Array, sigma: float, uniform: Array) -> Array:
        below = self.expect(eta, sigma).cumsum(axis=-1)[:, :-1]
        return (uniform[:, None] > below).sum(axis=1).astype(float)


def choose_family(
    column: Column,
    values: Array,
    weights: Array,
    *,
    transform: bool,
    most_levels: int | None = None,
) -> Family:
    """Return the family of a column with the observed `values`."""
    if len(column.levels) == 2:
        return Binary()
    if column.kind == "categorical":
        return Nominal.of(values, weights, len(column.levels), most_levels)
    if column.kind == "ordinal":
        return Ordinal(Margin.normal_scores(values, weights, all_atoms=True), whole=True)
    if transform:
        return Numeric(Margin.normal_scores(values, weights), whole=column.kind == "count")
    if column.kind != "count":
        return Numeric(Margin.standardising(values))
    if values.max() > _MOST_COUNT:
        raise InputError(
            f"Under literal=True the whole numbers of {column.name!r} are Poisson counts, which "
            f"end at {_MOST_COUNT:,}, and it reaches {values.max():,.0f}. If it is an amount, "
            f"pass types={{{column.name!r}: 'continuous'}}."
        )
    return Count()
