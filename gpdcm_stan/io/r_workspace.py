"""Find the object to read in what R wrote with ``saveRDS`` or ``save``."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from rdata.parser import RData, RObjectType, parse_file

from gpdcm_stan.core.errors import InputError, warn


def saved_object(path: Path) -> RData:
    """Return an RDS file's object, or a workspace's one data frame, still to be converted.

    A workspace's other objects are never converted, since models and functions may fail to be.
    """
    with path.open("rb") as file:
        is_workspace = file.read(2) == b"RD"
    parsed = parse_file(path, extension=".rda" if is_workspace else ".rds")
    if not is_workspace:
        return parsed
    objects = dict(_pairs(parsed.object))
    frames = [name for name, value in objects.items() if _is_frame(value)]
    if len(frames) != 1:
        holds = f"several data frames ({', '.join(frames)})" if frames else "no data frame"
        raise InputError(f"{path} holds {holds}. In R, save one by itself with saveRDS(x, file).")
    if len(objects) > 1:
        warn(f"{path}: of its {len(objects)} objects, only the data frame {frames[0]!r} was read.")
    return replace(parsed, object=objects[frames[0]])


def _pairs(node: Any) -> Iterator[tuple[str, Any]]:
    """Yield the names and values of one of R's linked lists."""
    while node is not None and node.info.type is RObjectType.LIST:
        symbol = node.tag.referenced_object or node.tag
        yield symbol.value.value.decode(errors="replace"), node.value[0]
        node = node.value[1]


def _is_frame(node: Any) -> bool:
    classes = dict(_pairs(node.attributes)).get("class")
    return classes is not None and any(name.value == b"data.frame" for name in classes.value)
