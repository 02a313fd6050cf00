"""What the default imputer decided, in the summary's plain words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gpdcm_stan.chain.imputer import ChainImputer
from gpdcm_stan.core.records import Array, Column
from gpdcm_stan.data.messages import listing
from gpdcm_stan.fitting.linking import Linker
from gpdcm_stan.fitting.selecting import Selection
from gpdcm_stan.link.declared import SAME_TRAIT, Pair
from gpdcm_stan.link.ties import likeness
from gpdcm_stan.selection.accounts import LIKELY

_WORTH_NAMING = 0.1  # an account's probability, a shift in SDs, or a link's partial correlation
_UNDECIDED = 0.1  # the SD of an imputed mean over the accounts, in SDs of its outcome
_VAGUE_SLOPE = 0.5  # the posterior SD of a declared cause's slope, against the prior's 0.8
_LISTED_PAIRS = 3


@dataclass(frozen=True)
class Explanation:
    lines: list[str]
    warnings: list[str]


def explain(
    imputer: ChainImputer,
    columns: Sequence[Column],
    selection: Selection,
    linker: Linker,
    causes: str | list[int] | None,
    pairs: Sequence[Pair],
) -> Explanation:
    assert imputer.selection is not None
    outcomes = [column.name for column in columns if column.role != "common"]
    named = (
        causes if causes is None or isinstance(causes, str) else [columns[j].name for j in causes]
    )
    lines = [_values(imputer, columns), _selection(imputer.selection, outcomes, named)]
    lines += [*(_declared(pair, columns) for pair in pairs), *_links(imputer, columns, pairs)]
    warnings = [*_unsized(selection)] if causes else [*_undecided(imputer.selection, outcomes)]
    return Explanation(lines, [*warnings, *_against_x(imputer, columns, linker, pairs)])


def _values(imputer: ChainImputer, columns: Sequence[Column]) -> str:
    steps = sorted((s for chain in imputer.chains for s in chain.steps), key=lambda s: s.column)
    donated = [columns[step.column].name for step in steps if step.forest is not None]
    modelled = [columns[step.column].name for step in steps if step.forest is None]
    donors = "similar rows of the other file (donors)"
    if not donated or not modelled:
        return f"Values: all come from {donors if donated else 'the latent model'}."
    return (
        f"Values: {donors} supply {listing(donated, 12)}. The latent model supplies "
        f"{listing(modelled, 12)}, which it predicts as well or better."
    )


def _cause(k: int, outcomes: Sequence[str]) -> str:
    words = ["chance alone", "the common columns", "the latent traits"]
    return [*words, *map(repr, outcomes)][k]


def _selection(table: Array, outcomes: Sequence[str], named: str | list[str] | None) -> str:
    probability, extra = table[:, 0], table[:, 1:] - table[1, 1:]
    likely = [k for k in np.argsort(-probability)[:3] if probability[k] >= _WORTH_NAMING]
    if named is None:
        causes = " or ".join(f"{_cause(k, outcomes)} ({probability[k]:.0%})" for k in likely)
        opening = f"Selection: the files differ by {causes or 'a cause that the data leave open'}"
    else:
        cause = _cause(likely[0], outcomes) if isinstance(named, str) else listing(named)
        opening = f"Selection: the files differ by {cause}, as selected_on= says"
    correction = probability[2:] @ extra[2:]
    if not len(outcomes) or abs(correction).max() < _WORTH_NAMING / 2:
        return f"{opening}. Little or nothing is corrected beyond the common columns."
    j = int(abs(correction).argmax())
    return (
        f"{opening}. Beyond the common columns, that moves the imputed mean of {outcomes[j]!r} "
        f"most, by {correction[j]:+.2f} SD."
    )


def _undecided(table: Array, outcomes: Sequence[str]) -> Iterator[str]:
    probability, shifts = table[:, 0], table[:, 1:].copy()
    shifts[0] = shifts[1]  # the imputations follow X under chance too
    squares = probability[:, None] * (shifts - probability @ shifts) ** 2
    # A long shot widens the intervals as it should, but leaves nothing undecided.
    rivals = probability @ (abs(shifts - shifts[probability.argmax()]) > _UNDECIDED)
    squares *= rivals >= LIKELY
    if not len(outcomes) or squares.sum(axis=0).max() <= _UNDECIDED**2:
        return
    j, first = int(squares.sum(axis=0).argmax()), int(probability.argmax())
    second = int((probability * (shifts[:, j] - shifts[first, j]) ** 2).argmax())
    yield (
        f"The data cannot tell whether the files differ by {_cause(first, outcomes)} "
        f"({probability[first]:.0%}) or by {_cause(second, outcomes)} ({probability[second]:.0%}), "
        f"and the imputed mean of {outcomes[j]!r} differs by "
        f"{abs(shifts[first, j] - shifts[second, j]):.2f} SD between the two. The imputations span "
        "both. If you know how the files were drawn, say so with selected_on=."
    )


def _unsized(selection: Selection) -> Iterator[str]:
    account = selection.accounts[int(selection.probabilities.argmax())]
    if (np.linalg.norm(account.root, axis=1) > _VAGUE_SLOPE).any():
        yield (
            "The common columns barely predict what selected_on= names, so the data cannot tell "
            "how strong that selection is. The correction is vague and probably too small. Add a "
            "common column that goes with it, or try shifts with sensitivity()."
        )


def _rising(column: Column) -> str:
    if not column.levels:
        return f"higher {column.name!r}"
    return f"{column.name!r} nearer {column.levels[-1]!r} than {column.levels[0]!r}"


def _declared(pair: Pair, columns: Sequence[Column]) -> str:
    first, second = columns[pair.first], columns[pair.second]
    if pair.stated is not None:
        how, verb = (
            f"the stated rank correlation of {pair.stated:g}",
            "with" if pair.stated >= 0 else "against",
        )
    else:
        how, verb = (
            f"a correlation near {SAME_TRAIT} given the common columns, 0.55 to 0.92",
            "with",
        )
    return f"Linked: {_rising(first)} goes {verb} {_rising(second)}, at {how}."


def _links(
    imputer: ChainImputer, columns: Sequence[Column], pairs: Sequence[Pair]
) -> Iterator[str]:
    first, second = imputer.chains
    if not first.steps or not second.steps:
        return
    partial, given = imputer.partial_correlations(), [(p.first, p.second) for p in pairs]
    mean, (low, high) = partial.mean(axis=0), np.quantile(partial, [0.05, 0.95], axis=0)
    # The sign of an unordered column means nothing to a reader, who could not link it either.
    scales = imputer.setting.scoring.scales
    which = "ordered outcome" if abs(mean).max() >= _WORTH_NAMING else "outcome"
    in_a, in_b = ([not scales[j].nominal for j in own.columns] for own in (first, second))
    mean *= np.outer(in_a, in_b)
    ranked = zip(*np.unravel_index(np.argsort(-abs(mean), axis=None), mean.shape), strict=True)
    strong = [
        f"{columns[first.columns[j]].name!r} with {columns[second.columns[k]].name!r} "
        f"({mean[j, k]:+.2f}, from {low[j, k]:+.2f} to {high[j, k]:+.2f})"
        for j, k in ranked
        if abs(mean[j, k]) >= _WORTH_NAMING and (first.columns[j], second.columns[k]) not in given
    ]
    if strong:
        yield (
            "Link: given the common columns, the fit correlates most strongly "
            f"{'; '.join(strong[:_LISTED_PAIRS])}. Confirm or overrule a pair with linked=."
        )
    elif not pairs:
        yield (
            f"Link: given the common columns, the fit finds no {which} of A to go with one of B. "
            "If two measure one trait, say so with linked=."
        )


def _against_x(
    imputer: ChainImputer, columns: Sequence[Column], linker: Linker, pairs: Sequence[Pair]
) -> Iterator[str]:
    """A pair without a number is taken to rise together, which a reversed scale would belie."""
    for pair in (pair for pair in pairs if pair.stated is None):
        c, ratio = likeness(*linker.profiles)
        at = (
            imputer.chains[0].columns.index(pair.first),
            imputer.chains[1].columns.index(pair.second),
        )
        if c[at] < 0 and ratio[at] > 1:
            names = columns[pair.first].name, columns[pair.second].name
            yield (
                f"{names[0]!r} and {names[1]!r} are linked as rising together, but they move in "
                "opposite directions with the common columns. If one scale is reversed, give the "
                f"pair a negative correlation, as in linked={{{names!r}: -0.6}}."
            )
