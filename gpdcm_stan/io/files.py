"""Destinations: checked before the work starts, and written whole or not at all."""

from __future__ import annotations

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gpdcm_stan.errors import InputError
from gpdcm_stan.io.formats import output_format

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    """Return the argument as a Path, with ``~`` expanded."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not a {type(path).__name__}.")
    return Path(os.path.expanduser(path))  # noqa: PTH111  (Path's method fails on "~$book.xlsx")


def check_destination(path: PathLike, inputs: Iterable[PathLike] = (), table: bool = True) -> None:
    """Refuse a destination that cannot be written, or that is one of `inputs`.

    With `table`, the ending must also be that of a format which `write_table` writes.
    """
    path = as_path(path)
    with _write_errors(path):
        for source in map(as_path, inputs):
            if path.exists() and source.exists() and path.samefile(source):
                raise InputError(
                    f"Writing {path} would overwrite the input {source}. Choose another name."
                )
        _create_beside(_target(path)).unlink()
    if table:
        output_format(path)


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a temporary file beside `path`, which replaces it only if the block succeeds."""
    path = as_path(path)
    with _write_errors(path):
        target = _target(path)
        temporary = _create_beside(target)
        try:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())  # Some file systems report a full disk only here.
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def _target(path: Path) -> Path:
    """Return the file to replace: a link is written through, as `open` would."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        kind = "a folder" if target.is_dir() else "not a regular file"
        raise InputError(f"Cannot write {path}: it is {kind}. Give the name of a file.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"Cannot write {path}: it is read-only. Choose another name.")
    return target


def _create_beside(target: Path) -> Path:
    # The ending is kept because writers choose their format by it. tempfile is not used because
    # its files are private to their owner, whatever the umask.
    temporary = target.with_name(f".partial-{secrets.token_hex(6)}{target.suffix}")
    temporary.touch(exist_ok=False)
    return temporary


@contextmanager
def _write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        remedy = "Free some space" if error.errno == errno.ENOSPC else "Check the folder"
        raise InputError(f"Cannot write {path}: {cause}. {remedy}, or write elsewhere.") from error
