"""The format's version, and the way up from each earlier one.

A saved fit must open in every later release. To change what is written, raise `VERSION`, add a
step to `MIGRATIONS`, and add fits of the new version to ``tests/storage/saved``, keeping the old.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

VERSION = 2

#: The content of ``fit.json``, with its arrays in place and its records not yet built.
Document = dict[str, Any]

#: {n: the step that turns a document of version n into one of version n + 1}.
MIGRATIONS: dict[int, Callable[[Document], Document]] = {
    1: lambda document: document | {"chains": None},
}


def upgraded(document: Document, version: int) -> Document:
    """Return a document of an earlier `version` as this release would have written it."""
    for step in range(version, VERSION):
        document = MIGRATIONS[step](document)
    return document
