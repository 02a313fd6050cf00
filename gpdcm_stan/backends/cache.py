"""The user's cache of compiled Stan programs."""

from __future__ import annotations

import hashlib
import os
import platform
import sys
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from gpdcm_stan.backends.processes import Call, call_all
from gpdcm_stan.backends.toolchain import CmdStan
from gpdcm_stan.backends.worker import cmdstan_calls
from gpdcm_stan.core.errors import SamplerError


def cache_folder() -> Path:
    """Return the folder that GPDCM_CACHE names, or else the platform's usual one."""
    chosen = os.environ.get("GPDCM_CACHE")
    return Path(chosen).expanduser().resolve() if chosen else user_cache_path("gpdcm", False)


def executable_path(cmdstan: CmdStan, program: str, source: str) -> Path:
    """Return where the executable belongs, whether or not it has been compiled."""
    local = cmdstan.path / "make" / "local"
    flags = local.read_text(errors="replace") if local.is_file() else ""
    # An executable loads libraries from CmdStan's folder, and machines may share a home folder.
    key = (source, cmdstan.version, str(cmdstan.path), flags, sys.platform, platform.machine())
    digest = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
    ending = ".exe" if sys.platform == "win32" else ""
    return cache_folder() / f"{program}-{digest}{ending}"


def compiled(cmdstan: CmdStan, program: str, source: str, *, progress: bool) -> Path:
    """Return the executable, compiling it if no process has yet."""
    executable = executable_path(cmdstan, program, source)
    try:
        if not executable.is_file():
            if progress:
                print(f"Compiling {program} with CmdStan (once only) ...", file=sys.stderr)
            executable.parent.mkdir(parents=True, exist_ok=True)
            # One lock for all programs: make also builds shared files in CmdStan's own folder.
            with FileLock(executable.parent / "compile.lock"):
                if not executable.is_file():
                    _compile(cmdstan, program, source, executable)
    except OSError as error:
        raise SamplerError(
            f"The cache {executable.parent} cannot be written: {error}. "
            "Set GPDCM_CACHE to a writable folder."
        ) from error
    return executable


def _compile(cmdstan: CmdStan, program: str, source: str, executable: Path) -> None:
    partial = executable.with_suffix(".part")
    arguments = {"source": source, "name": program, "destination": str(partial)}
    environment = {"CMDSTAN": str(cmdstan.path)}
    try:
        call_all([Call(f"Compiling {program}", cmdstan_calls.build, arguments, environment)])
        partial.replace(executable)
    except SamplerError as error:
        raise SamplerError(f'{error} The backend "stanli" needs no compiler.') from error
    finally:
        partial.unlink(missing_ok=True)
