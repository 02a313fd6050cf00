"""Finding CmdStan, and telling whether it can compile."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from gpdcm_stan.core.errors import SamplerError

_COMPILER_FIX = {
    "darwin": "Run `xcode-select --install`.",
    "win32": "Run `python -m cmdstanpy.install_cxx_toolchain`.",
}.get(sys.platform, "Install g++ and make (on Debian or Ubuntu: `apt install build-essential`).")


class CmdStanError(SamplerError):
    """CmdStan cannot be used, for `reason`. `fix` is what the user can do about it."""

    def __init__(self, reason: str, fix: str) -> None:
        super().__init__(reason, fix)
        self.reason, self.fix = reason, fix

    def __str__(self) -> str:
        return f"{self.reason} {self.fix}"


class NeedsInstall(CmdStanError):
    """Installing the latest CmdStan would put this right."""


@dataclass(frozen=True)
class CmdStan:
    """A CmdStan that is ready to compile."""

    path: Path
    version: str


def find_cmdstan() -> CmdStan:
    """Return the user's CmdStan, or raise a `CmdStanError` that says why not."""
    try:
        path = _locate()
        makefile = (path / "makefile").read_text(errors="replace")
    except OSError as error:
        raise _replace_it(f"CmdStan cannot be read: {error}.") from error
    found = re.search(r"CMDSTAN_VERSION := ((\d+)\.(\d+)\S*)", makefile)
    if not found:
        raise _replace_it(f"The makefile in {path} is not CmdStan's.")
    _check_version(path, (int(found[2]), int(found[3])))
    _check_compiler(path)
    if not any((path / "bin").glob("stanc*")):
        raise _replace_it(f"CmdStan at {path} has not been built.")
    return CmdStan(path, found[1])


def check_build_tools() -> None:
    """Refuse to install CmdStan where it could not be built. On Windows it brings its own tools."""
    if sys.platform != "win32":
        _require_tool(_make())
        _require_tool(os.environ.get("CXX") or ("clang++" if sys.platform == "darwin" else "g++"))


def _locate() -> Path:
    """Look where cmdstanpy does. Importing it to ask is slow, and pins its find in CMDSTAN."""
    if chosen := os.environ.get("CMDSTAN"):
        if not (Path(chosen) / "makefile").is_file():
            raise _replace_it(f"There is no CmdStan at {chosen}.")
        return Path(chosen).resolve()
    installed = [file.parent for file in Path.home().glob(".cmdstan/cmdstan-*/makefile")]
    if not installed:
        raise _replace_it("CmdStan is not installed.")
    return max(installed, key=_release_order).resolve()


def _release_order(folder: Path) -> tuple[list[int], bool]:
    return [int(number) for number in re.findall(r"\d+", folder.name)[:3]], "-rc" not in folder.name


def _replace_it(reason: str) -> CmdStanError:
    if os.environ.get("CMDSTAN"):
        fix = "Point the variable CMDSTAN at another CmdStan, or unset it and run `gpdcm setup`."
        return CmdStanError(reason, fix)
    return NeedsInstall(reason, "Run `gpdcm setup`.")


def _check_version(path: Path, version: tuple[int, int]) -> None:
    try:
        wrapper = metadata.version("cmdstanpy")
    except metadata.PackageNotFoundError as error:
        raise CmdStanError("cmdstanpy is not installed.", "Run `pip install cmdstanpy`.") from error
    oldest = (2, 35) if wrapper.startswith("1.") else (2, 37)
    if version < oldest:
        raise _replace_it(
            f"CmdStan {version[0]}.{version[1]} at {path} is too old: with cmdstanpy "
            f"{wrapper} it must be {oldest[0]}.{oldest[1]} or later."
        )


def _check_compiler(path: Path) -> None:
    make = _make()
    _require_tool(make)
    # Only make knows which compiler the environment and make/local choose between them.
    compiler = re.search(r"^CXX = (.+)$", _output([make, "print-CXX"], path) or "", re.MULTILINE)
    if not compiler:
        raise _replace_it(f"CmdStan at {path} is incomplete: its makefile does not run.")
    _require_tool(compiler[1].strip())


def _make() -> str:
    if sys.platform == "win32":
        from cmdstanpy.utils import cxx_toolchain_path

        with suppress(ValueError):
            cxx_toolchain_path()  # Puts RTools on the PATH.
    return os.environ.get("MAKE") or ("mingw32-make" if shutil.which("mingw32-make") else "make")


def _require_tool(command: str) -> None:
    """Run the tool, because macOS has stubs that are on the PATH and do not work."""
    if _output([*shlex.split(command, posix=os.name == "posix"), "--version"]) is None:
        raise CmdStanError(f"CmdStan needs `{command}`, which does not run.", _COMPILER_FIX)


def _output(command: list[str], folder: Path | None = None) -> str | None:
    """Return what the command prints, or None if it fails."""
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=60,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    return done.stdout.decode(errors="replace") if done.returncode == 0 else None
