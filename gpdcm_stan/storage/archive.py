"""The container: a zip of JSON, ``.npy`` arrays and Arrow streams. None of them can hold code."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from gpdcm_stan import __version__
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.io import atomic
from gpdcm_stan.storage import versions
from gpdcm_stan.storage.versions import Document

_FORMAT = "gpdcm-fit"
_HEADER, _DOCUMENT = "gpdcm-fit.json", "fit.json"
_INLINE = 256  # bytes. A fit has thousands of arrays too small to be worth a member each.
_NAME_OFFSET = 30  # where a zip file spells the name of its first member


def write_archive(path: Path, document: Document) -> None:
    """Write JSON values, among which may be NumPy and Arrow arrays, whole or not at all."""
    header = {"format": _FORMAT, "version": versions.VERSION, "written_by": __version__}
    with atomic(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:

        def put(name: str, content: bytes | str) -> None:
            # A bare ZipInfo has no clock time, so the same fit gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)

        def stow(array: Any) -> dict[str, Any]:
            if (
                isinstance(array, np.ndarray)
                and array.nbytes <= _INLINE
                and array.dtype.kind in "biuf"
            ):
                return {"$bytes": [array.dtype.str, array.shape, array.tobytes().hex()]}
            ending, content = _to_bytes(array)
            name = f"arrays/{len(archive.filelist)}.{ending}"
            put(name, content)
            return {"$member": name}

        put(_HEADER, json.dumps(header))
        put(_DOCUMENT, json.dumps(document, default=stow, allow_nan=False))


def _to_bytes(array: Any) -> tuple[str, bytes]:
    buffer = io.BytesIO()
    if isinstance(array, np.ndarray):
        np.save(buffer, array, allow_pickle=False)
        return "npy", buffer.getvalue()
    table = pa.table({"values": array})
    with pa.ipc.new_stream(buffer, table.schema) as stream:
        stream.write_table(table)
    return "arrows", buffer.getvalue()


def _from_bytes(name: str, content: bytes) -> Any:
    if name.endswith(".npy"):
        return np.load(io.BytesIO(content), allow_pickle=False)
    return pa.ipc.open_stream(content).read_all()["values"]


def read_archive(path: Path) -> Document:
    """Return what `write_archive` was given, in the current version of the format."""
    with reading(path), _opened(path) as archive:

        def fetch(entry: dict[str, Any]) -> Any:
            if entry.keys() == {"$bytes"}:
                dtype, shape, digits = entry["$bytes"]
                return np.frombuffer(bytearray.fromhex(digits), dtype).reshape(shape)
            name = entry.get("$member") if len(entry) == 1 else None
            return _from_bytes(name, archive.read(name)) if isinstance(name, str) else entry

        version = _version(path, json.loads(archive.read(_HEADER)))
        return versions.upgraded(json.loads(archive.read(_DOCUMENT), object_hook=fetch), version)


def _opened(path: Path) -> zipfile.ZipFile:
    with path.open("rb") as file:
        start = file.read(_NAME_OFFSET + len(_HEADER))
    # The start tells a fit that lost its end, and with it the zip's index, from any other file.
    if start.endswith(_HEADER.encode()) or zipfile.is_zipfile(path):
        archive = zipfile.ZipFile(path)
        if _HEADER in archive.namelist():
            return archive
        archive.close()
    raise InputError(
        f"{path} is {'not a saved fit' if start else 'empty'}. Give a file that fit.save() wrote; "
        "to read a table, use read_table()."
    )


def _version(path: Path, header: dict[str, Any]) -> int:
    version: int = header["version"]
    if version > versions.VERSION:
        raise InputError(
            f"{path} was saved by gpdcm-stan {header.get('written_by')} in format {version}, and "
            f"this release ({__version__}) reads formats up to {versions.VERSION}. Upgrade "
            "the package to open it."
        )
    return version


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Blame the file for whatever goes wrong in unpacking it."""
    try:
        yield
    except (InputError, MemoryError, ImportError, Warning):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.filename:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
        raise InputError(
            f"{path} is a saved fit, but it is cut short or damaged ({type(error).__name__}: "
            f"{error}). Copy it again, or save the fit again."
        ) from error
