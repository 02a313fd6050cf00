"""The ``gpdcm`` command: a module for each subcommand, with its `configure` and its `run`.

These modules import pandas and the like only inside functions, so that ``--help`` answers at once.
"""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from gpdcm_stan import __version__
from gpdcm_stan.cli import apply, calibrate, compare, demo, doctor, fuse, pool, r, setup, validate
from gpdcm_stan.cli.console import guarded, run

_COMMANDS = {
    "fuse": fuse,
    "validate": validate,
    "apply": apply,
    "calibrate": calibrate,
    "pool": pool,
    "compare": compare,
    "demo": demo,
    "doctor": doctor,
    "setup": setup,
    "r": r,
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)
        # So that a list of codes, as in --missing -9,-8 or --missing -,? is not taken for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d|-+,")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"gpdcm: error: {message}. See `{self.prog} --help`.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="gpdcm",
        description="Fuse two files on different units, A = (X, Y1) and B = (X, Y2), into one.",
        epilog="Start with `gpdcm demo`. `gpdcm COMMAND --help` lists a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"gpdcm {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        command = commands.add_parser(name, help=module.HELP, description=module.HELP)
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default the process's own, and return its exit code."""
    try:
        args = build_parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    return guarded(lambda: run(args))
