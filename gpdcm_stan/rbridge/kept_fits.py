"""A fit in R holds its own saved file, so that ``saveRDS``, a cache or a cluster can keep it."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from gpdcm_stan.fit import Fit, load

#: The properties that cost nothing, which R keeps as the elements of a list.
FIELDS = (
    "method",
    "inference",
    "backend",
    "latent_dim",
    "seed",
    "columns",
    "warnings",
    "diagnostics",
    "selection",
)


def state_of(fit: Fit) -> bytes:
    with _scratch_file() as path:
        fit.save(path)
        return path.read_bytes()


@lru_cache(maxsize=4)
def fit_of(state: bytes) -> Fit:
    with _scratch_file() as path:
        path.write_bytes(state)
        return load(path)


@contextmanager
def _scratch_file() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="gpdcm-") as folder:
        yield Path(folder, "fit.gpdcm")
