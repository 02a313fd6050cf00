"""``gpdcm demo``."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

import gpdcm_stan as gp
from gpdcm_stan.cli import console, fitting

if TYPE_CHECKING:
    import pandas as pd

HELP = "fuse a real survey whose truth is known, and compare with matching"

_STORY = """\
400 respondents to the 1996 American National Election Study are split into two files, with more
Republicans in A. Each file lacks two of the other's columns. Fusing them ..."""
_LEGEND = """\
Mean squared error in the hidden cells; for party and vote, the Brier score.
A ratio below 1 is better than Mahalanobis matching."""


def configure(parser: argparse.ArgumentParser) -> None:
    console.add_quiet(parser)
    fitting.add_options(parser, ("inference", "backend", "seed"))
    parser.set_defaults(seed=1)


def run(args: argparse.Namespace) -> int:
    console.tell(args, _STORY)
    a, b, truth = gp.example()
    fit = gp.fuse(a, b, **fitting.keywords(args), progress=console.progress(args))
    console.tell_summary(args, fit.summary())
    matching = gp.fuse(a, b, method="mahalanobis", seed=fit.seed)
    ours, theirs = _errors(fit, truth), _errors(matching, truth)

    print(f"\n{'':<14}{fit.method:>12}{matching.method:>13}{'ratio':>8}")
    ratios = {name: ours[name] / theirs[name] for name in ours}
    for name, ratio in ratios.items():
        print(f"{name:<14}{ours[name]:>12.3f}{theirs[name]:>13.3f}{ratio:>8.2f}")
    print(f"{'mean ratio':<39}{sum(ratios.values()) / len(ratios):>8.2f}\n\n{_LEGEND}")
    return 0


def _errors(fit: gp.Fit, truth: pd.DataFrame) -> dict[str, float]:
    """Return each outcome's error, as `compare` measures it."""
    from gpdcm_stan.completion.base_fit import record_of
    from gpdcm_stan.study.targets import truth_targets

    record = record_of(fit)
    return {
        target.column.name: target.losses(record.expected[target.position][target.rows]).mean()
        for target in truth_targets(record.files, truth)
    }
