"""The records of a fitted chain, and of the scenarios that its imputations are drawn under."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gpdcm_stan.chain.censored import Censored
from gpdcm_stan.core.records import Array
from gpdcm_stan.donors.filler import Filler
from gpdcm_stan.donors.forest import Forest
from gpdcm_stan.donors.patterns import Patterns
from gpdcm_stan.donors.scoring import Scoring
from gpdcm_stan.logic.questionnaire import Logic
from gpdcm_stan.model.imputer import LatentImputer


@dataclass(frozen=True)
class Setting:
    """What both files' chains rest on. `node_count` nodes suffice to locate z from X."""

    scoring: Scoring
    latent: LatentImputer
    logic: Logic
    node_count: int

    @cached_property
    def coarse(self) -> LatentImputer:
        return self.latent.on_nodes(self.node_count)

    def features(self, values: Array) -> Array:
        """Return the features: NaN for a gap, and 0 for a question that was not asked."""
        features = self.scoring.features(values)
        if self.logic.universes:
            features[self.logic.cells(values).blank[:, self.scoring.column_of]] = 0
        return features


@dataclass(frozen=True)
class Step:
    """How one column is drawn, given the common columns and the earlier steps.

    Attributes
    ----------
    forest : its donors. Without one, the latent model supplies the values.
    ranking : with a forest, the regression that says how surprising an observed value is.
    support : without one, the values to which draws are moved, if the column has few.
    """

    patterns: Patterns
    forest: Forest | None = None
    ranking: Censored | None = None
    support: Array | None = None

    @property
    def column(self) -> int:
        return self.patterns.column


@dataclass(frozen=True)
class Donors:
    """What weighs the rows of a file.

    Attributes
    ----------
    weights, clusters : from the survey design.
    odds : of being in the other file, given the common columns.
    unexplained : (rows, steps + 1) what those columns leave of each step's score, and of the
        latent part of the selection probit.
    """

    weights: Array
    clusters: Array
    odds: Array
    unexplained: Array


@dataclass(frozen=True)
class Chain:
    """The outcomes of the file `source`, in the order in which they are drawn.

    A *hole* is a gap in a common column, or before an observed outcome. The steps `holes` draw it
    given all the rest of its row, and `filler` stands in for the row's other holes meanwhile. A
    chain that the model supplies throughout has neither, and no `donors`. `loadings` holds the
    covariances of the steps' residuals, given the common columns, with the innovations.
    """

    source: int
    steps: tuple[Step, ...]
    holes: tuple[Step, ...] = ()
    filler: Filler | None = None
    donors: Donors | None = None
    loadings: Array = field(default_factory=lambda: np.zeros((0, 0)))

    @property
    def directions(self) -> Array:
        """How each step's outcome depends on the innovations; see `link.copula`."""
        return self.loadings / np.linalg.norm(self.loadings, axis=1, keepdims=True)

    def spill(self, tilt: Array) -> Array:
        """Return the innovations' mean in the other file, if its rows are tilted so."""
        return tilt[:-1] @ self.loadings

    @property
    def columns(self) -> list[int]:
        return [step.column for step in self.steps]

    @property
    def modelled(self) -> list[int]:
        """The columns that the model supplies."""
        return [step.column for step in self.steps if step.forest is None]


@dataclass(frozen=True)
class Transfer:
    """How a file's outcomes are carried to the other file, under one account of selection.

    Attributes
    ----------
    balanced : whether the donors are weighted by their `odds`.
    tilt : the slopes of a donor's log weight in `Donors.unexplained`.
    home, away : for each step that the model supplies, its regression on the earlier steps, in the
        file itself and in the other.
    centre : the error in the mean of each step's innovations, which the link passes on.
    """

    balanced: bool
    tilt: Array
    home: tuple[Censored | None, ...]
    away: tuple[Censored | None, ...]
    centre: Array


@dataclass(frozen=True)
class Scenario:
    """One draw of all that is unknown, which one imputation takes as true.

    Attributes
    ----------
    number : its place among the scenarios, which fixes its bootstrap of the donors.
    draw : of the latent model's posterior.
    transfers : of A's outcomes and of B's.
    link : (A's steps, B's steps) correlations of the innovations.
    """

    number: int
    draw: int
    transfers: tuple[Transfer, Transfer]
    link: Array

    def coupled(self, chain: Chain, known: Array, fresh: Array) -> Array:
        """Return the other chain's innovations, given the `known` ones of this `chain`.

        Selection on an outcome of this chain reaches the other's outcomes through the link.
        """
        link = self.link.T if chain.source else self.link
        strength, axes = np.linalg.eigh(np.eye(link.shape[1]) - link.T @ link)
        root = (axes * np.sqrt(np.maximum(strength, 0))) @ axes.T
        transfer = self.transfers[chain.source]
        return (known - transfer.centre - chain.spill(transfer.tilt)) @ link + fresh @ root
