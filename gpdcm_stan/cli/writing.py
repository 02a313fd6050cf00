"""What is written, and whether it can be."""

from __future__ import annotations

import argparse
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from gpdcm_stan.cli import console, flag_types
from gpdcm_stan.core.errors import InputError

if TYPE_CHECKING:
    import gpdcm_stan as gp


def add_options(parser: argparse.ArgumentParser, endings: str) -> argparse._ArgumentGroup:
    group = parser.add_argument_group(
        "output", "By default one completed file, with each missing cell drawn at random."
    )
    group.add_argument("-o", "--out", required=True, help=f"the file to write: {endings}")
    form = group.add_mutually_exclusive_group()
    form.add_argument(
        "-m",
        type=flag_types.count,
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
    add_text_options(group)
    return group


def add_text_options(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--bom", action="store_true", help="mark a CSV file as UTF-8, so that Excel shows accents"
    )
    parser.add_argument(
        "--escape-formulas",
        action="store_true",
        help="put ' before text in a CSV file that a spreadsheet would run",
    )


def options(args: argparse.Namespace) -> dict[str, bool]:
    """Return the keywords of `write_table`."""
    return {"bom": args.bom, "escape_formulas": args.escape_formulas}


@contextmanager
def keeping(fit: gp.Fit, args: argparse.Namespace) -> Iterator[None]:
    """Save the fit first if that is asked for, or else if writing its results fails."""
    saved = None
    try:
        if args.save:
            fit.save(args.save, rows=not args.without_rows)
            console.tell(args, f"Wrote {args.save}: the fit.")
            saved = args.save
        yield
    except Exception as error:
        if kept := saved or _rescued(fit, args):
            error.add_note(f"The fit is kept in {kept}, for `gpdcm apply` or load().")
        raise


def _rescued(fit: gp.Fit, args: argparse.Namespace) -> Path | None:
    """Save the fit beside the output or else, since that disk may be full, in a private folder."""
    from gpdcm_stan.io.files import as_path, free_name

    name = as_path(args.out).with_suffix(".gpdcm")
    for beside in (True, False):
        with suppress(InputError, OSError):
            path = free_name(name) if beside else Path(tempfile.mkdtemp(prefix="gpdcm-"), name.name)
            fit.save(path, rows=not args.without_rows)
            return path
    return None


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
