"""Turn a compressed file, or a Feather file, into a temporary one that the readers can open."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, TYPE_CHECKING, Any

from gpdcm_stan.core.errors import InputError, warn
from gpdcm_stan.io.feather import feather_to_parquet
from gpdcm_stan.io.formats import PACKED, READABLE, input_format

if TYPE_CHECKING:
    _SystemPath = Path
else:
    _SystemPath = type(Path())  # Before Python 3.12, Path itself cannot be extended.

_OPENERS: dict[str, Callable[[Path], Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_MOST_LAYERS = 3
_DOCUMENT = re.compile(r"read.?me|licen[cs]e|codebook|metadata|dictionary", re.I)

#: Raises if a table of so many bytes is too large.
SizeCheck = Callable[[int], None]


class _Unpacked(_SystemPath):
    """A temporary file, which messages call by the name of the user's own."""

    shown = ""

    def __format__(self, spec: str) -> str:
        return format(self.shown or str(self), spec)


@contextmanager
def unpacked(path: Path, check: SizeCheck = lambda _: None) -> Iterator[Path]:
    """Yield the file itself, or what it unpacks to. `check` is called as that grows."""
    if input_format(path) not in {*PACKED.values(), "Feather"}:
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="gpdcm-", ignore_cleanup_errors=True) as scratch:
        room = shutil.disk_usage(scratch).free // 2

        def within_limits(size: int) -> None:
            check(size)
            if size > room:
                raise InputError(
                    f"{path} unpacks to over {size / 1e9:.1f} GB, which is too much for the disk "
                    f"that holds {Path(scratch).parent}. Set TMPDIR to a folder on another disk."
                )

        inner = path
        for layer in range(_MOST_LAYERS):
            (folder := Path(scratch, str(layer))).mkdir()
            inner = _Unpacked(_unpack(inner, folder, within_limits))
            inner.shown = f"{path}"
            if input_format(inner) not in {*PACKED.values(), "Feather"}:
                yield inner
                return
        raise InputError(f"{path} is packed many times over. Unpack it, and give the table.")


def _unpack(path: Path, folder: Path, check: SizeCheck) -> Path:
    packing = input_format(path)
    if packing == "Feather":
        return feather_to_parquet(path, folder / "table.parquet", check)
    if packing != "zip":
        name = path.stem if path.suffix.lower() in PACKED else path.name
        with _OPENERS[packing](path) as source:
            return _copy(source, folder / f"table{_ending(name)}", check)
    with zipfile.ZipFile(path) as archive:
        chosen = _only_table(path, archive)
        # The names inside are never used as paths, so nothing lands outside the folder.
        targets = {chosen: f"table{''.join(_endings(chosen))}"}
        if _ending(chosen) == ".sas7bdat":
            for stem, name in ((PurePosixPath(chosen).stem, "table"), ("formats", "formats")):
                catalog = str(PurePosixPath(chosen).with_name(f"{stem}.sas7bcat"))
                targets |= {catalog: f"{name}.sas7bcat"} if catalog in archive.namelist() else {}
        for member, name in targets.items():
            check(archive.getinfo(member).file_size)
            with archive.open(member) as source:
                _copy(source, folder / name, check)
        return folder / targets[chosen]


def _only_table(path: Path, archive: zipfile.ZipFile) -> str:
    """Return the one table, passing over documents and what macOS adds."""
    names = [
        member.filename
        for member in archive.infolist()
        if not member.is_dir() and not re.search(r"(^|/)(\.[^./]|__MACOSX/)", member.filename)
    ]
    tables = [name for name in names if _ending(name) in READABLE or _ending(name) in PACKED]
    likely = [name for name in tables if not _DOCUMENT.search(PurePosixPath(name).name)] or tables
    likely = [name for name in likely if _ending(name) not in ("", ".txt")] or likely
    if len(likely) != 1:
        holds = "several tables" if likely else "no table"
        raise InputError(
            f"{path} holds {holds} ({', '.join(map(repr, (likely or names)[:10]))}). Unpack it, "
            "and give the file to read."
        )
    if len(tables) > 1:
        warn(f"{path}: only {likely[0]!r} was read. For another of its files, unpack it.")
    return likely[0]


def _ending(name: str) -> str:
    """Return the ending, of which a version or a date after a dot is none."""
    ending = PurePosixPath(name).suffix.lower()
    return ending if re.fullmatch(r"\.[a-z][a-z\d]*", ending) else ""


def _endings(name: str) -> list[str]:
    last = _ending(name)
    return [_ending(PurePosixPath(name).stem), last] if last in PACKED else [last]


def _copy(source: IO[bytes], target: Path, check: SizeCheck) -> Path:
    with target.open("wb") as file:
        while block := source.read(1 << 22):
            check(file.tell() + len(block))
            file.write(block)
    return target
