"""``gpdcm compare``."""

from __future__ import annotations

import argparse

import gpdcm_stan as gp
from gpdcm_stan.cli import console, fitting, flag_types, reading, writing
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.settings import METHODS

HELP = "score several methods against Mahalanobis matching"

_SPLIT = ("a_only", "b_only", "mechanism", "on", "strength")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s A B [options]\n       %(prog)s TABLE --a-only COLUMNS --b-only COLUMNS [options]"
    )
    parser.add_argument("a", metavar="A", help="file A, or one complete table to split")
    parser.add_argument(
        "b", metavar="B", nargs="?", help="file B; some of each file's outcomes are then hidden"
    )
    parser.add_argument("-o", "--out", help="also write the scores to this file")
    writing.add_text_options(parser)
    parser.add_argument(
        "--methods",
        type=flag_types.names,
        action="extend",
        metavar="LIST",
        help=f"any of {', '.join(METHODS)}; by default the paper's five",
    )
    console.add_quiet(parser)
    split = parser.add_argument_group("splitting one table")
    split.add_argument("--a-only", **fitting.NAMES, help="the outcomes that only file A keeps")
    split.add_argument("--b-only", **fitting.NAMES, help="the outcomes that only file B keeps")
    split.add_argument(
        "--mechanism",
        choices=("mcar", "mar", "nmar"),
        help="a row's file depends on nothing (the default), on a common column, or on an outcome",
    )
    split.add_argument("--on", metavar="COLUMN", help="that column")
    split.add_argument("--strength", type=float, metavar="X", help="log odds of A per SD of it")
    fitting.add_options(parser, tuple(name for name in fitting.KEYWORDS if name != "method"))
    reading.add_options(parser)


def run(args: argparse.Namespace) -> int:
    from gpdcm_stan.core.randomness import resolve_seed

    split = {name: value for name in _SPLIT if (value := getattr(args, name)) is not None}
    two_files = args.b is not None and not split
    one_table = args.b is None and args.a_only and args.b_only
    if not (two_files or one_table):
        raise InputError(
            "Give two files and no option for splitting, or one complete table with --a-only and "
            "--b-only."
        )
    paths = {"a": args.a} | ({} if args.b is None else {"b": args.b})
    writing.check_destinations(args.out, [], paths.values())
    files = list(reading.read_files(args, paths).values())
    seed = resolve_seed(args.seed)
    if split:
        files = [gp.split(files[0], **split, seed=seed)]
        console.tell(args, repr(files[0]))
    options = fitting.keywords(args) | {"seed": seed}
    if args.methods:
        options["methods"] = args.methods
    table = gp.compare(*files, **options, progress=console.progress(args))
    try:  # The file comes first, and the scores reach the screen even if it fails.
        if args.out is not None:
            gp.write_table(table, args.out, **writing.options(args))
    finally:
        print(table.to_string(index=False, float_format="{:.4g}".format))
    console.tell(args, f"A ratio below 1 is better than Mahalanobis matching (seed {seed}).")
    return 0
