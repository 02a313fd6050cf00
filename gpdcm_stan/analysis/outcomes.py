"""The pair of outcomes, one from each file, that bounds and sensitivity are about."""

from __future__ import annotations

from collections.abc import Sequence

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.records import Column
from gpdcm_stan.data.messages import listing


def find_pair(columns: Sequence[Column], y1: str | None, y2: str | None) -> tuple[int, int]:
    """Return the positions of `y1` and `y2`. None stands for the other file's only outcome."""
    outcomes = {column.name: j for j, column in enumerate(columns) if column.role != "common"}
    by_file = {file: [c.name for c in columns if c.role == file] for file in "ab"}
    in_a, in_b = (listing(by_file[file], 20) or "none" for file in "ab")
    choices = f"A has {in_a}, and B has {in_b}."
    for name in (y1, y2):
        if name is not None and not (isinstance(name, str) and name in outcomes):
            raise InputError(f"{name!r} is not a modelled outcome of one file. {choices}")
    files = "ba" if y1 in by_file["b"] or y2 in by_file["a"] else "ab"
    pair = []
    for name, file in zip((y1, y2), files, strict=True):
        fitting = [own for own in by_file[file] if name in (None, own)]
        if len(fitting) != 1:
            raise InputError(f"Name one outcome of each file as y1 and y2. {choices}")
        pair.append(outcomes[fitting[0]])
    return pair[0], pair[1]
