"""What is installed, what is wrong with it, and the fix."""

from __future__ import annotations

import math
import os
import platform
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from gpdcm_stan.backends import choose_backend
from gpdcm_stan.backends.base import Backend, Chain, Run
from gpdcm_stan.backends.cache import cache_folder
from gpdcm_stan.backends.cmdstan_backend import CmdStanBackend
from gpdcm_stan.backends.programs import PROBE_FOLDER, program_names
from gpdcm_stan.backends.stanli_backend import StanliBackend
from gpdcm_stan.backends.toolchain import CmdStanError, NeedsInstall
from gpdcm_stan.core.errors import SamplerError
from gpdcm_stan.core.parallel import available_cores
from gpdcm_stan.core.resources import bundled

_WORKS = "a test chain ran and a test gradient is right."


@dataclass(frozen=True)
class Finding:
    """One line of the report. A "note" is optional to act on; a "problem" is something broken."""

    status: Literal["ok", "note", "problem"]
    subject: str
    detail: str
    fix: str = ""

    def __str__(self) -> str:
        line = f"{self.status:<8}{self.subject}: {self.detail}"
        return f"{line}\n{'':<8}Fix: {self.fix}" if self.fix else line


@dataclass(frozen=True)
class Checkup:
    """The doctor's findings. It prints as a report."""

    findings: tuple[Finding, ...]

    @property
    def ok(self) -> bool:
        """Whether nothing is broken."""
        return all(finding.status != "problem" for finding in self.findings)

    def __repr__(self) -> str:
        return "\n".join(map(str, self.findings))


def doctor(*, folder: Path | None = None) -> Checkup:
    """Check both backends, without compiling anything or using the network.

    Parameters
    ----------
    folder : where the programs are; by default the package's own.

    Examples
    --------
    >>> [finding.status for finding in doctor().findings if finding.subject == "stanli"]
    ['ok']
    """
    folder = folder or bundled("stan")
    system = f"{platform.system()} {platform.machine()}, cores available: {available_cores()}"
    python = Finding("ok", "Python", f"{platform.python_version()} on {system}.")
    return Checkup((python, _programs(folder), _stanli(), *_cmdstan(folder), _default()))


def _programs(folder: Path) -> Finding:
    if names := program_names(folder):
        return Finding("ok", "Stan programs", f"{', '.join(names)}.")
    return Finding("problem", "Stan programs", f"none in {folder}.", "Reinstall gpdcm-stan.")


def _exercise(backend: Backend) -> None:
    """The chain comes first: it runs in a worker, where a crash can be reported."""
    backend.sample(Run("probe", {}, [Chain({"x": 0.0})], seed=1, warmup=5, draws=5))
    _, gradient = backend.log_density("probe", {}, {"x": 1.5})
    if not math.isclose(gradient[0], -1.5):
        raise SamplerError(f"A test gradient is {gradient[0]} and should be -1.5.")


def _stanli() -> Finding:
    try:
        backend = StanliBackend(PROBE_FOLDER)
    except SamplerError as error:
        return Finding("problem", "stanli", str(error))
    try:
        _exercise(backend)
    except SamplerError as error:
        return Finding(
            "problem", "stanli", str(error), "Run `pip install --force-reinstall stanli`."
        )
    return Finding("ok", "stanli", f"{backend.label}; {_WORKS}")


def _cmdstan(folder: Path) -> list[Finding]:
    try:
        probe = CmdStanBackend(PROBE_FOLDER)
    except CmdStanError as error:
        optional = isinstance(error, NeedsInstall)
        return [Finding("note" if optional else "problem", "CmdStan", error.reason, error.fix)]
    return [_cmdstan_runs(probe), _cache(folder)]


def _cmdstan_runs(probe: CmdStanBackend) -> Finding:
    found = f"{probe.label} at {probe.cmdstan.path}"
    if not probe.is_compiled("probe"):
        untried = f"{found}; not tried, because the test program is not compiled."
        return Finding("note", "CmdStan", untried, "Run `gpdcm setup`.")
    try:
        _exercise(probe)
    except SamplerError as error:
        fix = f"Delete {cache_folder()} and run `gpdcm setup`."
        return Finding("problem", "CmdStan", f"{found}. {error}", fix)
    return Finding("ok", "CmdStan", f"{found}; {_WORKS}")


def _cache(folder: Path) -> Finding:
    cache, backend = cache_folder(), CmdStanBackend(folder)
    missing = [name for name in program_names(folder) if not backend.is_compiled(name)]
    if not missing:
        return Finding("ok", "Cache", f"every program is compiled, in {cache}.")
    nearest = next(path for path in (cache, *cache.parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        fix = "Set GPDCM_CACHE to a writable folder."
        return Finding("problem", "Cache", f"{cache} cannot be written.", fix)
    detail = f"{', '.join(missing)} will be compiled into {cache} on first use."
    return Finding("note", "Cache", detail, "Run `gpdcm setup` to compile now.")


def _default() -> Finding:
    try:
        return Finding("ok", "Default backend", f"{choose_backend().label}.")
    except SamplerError:
        return Finding("problem", "Default backend", "neither backend can be used.")
