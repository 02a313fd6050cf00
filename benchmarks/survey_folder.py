"""A folder of survey-sized tables, with its tables.py, protocol.py and peers.py."""

from __future__ import annotations

import importlib
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from benchmarks.rivals import as_numbers

#: Selection that the default method has no account of. y1 and y2 are each file's first outcome.
UNASSUMED = {
    "threshold": "whether y1 is above its median",
    "u-shape": "the square of y1",
    "two-outcomes": "y1 + y2",
    "hidden": "a common column that is then taken out of both files",
}


@cache
def module(folder: str, name: str) -> ModuleType:
    if not Path(folder, f"{name}.py").is_file():
        raise SystemExit(f"{folder} is not a folder of surveys: it has no {name}.py.")
    if folder not in sys.path:
        sys.path.append(folder)
    return importlib.import_module(name)


@cache
def _table(folder: str, name: str) -> Any:
    return module(folder, "tables").CASES[name]()


def split(
    folder: str, name: str, mechanism: str, seed: int
) -> tuple[Any, pd.DataFrame, pd.DataFrame]:
    """Return the case and its files. As in the protocol, the log odds of file A have an SD of 1."""
    case = _table(folder, name)
    if mechanism not in UNASSUMED:
        return case, *module(folder, "protocol").split(case, mechanism, seed)
    driver = next(iter(case.drivers))
    ranks = as_numbers(case.table[[case.a_only[0], case.b_only[0], driver]]).rank().to_numpy()
    y1, y2, x = ndtri((ranks.T - 0.5) / len(ranks))
    index = {"threshold": y1 > 0, "u-shape": y1**2, "two-outcomes": y1 + y2, "hidden": x}[mechanism]
    if mechanism == "hidden":
        common = [name for name in case.common if name != driver]
        case = replace(case, table=case.table.drop(columns=driver), common=common)
    in_a = np.random.default_rng(seed).random(len(index)) < expit(
        (index - index.mean()) / index.std()
    )
    a, b = case.table[in_a], case.table[~in_a]
    return case, a[case.common + case.a_only], b[case.common + case.b_only]
