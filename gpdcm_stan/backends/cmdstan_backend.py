"""The backend that compiles the Stan programs with CmdStan, through cmdstanpy."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gpdcm_stan.backends import cache
from gpdcm_stan.backends.base import Draws, Run
from gpdcm_stan.backends.chains import run_chains, stan_values
from gpdcm_stan.backends.processes import Call, call_all
from gpdcm_stan.backends.programs import full_source
from gpdcm_stan.backends.toolchain import find_cmdstan
from gpdcm_stan.backends.worker import cmdstan_calls
from gpdcm_stan.core.records import Array


class CmdStanBackend:
    """Runs the programs in `folder` with CmdStan. Raises a `CmdStanError` if none is usable."""

    def __init__(self, folder: Path) -> None:
        self.cmdstan = find_cmdstan()
        self._folder = folder
        self._environment = {"CMDSTAN": str(self.cmdstan.path)}

    @property
    def label(self) -> str:
        """The backend and its version, as the summary prints them."""
        return f"cmdstanpy {version('cmdstanpy')} with CmdStan {self.cmdstan.version}"

    def is_compiled(self, program: str) -> bool:
        """Return whether `program` is in the cache."""
        source = full_source(self._folder, program)
        return cache.executable_path(self.cmdstan, program, source).is_file()

    def compile(self, program: str, *, progress: bool = False) -> Path:
        """Return the executable of `program`, compiling it unless it is in the cache."""
        source = full_source(self._folder, program)
        return cache.compiled(self.cmdstan, program, source, progress=progress)

    def sample(self, run: Run) -> Draws:
        """Run the chains in parallel. Ctrl-C stops them all."""
        program = {"executable": str(self.compile(run.program, progress=run.progress))}
        return run_chains(run, cmdstan_calls.sample, program, self._environment)

    def log_density(
        self, program: str, data: Mapping[str, Any], values: Mapping[str, Any]
    ) -> tuple[float, Array]:
        """Return the log density with its Jacobian, and its unconstrained gradient."""
        arguments = {
            "executable": str(self.compile(program)),
            "data": stan_values(data),
            "values": stan_values(values),
        }
        title = f"The log density of {program}"
        return call_all([Call(title, cmdstan_calls.log_density, arguments, self._environment)])[0]
