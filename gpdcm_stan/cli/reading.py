"""The options of `read_table`, as flags."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

import gpdcm_stan as gp
from gpdcm_stan.cli import flag_types
from gpdcm_stan.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def _sheet(text: str) -> int | str:
    """A position, unless it is more likely a name such as 2024."""
    return int(text) if text.isdecimal() and len(text) < 3 else text


OPTIONS: dict[str, tuple[Any, str, str]] = {
    "encoding": (str, "NAME", "the character encoding, such as cp1251"),
    "sep": (str, "CHAR", "the character between cells, or 'tab'"),
    "decimal": (str, "MARK", "the decimal mark: '.' or ','"),
    "header_row": (flag_types.count, "N", "the line that holds the column names"),
    "sheet": (_sheet, "SHEET", "the sheet's name, or its position from 1"),
    "missing": (flag_types.names, "LIST", "further codes that mean missing, such as -9,Refused"),
    "text": (flag_types.names, "COLUMNS", "columns to keep as they are spelled"),
}


def add_options(parser: argparse.ArgumentParser, *, several_files: bool = True) -> None:
    about = "Needed only where a message asks."
    if several_files:
        about += " A value that starts with a: or b: is for that file alone."
    group = parser.add_argument_group("reading files", about)
    for name, (read, metavar, text) in OPTIONS.items():
        flag = f"--{name.replace('_', '-')}"
        group.add_argument(
            flag,
            type=flag_types.aimed(read),
            action="append",
            default=[],
            metavar=metavar,
            help=text,
        )


def options(args: argparse.Namespace, file: str) -> dict[str, Any]:
    """Return one file's keywords. Lists add up, and otherwise the file's own value wins."""
    chosen: dict[str, Any] = {}
    for name in OPTIONS:
        for target in (None, file):
            for value in (value for aim, value in getattr(args, name) if aim == target):
                chosen[name] = chosen.get(name, []) + value if isinstance(value, list) else value
    return chosen


def check_aims(args: argparse.Namespace, files: list[str]) -> None:
    """Refuse a value that is aimed at a file which the command does not read."""
    for name in OPTIONS:
        for aim, _ in getattr(args, name):
            if aim not in (None, *files):
                raise InputError(f"The option {name} is for file {aim}, which is not read here.")


def read_files(args: argparse.Namespace, paths: dict[str, str]) -> dict[str, pd.DataFrame]:
    """Read {file: path}, each with its own options."""
    check_aims(args, list(paths))
    return {file: gp.read_table(path, **options(args, file)) for file, path in paths.items()}
