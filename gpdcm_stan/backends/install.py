"""Installing CmdStan and compiling every program ahead of the first fit."""

from __future__ import annotations

import sys
import urllib.request
from pathlib import Path
from urllib.error import HTTPError

from gpdcm_stan.backends.cmdstan_backend import CmdStanBackend
from gpdcm_stan.backends.processes import Call, call_all
from gpdcm_stan.backends.programs import PROBE_FOLDER, program_names
from gpdcm_stan.backends.toolchain import NeedsInstall, check_build_tools, find_cmdstan
from gpdcm_stan.backends.worker import cmdstan_calls
from gpdcm_stan.core.errors import SamplerError
from gpdcm_stan.core.parallel import available_cores
from gpdcm_stan.core.resources import bundled

_RELEASES = "https://github.com/stan-dev/cmdstan/releases"
#: Each job of CmdStan's build needs a few gigabytes of memory.
_MOST_BUILD_JOBS = 2


def setup(*, progress: bool = True, folder: Path | None = None) -> str:
    """Install CmdStan unless a usable one is there, and compile every program.

    Parameters
    ----------
    progress : whether to announce each step on stderr.
    folder : where the programs are; by default the package's own.

    Returns
    -------
    A sentence that says what is ready.

    Raises
    ------
    SamplerError
        Without a compiler, without a connection to GitHub, or if the build fails.
    """
    try:
        find_cmdstan()
    except NeedsInstall:
        _install(progress)
    folder = folder or bundled("stan")
    backend = CmdStanBackend(folder)
    programs = program_names(folder)
    CmdStanBackend(PROBE_FOLDER).compile("probe", progress=progress)
    for program in programs:
        backend.compile(program, progress=progress)
    return f"Ready: {backend.label}. Compiled: {', '.join(programs)}."


def _install(progress: bool) -> None:
    check_build_tools()
    _check_connection()
    if progress:
        print("Downloading and building CmdStan, which takes some minutes ...", file=sys.stderr)
    cores = min(available_cores(), _MOST_BUILD_JOBS)
    call_all([Call("Installing CmdStan", cmdstan_calls.install, {"cores": cores})])


def _check_connection() -> None:
    """cmdstanpy's installer retries with no time limit, so a firewall would make it hang."""
    try:
        urllib.request.urlopen(urllib.request.Request(_RELEASES, method="HEAD"), timeout=5).close()
    except OSError as error:
        cause = error if isinstance(error, HTTPError) else getattr(error, "reason", error)
        raise SamplerError(
            f"CmdStan is downloaded from github.com, which cannot be reached ({cause}). Try again "
            "online, or point the variable CMDSTAN at a CmdStan installed another way. "
            "Fitting works without it, through stanli."
        ) from error
