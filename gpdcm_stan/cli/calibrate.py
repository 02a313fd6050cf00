"""``gpdcm calibrate``."""

from __future__ import annotations

import argparse
from typing import Any

import gpdcm_stan as gp
from gpdcm_stan.cli import console, fitting, flag_types, reading, writing

HELP = "rake two files' weights to the same margins"

_DESIGN = ("weights", "strata", "cluster", "replicates")
_KEYWORDS = (*_DESIGN, "common", "types", "rename", "recode", "ignore")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s A B --out-a OUT --out-b OUT [options]"
    parser.add_argument("a", metavar="A", help="file A")
    parser.add_argument("b", metavar="B", help="file B")
    for file in "ab":
        text = f"where to write file {file.upper()} with its new weights"
        parser.add_argument(f"--out-{file}", required=True, metavar="OUT", help=text)
    parser.add_argument(
        "--totals",
        type=_totals,
        action="append",
        default=[],
        metavar="COLUMN:LEVEL=TOTAL,...",
        help="a known margin, or COLUMN=SUM for a number; by default a blend of the files' own",
    )
    writing.add_text_options(parser)
    console.add_quiet(parser)
    fitting.add_options(parser, _KEYWORDS)
    reading.add_options(parser)


def _totals(text: str) -> tuple[str, Any]:
    """Read a margin.

    >>> _totals("sex:F=120,M=80"), _totals("age=9e3")
    (('sex', {'F': 120.0, 'M': 80.0}), ('age', 9000.0))
    """
    column, colon, rest = text.partition(":")
    try:
        totals = {name: float(total) for name, total in flag_types.pairs(rest if colon else text)}
        (margin,) = [(column, totals)] if colon else totals.items()
    except ValueError:
        message = f"expected COLUMN:LEVEL=TOTAL,LEVEL=TOTAL or COLUMN=SUM, not {text!r}"
        raise argparse.ArgumentTypeError(message) from None
    return margin


def run(args: argparse.Namespace) -> int:
    paths = {"a": args.a, "b": args.b}
    writing.check_destinations(args.out_a, [args.out_b], paths.values())
    writing.check_destinations(args.out_b, [], paths.values())
    totals: dict[str, Any] = {}
    for column, own in args.totals:
        earlier = totals.get(column)
        totals[column] = earlier | own if type(earlier) is type(own) is dict else own
    result = gp.calibrate(
        **reading.read_files(args, paths), totals=totals, **fitting.keywords(args)
    )
    for file, frame, out in (("a", result.a, args.out_a), ("b", result.b, args.out_b)):
        gp.write_table(frame, out, **writing.options(args))
        console.tell(args, f"Wrote {out}: the new weights are in {result.weights[file]!r}.")
    print(result)
    return 0
