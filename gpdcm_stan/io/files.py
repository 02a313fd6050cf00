"""Destinations: checked before the work starts, and written whole or not at all."""

from __future__ import annotations

import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.io.formats import output_format

PathLike = str | os.PathLike[str]

#: Seconds to wait before trying again. Virus scanners and sync clients hold a file for a moment.
_PAUSES = (0.05, 0.2, 0.75)
_LOCKED = "another program, such as Excel, has it open or forbids changing it"


def as_path(path: PathLike) -> Path:
    """Return the argument as a Path, with ``~`` expanded."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not a {type(path).__name__}.")
    return Path(os.path.expanduser(path))  # noqa: PTH111  (Path's method fails on "~$book.xlsx")


def check_destination(path: PathLike, inputs: Iterable[PathLike] = (), table: bool = True) -> None:
    """Refuse a destination that cannot be written, is locked, or is one of `inputs`.

    With `table`, the ending must also be that of a format which `write_table` writes.
    """
    path = as_path(path)
    with _write_errors(path):
        for source in map(as_path, inputs):
            if path.exists() and source.exists() and path.samefile(source):
                raise InputError(
                    f"Writing {path} would overwrite the input {source}. Choose another name."
                )
        target = _target(path)
        _create_beside(target).unlink()
        if target.exists() and _is_locked(target):
            raise InputError(f"Cannot write {path}: {_LOCKED}. Close it, or choose another name.")
    if table:
        output_format(path)


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a temporary file beside `path`, which replaces it only if the block succeeds.

    If `path` is locked by then, the finished file is kept under a name that the error gives.
    """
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
            if not _moved(temporary, target):
                kept = temporary.rename(free_name(target))
                raise InputError(
                    f"Cannot write {path}: {_LOCKED}. The result was written to {kept} instead."
                )
        finally:
            temporary.unlink(missing_ok=True)


def free_name(path: Path) -> Path:
    """Return `path`, or if that is taken the first of ``name-2.csv``, ``name-3.csv``, ..."""
    numbered = (path.with_stem(f"{path.stem}-{k}") if k > 1 else path for k in count(1))
    return next(name for name in numbered if not os.path.lexists(name))


def _is_locked(target: Path) -> bool:
    """Windows refuses to open a file that Excel holds, and to rename one that anything holds."""
    try:
        target.open("rb+").close()
    except PermissionError:
        return True
    return not _moved(target, target)


def _moved(source: Path, target: Path) -> bool:
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        try:
            source.replace(target)
        except OSError as error:
            if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
                raise
        else:
            return True
    return False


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
