"""A folder of real cases: a subfolder each with full.csv and case.json, and their split.py."""

from __future__ import annotations

import hashlib
import importlib.util
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

MECHANISMS = ("mar", "nmar")


@dataclass(frozen=True)
class Case:
    """One split of a case. `about` is its case.json, and `truth` is indexed like a fused frame."""

    a: pd.DataFrame
    b: pd.DataFrame
    truth: pd.DataFrame
    about: dict[str, Any]


@cache
def protocol(folder: str | Path) -> ModuleType:
    """Import the folder's own split.py, which has `load`, `split` and `score`."""
    path = Path(folder) / "split.py"
    spec = importlib.util.spec_from_file_location("case_protocol", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise SystemExit(f"{folder} is not a folder of cases: it has no split.py.")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def case_names(folder: Path) -> list[str]:
    return sorted(path.parent.name for path in folder.glob("*/case.json"))


def load_case(folder: str | Path, name: str, mechanism: str, seed: int) -> Case:
    """Split the case `name` by the folder's protocol."""
    a, b, hidden_a, hidden_b = protocol(folder).split(Path(folder) / name, mechanism, seed)
    truth = pd.concat({"a": a.join(hidden_a), "b": b.join(hidden_b)}, names=["source"])
    return Case(a, b, truth, protocol(folder).load(Path(folder) / name)[1])


def case_digest(folder: str | Path, name: str) -> str:
    """Return a digest of the case and the protocol, for a task whose result is kept."""
    paths = [Path(folder) / part for part in ("split.py", f"{name}/case.json", f"{name}/full.csv")]
    if absent := [str(path) for path in paths if not path.is_file()]:
        raise SystemExit(f"The folder of cases lacks {', '.join(absent)}.")
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]
