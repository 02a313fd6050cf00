"""``gpdcm r``."""

from __future__ import annotations

import argparse

HELP = "run an R script that uses the R package gpdcm"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("script", metavar="SCRIPT", help="the R file")
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="passed on to the script")


def run(args: argparse.Namespace) -> int:
    from gpdcm_stan.rbridge.script import run_script

    return run_script(args.script, args.arguments)
