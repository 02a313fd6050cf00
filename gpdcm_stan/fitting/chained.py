"""From a fitted latent model to the default imputer.

Three questions are answered apart: how a file's outcomes go with X and with each other (`chain`),
why the files differ (`selection`), and how Y1 goes with Y2 (`link`).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gpdcm_stan.chain.building import ChainFitter, File
from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.chain.steps import Scenario, Setting, Transfer
from gpdcm_stan.core.parallel import single_threaded_blas, thread_map
from gpdcm_stan.core.progress import ticking
from gpdcm_stan.core.randomness import BLOCK
from gpdcm_stan.core.records import A, Array, B, Sample
from gpdcm_stan.core.settings import Settings
from gpdcm_stan.data import Schema
from gpdcm_stan.donors.scoring import Scoring, blank_alike
from gpdcm_stan.fitting.explaining import Explanation, explain
from gpdcm_stan.fitting.linking import Linker, loadings_of
from gpdcm_stan.fitting.selecting import Selection, named_causes
from gpdcm_stan.fitting.sides import Side
from gpdcm_stan.fitting.trust import trust
from gpdcm_stan.link.declared import Pair, read_pairs
from gpdcm_stan.model.conditional import enough_nodes, located
from gpdcm_stan.model.imputer import LatentImputer
from gpdcm_stan.selection.regressors import Regressors, Rows

SCENARIOS = 6 * BLOCK
# The scenarios share posterior draws, each of which costs a pass over the rows. A large file's
# draws differ little, so it gets fewer.
_DRAWN_ROWS, _LEAST_DRAWS, _MOST_DRAWS = 20_000, 3, 30


@dataclass(frozen=True)
class Plan:
    """What the user asked for, with the names looked up, so that a mistake fails before the fit."""

    schema: Schema
    values_from: str
    causes: str | list[int] | None
    pairs: list[Pair]
    last_levels: Mapping[int, int] = field(default_factory=dict)

    @classmethod
    def of(cls, schema: Schema, settings: Settings) -> Plan:
        causes = named_causes(settings, schema.columns)
        return cls(
            schema, settings.values_from, causes, read_pairs(settings.linked, schema.columns)
        )


def fit_chains(
    latent: LatentImputer, sample: Sample, plan: Plan, seed: int
) -> tuple[ChainImputer, Explanation]:
    columns, rng = plan.schema.columns, np.random.default_rng([seed, 8])
    with single_threaded_blas():
        scoring = Scoring.of(columns, sample.values, sample.row_weights, plan.last_levels)
        files = [sample.source == source for source in (A, B)]
        common = sample.values[:, : latent.model.n_common]
        scoring = replace(scoring, marked=blank_alike(common, sample.row_weights, files))
        setting = Setting(scoring, latent, plan.schema.logic, enough_nodes(latent, sample))
        sides, regressors = _sides(setting, sample, plan, seed)
        shortfalls = [own for side in sides for own in side.shortfalls]
        trusted = trust(shortfalls, located(latent, sample))
        selection = Selection.of(sides, regressors, columns, plan.causes, trusted)
        accounts = selection.drawn(SCENARIOS, rng)
        scenarios = _scenarios(sides, accounts, len(sample), seed)
        imputer = ChainImputer(setting, (sides[A].chain, sides[B].chain), scenarios, seed)
        first, second = (replace(s.chain, loadings=loadings_of(imputer, s)) for s in sides)
        imputer = replace(imputer, chains=(first, second))
        linker = Linker(imputer, sides, regressors, trusted)
        if first.steps and second.steps:
            imputer = imputer.linked(linker.links(sample, columns, plan.pairs, rng))
        link = np.mean([scenario.link for scenario in imputer.scenarios], axis=0)
        imputer = replace(imputer, selection=selection.table(link, imputer.chains))
        return imputer, explain(imputer, columns, selection, linker, plan.causes, plan.pairs)


def _sides(
    setting: Setting, sample: Sample, plan: Plan, seed: int
) -> tuple[list[Side], Regressors]:
    columns, n_common = plan.schema.columns, setting.latent.model.n_common
    files = [File.of(setting, columns, sample, source, seed) for source in (A, B)]
    linked = [j for pair in plan.pairs for j in (pair.first, pair.second)]
    rows = [Rows(setting.features(f.pool.values), f.pool.weights, f.pool.clusters) for f in files]
    regressors = Regressors.of(setting.scoring, n_common, rows)
    odds = regressors.odds([file.own for file in files])
    fitters, sides = [ChainFitter(setting, file, columns, linked, seed) for file in files], []
    with ticking("Fitting the outcomes", sum(sum(fitter.work) for fitter in fitters)) as tick:
        for fitter, own, own_odds in zip(fitters, regressors.files, odds, strict=True):
            chain, shortfalls = fitter.chain(plan.values_from, tick)
            sides.append(Side(setting, fitter.filled, chain, shortfalls, own, own_odds))
    return sides, regressors


def _scenarios(
    sides: Sequence[Side], accounts: Sequence[tuple[int, list[Array]]], rows: int, seed: int
) -> tuple[Scenario, ...]:
    """Return the scenarios, as yet without a link."""
    count = int(np.clip(_DRAWN_ROWS // rows, _LEAST_DRAWS, _MOST_DRAWS))
    draws = sides[A].setting.latent.posterior.spaced(count)
    # Consecutive draws come from one mode, so a block takes them from all over.
    turn = np.arange(SCENARIOS) % BLOCK * SCENARIOS // BLOCK + np.arange(SCENARIOS) // BLOCK
    draw_of = np.array(draws)[turn * count // SCENARIOS]

    def transfers(task: tuple[Side, int]) -> dict[tuple[int, int], Transfer]:
        side, draw = task
        source, numbers = side.file.source, np.flatnonzero(draw_of == draw).tolist()
        own = [(i, accounts[i][0] > 0, accounts[i][1][source]) for i in numbers]
        return {
            (i, source): t for i, t in zip(numbers, side.transfers(draw, own, seed), strict=True)
        }

    tasks = [(side, draw) for side in sides for draw in sorted(set(draws))]
    found = {key: own for part in thread_map(transfers, tasks) for key, own in part.items()}
    unlinked = np.zeros([len(side.steps.steps) for side in sides])
    return tuple(
        Scenario(i, draw, (found[i, A], found[i, B]), unlinked)
        for i, draw in enumerate(draw_of.tolist())
    )
