"""What is written, and whether it can be."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable

from gpdcm_stan.cli import values
from gpdcm_stan.errors import InputError


def add_options(parser: argparse.ArgumentParser, endings: str) -> argparse._ArgumentGroup:
    group = parser.add_argument_group(
        "output", "By default one completed file, with each missing cell drawn at random."
    )
    group.add_argument("-o", "--out", required=True, help=f"the file to write: {endings}")
    form = group.add_mutually_exclusive_group()
    form.add_argument(
        "-m",
        type=values.count,
        metavar="N",
        help="stack N completed files, numbered in the column 'imputation'",
    )
    form.add_argument(
        "--best-guess",
        action="store_true",
        help="write means and most probable levels, which vary less than real values",
    )
    group.add_argument(
        "--observed-only", action="store_true", help="draw only numbers that were observed"
    )
    return group


def check_destinations(
    table: str | None, others: Iterable[str | None], inputs: Iterable[str]
) -> None:
    """Refuse a destination that is unwritable, an input, or the same as another."""
    from gpdcm_stan.io.files import as_path, check_destination

    inputs, taken = list(inputs), set()
    for position, path in enumerate([table, *others]):
        if path is not None:
            check_destination(path, inputs, table=position == 0)
            real = os.path.normcase(os.path.realpath(as_path(path)))
            if real in taken:
                raise InputError(f"Two outputs are both named {path}. Give each its own name.")
            taken.add(real)


def describe(args: argparse.Namespace, rows: int) -> str:
    """Return the closing line."""
    if args.best_guess:
        return f"Wrote {args.out}: {rows:,} rows, completed with best guesses."
    if args.m is None:
        return f"Wrote {args.out}: {rows:,} rows, completed with one random draw."
    return f"Wrote {args.out}: {rows:,} rows x {args.m:,} imputations."
