"""``gpdcm apply``."""

from __future__ import annotations

import argparse

import gpdcm_stan as gp
from gpdcm_stan.cli import console, flag_types, reading, writing
from gpdcm_stan.cli.fuse import MARKS

HELP = "complete a file of any length from a saved fit"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FIT NEW -o OUT --source {a,b} [options]"
    parser.add_argument("fit", metavar="FIT", help="what `gpdcm fuse --save` wrote")
    parser.add_argument("new", metavar="NEW", help="the rows to complete")
    parser.add_argument(
        "--source", required=True, choices=("a", "b"), help="the fitted file that NEW is like"
    )
    parser.add_argument("--seed", type=int, metavar="N", help="by default the fit's")
    parser.add_argument(
        "--chunk-rows",
        type=flag_types.count,
        metavar="N",
        help="rows of output held in memory at once",
    )
    console.add_quiet(parser)
    output = writing.add_options(parser, ".csv, .tsv, .parquet, .sav, .dta or .rds")
    output.add_argument("--marks", action="store_true", help=MARKS)
    reading.add_options(parser, several_files=False)


def run(args: argparse.Namespace) -> int:
    writing.check_destinations(args.out, [], [args.fit, args.new])
    reading.check_aims(args, [args.source])
    rows = gp.apply(
        gp.load(args.fit),
        args.new,
        args.out,
        source=args.source,
        m=args.m,
        best_guess=args.best_guess,
        observed_only=args.observed_only,
        marks=args.marks,
        seed=args.seed,
        chunk_rows=args.chunk_rows,
        progress=console.progress(args),
        **writing.options(args),
        **reading.options(args, args.source),
    )
    console.tell(args, writing.describe(args, rows))
    return 0
