"""The report's sections on the validation, and on what the fit decided."""

from __future__ import annotations

from gpdcm_stan.checks.validation.result import Validation, link_sentences, worst_first
from gpdcm_stan.completion.base_fit import BaseFit, record_of
from gpdcm_stan.plots.selection import plot_selection
from gpdcm_stan.report.figures import figure
from gpdcm_stan.report.markup import Html, bullets, folded, join, table, tag
from gpdcm_stan.report.naming import Names

_MEANINGS = {
    "doubtful": "failed a test",
    "assumed": "its average rests on a correction for how the files were drawn",
    "untested": "too few rows, or too little variation",
    "rough": "fit for totals and tables, but a plain regression guesses single rows better",
    "sound": "passed every test",
}
_TESTS = {
    "cells": "Single cells: error, as a share of a blind guess's",
    "joint": "Joint distribution: miss in the shares of two-way tables",
    "correlations": "Correlations: miss in rank correlation",
    "margins": "Margins: miss in the shares of levels or quarters",
    "subgroups": "Subgroup means: miss in SDs",
    "rules": "Rules: share of rows that break one",
    "link": "Link: miss in rank correlation, in a pretended fusion",
}
_METHODS = {"fit": "This fit", "matching": "Matching", "regression": "Regression"}


def columns_section(result: Validation, names: Names) -> Html:
    """List the columns under their verdicts. A list, unlike a table, fits a phone."""
    blocks = []
    for verdict, own in worst_first(result.columns).groupby("verdict", sort=False):
        items = [
            join(tag("strong", names(str(name))), reason and f". {names.within(reason)}")
            for name, reason in own["reason"].items()
        ]
        blocks += [
            tag("h3", f"{str(verdict).capitalize()}: {_MEANINGS[str(verdict)]}"),
            bullets(items, class_="names" if verdict == "sound" else "points"),
            *(tag("p", f"Remedy: {remedy}") for remedy in own["remedy"].unique() if remedy),
        ]
    return join(*blocks)


def tests_section(result: Validation, names: Names) -> Html:
    method = (
        "A third of each file was hidden, and imputed from the rest by this method, by matching "
        "and by a plain regression. These are the mean misses. Lower is better, and chance alone "
        "keeps them above 0."
    )
    scores = result.scores.rename(index=_TESTS).reset_index()
    caption = "Each column's worst miss in each test. A limit allows for sampling error."
    pairs = names.table(result.link, "first", "second")
    pairs = pairs.iloc[(pairs["truth"] - pairs["fit"]).abs().to_numpy().argsort()[::-1]]
    headings = {"first": "Column", "second": "With", "truth": "Truth", **_METHODS}
    return join(
        join(tag("p", method), table(scores, {"test": "Test", **_METHODS}))
        if len(scores)
        else None,
        figure(result.plot, caption) if len(result.tests) else None,
        *(tag("p", names.within(text)) for text in link_sentences(result.link)),
        folded("The worst pairs", table(pairs.head(20), headings)) if len(pairs) else None,
        bullets(map(names.within, result.notes)),
    )


def decisions_section(fit: BaseFit, names: Names) -> Html:
    caption = (
        "Each account of why the files differ, and what it would do to each outcome's mean. The "
        "imputations average over the accounts, by their probabilities."
    )
    lines = map(names.within, record_of(fit).log.decisions)
    return join(bullets(lines, class_="points"), figure(lambda: plot_selection(fit), caption))
