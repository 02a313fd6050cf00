"""Weigh the accounts of selection for two files, and say what each does to the outcomes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri, softmax

from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.chain.steps import Chain
from gpdcm_stan.chain.weighing import tilted
from gpdcm_stan.core.randomness import stratified
from gpdcm_stan.core.records import Array, Column, Imputer
from gpdcm_stan.core.settings import SELECTION_WORDS, Settings
from gpdcm_stan.data import Schema
from gpdcm_stan.data.names import find_name
from gpdcm_stan.fitting.sides import Side
from gpdcm_stan.selection.accounts import Account, Cause, declared, weighed
from gpdcm_stan.selection.evidence import Evidence
from gpdcm_stan.selection.regressors import Regressors

_WORDS = len(SELECTION_WORDS)
# A rare event lies tens of SDs from its mean, where an ordinary slope would mean vast odds. So a
# cause is scaled to reach no further than a normal score does.
_FURTHEST = 4.0


def named_causes(settings: Settings, columns: Sequence[Column]) -> str | list[int] | None:
    """Return `selected_on` as a word or as positions."""
    if settings.selected_on is None or isinstance(settings.selected_on, str):
        return settings.selected_on
    positions = {column.name: j for j, column in enumerate(columns)}
    among = "the modelled columns, and not 'nothing', 'common' or 'latent' on its own"
    found = [find_name(name, positions, "selected_on", among) for name in settings.selected_on]
    return sorted({positions[name] for name in found})


@dataclass(frozen=True)
class Selection:
    """The three words' accounts, and then each outcome's in the columns' order."""

    sides: Sequence[Side]
    accounts: list[Account]
    gap: Array

    @classmethod
    def of(
        cls,
        sides: Sequence[Side],
        regressors: Regressors,
        columns: Sequence[Column],
        named: str | list[int] | None,
        trusted: float,
    ) -> Selection:
        own = [side.rows.take(side.file.own) for side in sides]
        evidence, model = Evidence(regressors, own), sides[0].setting.latent.model

        def cause(source: int, position: int) -> Cause:
            variable = sides[source].variables[sides[source].file.own, position]
            scale = _FURTHEST / np.nanmax(abs(variable), initial=_FURTHEST)
            trace = evidence.trace(own[source], scale * variable, source)
            return Cause(source, position, scale, trace)

        outcomes = {
            columns[j].name: cause(side.file.source, side.steps.columns.index(j))
            for side in sides
            for j in side.file.outcomes
        }
        latent = [cause(source, -1) for source in (0, 1) if model.spec.selection]
        accounts = weighed(evidence, latent, model.spec.dim, trusted, outcomes)
        if not model.spec.selection:
            accounts[2:] = [replace(account, log_weight=-np.inf) for account in accounts[2:]]
        if isinstance(named, list):
            terms = np.flatnonzero(np.isin(regressors.columns, named)).tolist()
            places = [j - model.n_common + _WORDS for j in named if j >= model.n_common]
            accounts = declared(evidence, accounts, places or "common", terms)
        elif named is not None:
            accounts = declared(evidence, accounts, named, [])
        return cls(sides, accounts, evidence.gap)

    @property
    def probabilities(self) -> Array:
        return softmax([account.log_weight for account in self.accounts])

    def drawn(self, count: int, rng: np.random.Generator) -> list[tuple[int, list[Array]]]:
        """Return each scenario's account, and the tilts of A's and of B's donors."""
        chosen = np.searchsorted(self.probabilities.cumsum()[:-1], stratified(rng, count))
        normal = ndtri(stratified(rng, count, max(len(a.causes) for a in self.accounts)))
        return [(k, self._tilts(k, z)) for k, z in zip(chosen.tolist(), normal, strict=True)]

    def table(self, link: Array, chains: Sequence[Chain]) -> Array:
        """Return each account's probability, and then the shift that it gives each outcome.

        A shift is the outcome's mean in the other file less that in its own, in SDs.
        """
        shifts = np.zeros((len(self.accounts), sum(len(s.file.outcomes) for s in self.sides)))
        for side, chain, other in zip(self.sides, chains, chains[::-1], strict=True):
            source, place = side.file.source, np.array(side.steps.columns, int)
            place -= side.setting.latent.model.n_common
            slopes, residuals = side.rows.regress(side.amounts)
            shifts[1:, place] = (2 * source - 1) * self.gap @ slopes
            # Amounts follow the innovations as far as they follow their own scores.
            scores = side.regression[1][:, :-1]
            follow = side.rows.share @ (residuals * scores) / (side.rows.share @ scores**2 + 1e-12)
            for k, account in enumerate(self.accounts):
                tilts = self._tilts(k, np.zeros(len(account.causes)))
                weights = side.rows.weights * tilted(side.donors, tilts[source], balanced=False)
                spill = other.spill(tilts[other.source]) @ (link if source else link.T)
                own = weights @ residuals / weights.sum() if tilts[source].any() else 0
                shifts[k, place] += own - follow * (chain.loadings @ spill)
        return np.column_stack([self.probabilities, shifts])

    def _tilts(self, account: int, normal: Array) -> list[Array]:
        return [
            self.accounts[account].tilt(side.file.source, side.variables.shape[1], normal)
            for side in self.sides
        ]


def selection_table(imputer: Imputer, schema: Schema, settings: Settings) -> pd.DataFrame:
    """See `Fit.selection`. A method that weighs no accounts has only its own, without shifts."""
    outcomes = [column.name for column in schema.columns if column.role != "common"]
    table = imputer.selection if isinstance(imputer, ChainImputer) else None
    if table is None:
        table = np.full((_WORDS + len(outcomes), 1 + len(outcomes)), np.nan)
        own = "latent" if settings.method.endswith("nmar") else "common"
        table[:, 0] = np.arange(len(table)) == SELECTION_WORDS.index(own)
    index = pd.Index([*SELECTION_WORDS, *outcomes], name="account")
    return pd.DataFrame(table, index, ["probability", *outcomes], copy=True)
