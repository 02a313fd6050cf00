"""``gpdcm doctor``."""

from __future__ import annotations

import argparse

HELP = "say what is installed, and what is wrong with it"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit code is 1 if anything is broken."


def run(args: argparse.Namespace) -> int:
    from gpdcm_stan.backends.doctor import doctor

    checkup = doctor()
    print(checkup)
    return 0 if checkup.ok else 1
