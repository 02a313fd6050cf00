"""The backend that needs no compiler: stanli interprets the Stan programs."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gpdcm_stan.backends.base import Draws, Run
from gpdcm_stan.backends.chains import run_chains, stan_values
from gpdcm_stan.backends.programs import full_source
from gpdcm_stan.backends.worker import stanli_chain
from gpdcm_stan.core.errors import SamplerError
from gpdcm_stan.core.records import Array


class StanliBackend:
    """Runs the programs in `folder` with stanli."""

    def __init__(self, folder: Path) -> None:
        try:
            import stanli  # noqa: F401
        except (ImportError, OSError) as error:
            raise SamplerError(
                f"stanli cannot be loaded: {error}. Run `pip install --force-reinstall stanli`, "
                "or `gpdcm setup` to use CmdStan in its place."
            ) from error
        self._folder = folder
        self._translated: dict[str, str] = {}

    @property
    def label(self) -> str:
        """The backend and its version, as the summary prints them."""
        return f"stanli {version('stanli')}"

    def sample(self, run: Run) -> Draws:
        """Run the chains in parallel. Ctrl-C stops them all."""
        program = {"source": full_source(self._folder, run.program)}
        return run_chains(run, stanli_chain.sample, program, environment={})

    def log_density(
        self, program: str, data: Mapping[str, Any], values: Mapping[str, Any]
    ) -> tuple[float, Array]:
        """Return the log density with its Jacobian, and its unconstrained gradient."""
        import stanli

        code = full_source(self._folder, program)
        try:
            if code not in self._translated:
                self._translated[code] = stanli.stan_to_mir(code)
            model = stanli.Model(mir=self._translated[code], data=stan_values(data))
            return model.log_prob_grad(model.unconstrain(stan_values(values)))
        except (RuntimeError, ValueError) as error:
            raise SamplerError(f"The log density of {program} failed: {error}") from error
