"""``gpdcm validate``."""

from __future__ import annotations

import argparse
from pathlib import Path

import gpdcm_stan as gp
from gpdcm_stan.cli import console, writing
from gpdcm_stan.cli.wording import with_flags
from gpdcm_stan.core.errors import check_choice

HELP = "test a saved fit on its own data, and say which columns to trust"

_NOT_PASSED = 3


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FIT [options]"
    parser.add_argument("fit", metavar="FIT", help="what `gpdcm fuse --save` wrote")
    parser.add_argument("-o", "--out", help="also write the verdict on each column to this table")
    writing.add_text_options(parser)
    parser.add_argument("--plot", metavar="FIGURE", help="also draw the tests: .png, .pdf or .svg")
    parser.add_argument("--report", metavar="PAGE", help="also write the HTML report")
    parser.add_argument("--no-link", action="store_true", help="leave out the pretended fusions")
    parser.add_argument("--seed", type=int, metavar="N", help="by default the fit's")
    text = f"exit with code {_NOT_PASSED} unless the fit passes"
    parser.add_argument("--strict", action="store_true", help=text)
    console.add_quiet(parser)


def run(args: argparse.Namespace) -> int:
    from gpdcm_stan.io.files import atomic

    writing.check_destinations(args.out, [args.plot, args.report], [args.fit])
    if args.plot:
        ending = Path(args.plot).suffix.lower()
        check_choice("The ending of --plot", ending, (".png", ".pdf", ".svg"))
    fit = gp.load(args.fit)
    result = gp.validate(
        fit, link=not args.no_link, seed=args.seed, progress=console.progress(args)
    )
    try:  # The files come first, and the verdict reaches the screen even if they fail.
        if args.out:
            table = result.columns.assign(remedy=result.columns["remedy"].map(with_flags))
            gp.write_table(table.reset_index(), args.out, **writing.options(args))
        if args.plot:
            with atomic(args.plot) as temporary:
                result.plot().figure.figure.savefig(temporary, format=ending[1:], dpi=150)
        if args.report:
            fit.report(args.report)
    finally:
        print(with_flags(repr(result)))
    return _NOT_PASSED if args.strict and not result.passed else 0
