"""``gpdcm pool``."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

import gpdcm_stan as gp
from gpdcm_stan.cli import fitting, flag_types, writing
from gpdcm_stan.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

HELP = "estimate from a saved fit, with standard errors that count the fusion and the design"

_KEYWORDS = ("m", "seed", "target", "family", "level", "scale")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FIT FORMULA [options]\n       %(prog)s FIT --total COLUMNS [options]"
    parser.add_argument("fit", metavar="FIT", help="what `gpdcm fuse --save` wrote")
    parser.add_argument("formula", metavar="FORMULA", nargs="?", help="such as 'spend ~ age'")
    for name in ("mean", "total"):
        text = f"the {name} of each column, or of each of its levels"
        parser.add_argument(f"--{name}", **fitting.NAMES, default=[], help=text)
    text = "one column's total over another's, written as y/x"
    parser.add_argument("--ratio", **fitting.NAMES, default=[], help=text)
    parser.add_argument("-o", "--out", help="also write the table to this file")
    writing.add_text_options(parser)
    parser.add_argument("-m", type=flag_types.count, metavar="N", help="imputations; 20 by default")
    parser.add_argument("--seed", type=int, metavar="N", help="by default the fit's")
    parser.add_argument(
        "--target", type=flag_types.number_or_text, help="both (the default), a, b, or A's share"
    )
    parser.add_argument("--family", choices=("gaussian", "binomial", "poisson"))
    parser.add_argument("--level", type=float, metavar="X", help="the intervals' coverage")
    parser.add_argument(
        "--scale",
        choices=("sample", "population"),
        help="weights of mean 1, or as given; the second is the default with --total",
    )


def run(args: argparse.Namespace) -> int:
    from gpdcm_stan.analysis.summaries import Summaries

    if (args.formula is None) != bool(args.mean or args.total or args.ratio):
        raise InputError("Give either a formula, or some of --mean, --total and --ratio.")
    writing.check_destinations(args.out, [], [args.fit])
    options = {name: value for name in _KEYWORDS if (value := getattr(args, name)) is not None}
    if args.total:
        options.setdefault("scale", "population")
    analysis = args.formula or Summaries(args.mean, args.total, args.ratio)
    table = gp.pool(gp.load(args.fit), analysis, **options)
    try:  # The file comes first, and the table reaches the screen even if it fails.
        if args.out is not None:
            gp.write_table(table.reset_index(), args.out, **writing.options(args))
    finally:
        _show(table)
    return 0


def _show(table: pd.DataFrame) -> None:
    print(table.select_dtypes("number").to_string(float_format="{:.7g}".format))
    for name, text in table.select_dtypes(exclude="number").iloc[0].items():
        print(f"{str(name).capitalize()}: {text}")
