"""``gpdcm setup``."""

from __future__ import annotations

import argparse

from gpdcm_stan.cli import console

HELP = "install CmdStan and compile the models (optional)"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "This needs a C++ compiler, and github.com unless CmdStan is installed."
    console.add_quiet(parser)


def run(args: argparse.Namespace) -> int:
    from gpdcm_stan.backends.install import setup

    console.tell(args, setup(progress=not args.quiet))
    return 0
