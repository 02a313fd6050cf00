"""Start R inside this process, with the R package attached and calling back into it."""

from __future__ import annotations

import hashlib
import importlib
import os
import re
import subprocess
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from filelock import FileLock

from gpdcm_stan.backends.cache import cache_folder
from gpdcm_stan.core.errors import InputError
from gpdcm_stan.core.resources import bundled
from gpdcm_stan.rbridge.dispatch import serve

#: The first R that the newer line of rpy2 loads, and what to install from then on and before.
_NEWER_R = (4, 5)
_NEWER_RPY2, _OLDER_RPY2 = "rpy2>=3.6.7,<3.7", "rpy2>=3.5.17,<3.6"


def import_rpy2() -> Any:
    """Return `rpy2.rinterface`, or say what keeps it from loading."""
    try:
        situation = importlib.import_module("rpy2.situation")
    except ImportError as error:
        fix = _fix(_r_version(os.environ.get("R_HOME")))
        raise InputError(f"Running R from Python needs rpy2. Run: {fix}") from error
    home = situation.get_r_home()
    if home is None or not Path(home).is_dir():
        raise InputError("R was not found. Install it, and put it on PATH or set R_HOME.")
    with _explaining_a_mismatch(home):
        return importlib.import_module("rpy2.rinterface")


@contextmanager
def _explaining_a_mismatch(home: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # It shows as an ImportError, a ValueError or cffi's own class.
        version = _r_version(home)
        found = f"R {'.'.join(map(str, version))}" if version else f"the R in {home}"
        # 3.6 is three packages that share a folder with 3.5's one, so they have to go first.
        raise InputError(
            f"rpy2 {metadata.version('rpy2')} cannot start {found} "
            f"({' '.join(str(error).split())}). rpy2 3.6 needs a newer R than 4.2, R 4.6 needs "
            "rpy2 3.6.7, and any rpy2 must be built for the R in use. Run: pip uninstall -y rpy2 "
            f"rpy2-rinterface rpy2-robjects, and then: {_fix(version)} --no-cache-dir"
        ) from error


def _fix(r_version: tuple[int, ...]) -> str:
    return f'pip install "{_OLDER_RPY2 if () < r_version < _NEWER_R else _NEWER_RPY2}"'


def _r_version(home: str | None) -> tuple[int, ...]:
    """Return the version of the R in `home`, or else on the PATH. It is empty if none answers."""
    try:
        done = _run_r(home, "--version")
    except OSError:
        return ()
    found = re.search(r"(\d+)\.(\d+)\.(\d+)", done.stdout + done.stderr)  # Windows uses stderr.
    return tuple(map(int, found.groups())) if found else ()


def _run_r(home: str | None, *arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [str(Path(home, "bin", "R")) if home else "R", *arguments],
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def start_r(*, interactive: bool | None) -> None:
    """Start R, unless it is running."""
    r = import_rpy2()
    if not r.embedded.isinitialized():
        with _explaining_a_mismatch(r.openrlib.R_HOME), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Environment variable .* redefined by R")
            r.initr(interactive=interactive)


@cache
def attach() -> Any:
    """Attach the R package, and return the R function through which it calls Python.

    The cache is what keeps that function alive: R crashes if it calls one that Python has freed.
    """
    r = import_rpy2()
    start_r(interactive=None)

    def bridge(request: Any, callback: Any) -> Any:
        reply = serve(from_raw(request), lambda message: from_raw(callback(to_raw(message))))
        return to_raw(reply)

    function = r.rternalize(bridge)
    library = _installed(r.evalr("R.home()")[0], r.evalr("R.version.string")[0])
    start = r.evalr(
        """function(bridge, folder) {
          options(gpdcm.host = bridge)
          library("gpdcm", lib.loc = folder, warn.conflicts = FALSE)
        }"""
    )
    start(function, str(library))
    return function


def to_raw(message: bytes | bytearray) -> Any:
    from rpy2.rinterface import ByteSexpVector

    return ByteSexpVector.from_memoryview(memoryview(message))


def from_raw(vector: Any) -> bytes:
    """Return the bytes, padded to whole integers: rpy2 exposes the memory of numbers only."""
    from rpy2.rinterface import baseenv

    padded = baseenv["c"](vector, baseenv["raw"](3))
    return bytes(baseenv["readBin"](padded, "integer", len(padded) // 4).memoryview())


def _installed(home: str, version: str) -> Path:
    """Return an R library in the user's cache that holds this very release of the R package."""
    source, digest = bundled("r_bridge"), hashlib.sha256(version.encode())
    for file in sorted(filter(Path.is_file, source.rglob("*"))):
        digest.update(file.read_bytes())
    library = cache_folder() / f"r-{digest.hexdigest()[:16]}"
    finished = library / "finished"
    if finished.exists():
        return library
    try:
        library.mkdir(parents=True, exist_ok=True)
        with FileLock(library / "install.lock"):
            if not finished.exists():
                _install(home, source, library)
                finished.touch()
    except OSError as error:
        raise InputError(
            f"The R package cannot be installed in {library}: {error}. Set GPDCM_CACHE to a "
            "writable folder."
        ) from error
    return library


def _install(home: str, source: Path, library: Path) -> None:
    options = ("--no-lock", "--no-test-load", "--no-byte-compile", "-l", str(library))
    done = _run_r(home, "CMD", "INSTALL", *options, str(source))
    if done.returncode:
        raise InputError(f"R could not install the package gpdcm: {done.stderr.strip()}")
