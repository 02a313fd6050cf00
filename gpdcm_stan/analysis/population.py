"""Which population an estimate describes, and the rows and weights that stand for it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
import pandas as pd

from gpdcm_stan.analysis.design_variance import Clustered, Replicated, Sampling
from gpdcm_stan.core.errors import InputError, check_choice, warn
from gpdcm_stan.core.records import BOTH, A, Array, B
from gpdcm_stan.data import Assembled
from gpdcm_stan.data.replicates import read_factors
from gpdcm_stan.data.stacking import Table
from gpdcm_stan.data.survey_design import FileDesign, describe_units, file_weights

Target = str | float

SCALES = ("sample", "population")
_FILES = {"a": (A,), "b": (B,), "both": (A, B)}


def survey_weights(files: Assembled) -> Array | None:
    """Return the weights of A's and B's rows: None if neither has any, though a third file may."""
    sample = files.sample
    if sample.weights is None or not files.schema.weights.keys() & {"a", "b"}:
        return None
    return sample.weights[sample.source != BOTH]


@dataclass(frozen=True)
class Population:
    """The `rows` of a fused file that count, their `source`, and their `weights`.

    On the `scale` of the sample the weights have mean 1. Without `sampling`, rows are independent.
    """

    rows: Array
    source: Array
    weights: Array
    weighted: bool
    name: str
    scale: str = "sample"
    sampling: Sampling | None = None

    @property
    def df(self) -> int:
        """The degrees of freedom of a mean, were nothing imputed."""
        return self.sampling.df if self.sampling else max(len(self.rows) - 1, 1)

    def within(self, kept: Array) -> Population:
        """Return the domain of the `kept` among its rows."""
        rows, source, weights = (own[kept] for own in (self.rows, self.source, self.weights))
        sampling = self.sampling and self.sampling.within(kept)
        return replace(self, rows=rows, source=source, weights=weights, sampling=sampling)

    @classmethod
    def of(cls, source: Array, weights: Array | None, target: Target) -> Population:
        """Resolve `target`, given weights that have mean 1 in each file."""
        suffix = "" if weights is None else ", weighted"
        each = np.ones(len(source)) if weights is None else weights
        if isinstance(target, str) and target in _FILES:
            rows = np.flatnonzero(np.isin(source, _FILES[target]) & (each > 0))
            if not len(rows):
                raise InputError(f"No rows come from file {target.upper()}. Choose another target.")
            name = "A and B" if target == "both" else target.upper()
            return cls(rows, source[rows], each[rows], weights is not None, name + suffix)
        if not isinstance(target, Real) or not 0 < float(target) < 1:
            raise InputError(
                "target must be 'both', 'a', 'b', or A's share of the population between 0 and 1, "
                f"not {target!r}."
            )
        rows = np.flatnonzero(each > 0)
        share, in_a = float(target), source[rows] == A
        if in_a.all() or not in_a.any():
            raise InputError("A share as the target needs rows from both files. Leave target out.")
        each = each[rows] * np.where(in_a, share / in_a.mean(), (1 - share) / (1 - in_a.mean()))
        name = f"{100 * share:.3g}% A and {100 * (1 - share):.3g}% B{suffix}"
        return cls(rows, source[rows], each, True, name)


@dataclass(frozen=True)
class Survey:
    """A fused `frame`, each row's `source`, and by file its weight column and its design."""

    frame: pd.DataFrame
    source: Array
    columns: Mapping[str, str]
    designs: Mapping[str, FileDesign]

    def population(self, weights: Array | None, target: Target, scale: str) -> Population:
        """Resolve `target` and `scale`, given weights that have mean 1 in each file."""
        check_choice("scale", scale, SCALES)
        population = Population.of(self.source, weights, target)
        files = [file for file in "ab" if _FILES[file][0] in population.source]
        if scale == "sample" and not self.designs.keys() & set(files):
            return population
        tables = {file: self.table(file) for file in files}
        given = {f: file_weights(table, self.columns.get(f), f) for f, table in tables.items()}
        sampling = self._sampling(tables, given, population.source)
        weighted = population.weighted or bool(sampling.replicated)
        population = replace(population, sampling=sampling, weighted=weighted)
        if scale == "sample":
            return population
        return replace(population, weights=self._as_given(given, population, target), scale=scale)

    def table(self, file: str) -> Table:
        """Return the columns of one file's rows."""
        return dict(self.frame[self.source == _FILES[file][0]].reset_index(drop=True).items())

    def _sampling(
        self, tables: dict[str, Table], given: dict[str, Array], source: Array
    ) -> Sampling:
        clustered, replicated, names = [], [], []
        for file, table in tables.items():
            design, weights = self.designs.get(file, FileDesign()), given[file]
            rows, counted = np.flatnonzero(source == _FILES[file][0]), weights > 0
            units, strata = design.units(table, weights, file)
            if design.replicates:
                factors = read_factors(table, design.replicates.columns, weights, file)
                replicated.append(Replicated(rows, factors[counted], design.replicates))
            else:
                clustered.append(Clustered(rows, units[counted], strata))
            names.append(f"{file.upper()}: " * (len(tables) > 1) + describe_units(design, strata))
        return Sampling(clustered, replicated, "; ".join(names))

    def _as_given(self, given: dict[str, Array], population: Population, target: Target) -> Array:
        if lacking := [file for file in given if file not in self.columns]:
            raise InputError(
                f"scale='population' uses the weights as given, and file {lacking[0].upper()} has "
                "none. Name them in weights=, or choose as target a file that has them."
            )
        if target == "both" and len(given) > 1:
            warn(
                f"The weights add up to {given['a'].sum():,.0f} in file A and "
                f"{given['b'].sum():,.0f} in file B, and a total over both adds the two. If they "
                "sample one population it is counted twice: give target='a', target='b', or A's "
                "share of a blend, such as target=0.5."
            )
        shares = (
            dict.fromkeys("ab", 1.0) if isinstance(target, str) else {"a": target, "b": 1 - target}
        )
        weights = np.empty(len(population.rows))
        for file, own in given.items():
            weights[population.source == _FILES[file][0]] = shares[file] * own[own > 0]
        return weights


def fitted_population(files: Assembled, target: Target, scale: str) -> Population:
    """Return the population of a fit's rows, with the design that `fuse` was given."""
    source = files.sample.source[files.sample.source != BOTH]
    survey = Survey(files.frame, source, files.schema.weights, files.schema.design)
    return survey.population(survey_weights(files), target, scale)
