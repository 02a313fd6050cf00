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
_STAN = {"method": "lvm-nmar", "latent_dim": 1, "inference": "nuts"}
_STAN_STORY = """
Again with Stan's NUTS, on the linear model with one dimension, whose chains converge ..."""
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
    given = fitting.keywords(args)
    runs = [given]
    if given.get("inference", "auto") == "auto":
        runs = [given | {"backend": "auto"}, given | _STAN]
    fits: list[gp.Fit] = []
    for options in runs:
        if fits:
            console.tell(args, _STAN_STORY)
        fits.append(gp.fuse(a, b, **options, progress=console.progress(args)))
        console.tell_summary(args, fits[-1].summary())
    fits.append(gp.fuse(a, b, method="mahalanobis", seed=fits[0].seed))
    _print_errors({fit.method: _errors(fit, truth) for fit in fits})
    return 0


def _print_errors(errors: dict[str, dict[str, float]]) -> None:
    """Print a column for each method, and then each one's ratio to the last."""
    *ours, theirs = errors.values()
    ratios = [{name: own[name] / theirs[name] for name in theirs} for own in ours]
    titles = ["ratio"] if len(ours) == 1 else [f"{m.split('-')[0]} ratio" for m in errors][:-1]
    print(f"\n{'':<14}" + "".join(f"{title:>13}" for title in (*errors, *titles)))
    for name in theirs:
        cells = [f"{own[name]:>13.3f}" for own in errors.values()]
        print(f"{name:<14}" + "".join(cells + [f"{own[name]:>13.2f}" for own in ratios]))
    means = "".join(f"{sum(own.values()) / len(own):>13.2f}" for own in ratios)
    print(f"{'mean ratio':<{14 + 13 * len(errors)}}{means}\n\n{_LEGEND}")


def _errors(fit: gp.Fit, truth: pd.DataFrame) -> dict[str, float]:
    """Return each outcome's error, as `compare` measures it."""
    from gpdcm_stan.completion.base_fit import record_of
    from gpdcm_stan.study.targets import truth_targets

    record = record_of(fit)
    return {
        target.column.name: target.losses(record.expected[target.position][target.rows]).mean()
        for target in truth_targets(record.files, truth)
    }
