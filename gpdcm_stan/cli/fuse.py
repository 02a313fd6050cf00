"""``gpdcm fuse``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

import gpdcm_stan as gp
from gpdcm_stan.cli import console, fitting, reading, writing
from gpdcm_stan.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

HELP = "fuse two files into one completed file"

MARKS = "add a column NAME_imputed for each modelled one, true where its cell is imputed"

_EXCEL_ROWS = 2**20 - 1  # less the row of names


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s A B -o OUT [options]"
    parser.add_argument("a", metavar="A", help="a CSV, Excel, Parquet, SPSS, Stata, SAS or R file")
    parser.add_argument("b", metavar="B", help="the other file")
    parser.add_argument("--both", metavar="FILE", help="a third file, with outcomes of A and of B")
    console.add_quiet(parser)
    output = writing.add_options(parser, ".csv, .tsv, .xlsx, .parquet, .sav, .dta or .rds")
    output.add_argument(
        "--only", choices=("a", "b"), help="write that file alone, with the other's columns added"
    )
    output.add_argument("--marks", action="store_true", help=MARKS)
    output.add_argument("--save", metavar="FIT", help="also save the fit, for `gpdcm apply`")
    output.add_argument(
        "--without-rows", action="store_true", help="leave the input rows out of the saved fit"
    )
    output.add_argument("--report", metavar="PAGE", help="also write an HTML report")
    fitting.add_options(parser)
    reading.add_options(parser)


def run(args: argparse.Namespace) -> int:
    from gpdcm_stan.completion.chunks import check_form

    check_form(args.best_guess, m=args.m, observed_only=args.observed_only)
    if args.without_rows and args.save is None:
        raise InputError("--without-rows is about the saved fit. Add --save FIT, or leave it out.")
    paths = {"a": args.a, "b": args.b} | ({} if args.both is None else {"both": args.both})
    writing.check_destinations(args.out, [args.save, args.report], paths.values())
    files = reading.read_files(args, paths)
    rows = sum(len(files[file]) for file in args.only or "ab")
    _check_room(args.out, rows * (args.m or 1))

    fit = gp.fuse(**files, **fitting.keywords(args), progress=console.progress(args))
    console.tell_summary(args, fit.summary())
    with writing.keeping(fit, args):
        gp.write_table(_completed(fit, files, args), args.out, **writing.options(args))
        console.tell(args, writing.describe(args, rows))
        if args.report:
            fit.report(args.report)
            console.tell(args, f"Wrote {args.report}: the report.")
    return 0


def _check_room(out: str, rows: int) -> None:
    if Path(out).suffix.lower() == ".xlsx" and rows > _EXCEL_ROWS:
        raise InputError(
            f"{out}: a sheet holds {_EXCEL_ROWS:,} rows, and the result would have {rows:,}. "
            "Write a .csv or .parquet file."
        )


def _completed(
    fit: gp.Fit, files: dict[str, pd.DataFrame], args: argparse.Namespace
) -> pd.DataFrame:
    import pandas as pd

    from gpdcm_stan.completion.base_fit import record_of
    from gpdcm_stan.completion.chunks import with_marks
    from gpdcm_stan.completion.rows import Rows

    record = record_of(fit)
    rows, schema = Rows.own(record, args.only), record.files.schema
    if args.best_guess:
        drawn = [rows.predict()]
    else:
        drawn = rows.impute(args.m or 1, fit.seed, args.observed_only)
    if args.only:  # Such as the other file's identifier.
        given = {*schema.named(files[args.only].head(0), "the file")}
        given |= {*schema.coding.exact.get(args.only, {}).values()}
        alien = [x for x in drawn[0] if x not in schema.codecs and x not in given]
        drawn = [frame.drop(columns=alien) for frame in drawn]
    if args.marks:
        marks = rows.imputed()
        drawn = [with_marks(frame, marks, schema) for frame in drawn]
    if args.m is None:
        return drawn[0]
    return pd.concat(dict(enumerate(drawn, start=1)), names=["imputation"])
