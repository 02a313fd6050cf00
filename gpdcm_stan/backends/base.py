"""The one interface through which Stan is reached."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from gpdcm_stan.core.records import Array


@dataclass(frozen=True)
class Chain:
    """Where one chain starts.

    Attributes
    ----------
    init : constrained values of every parameter.
    inv_metric : the diagonal of the initial inverse metric, in the order of the unconstrained
        parameters, or None for Stan's default.
    """

    init: Mapping[str, Any]
    inv_metric: Array | None = None


@dataclass(frozen=True)
class Run:
    """A NUTS run of `program`, a file name in ``stan/`` without its ending."""

    program: str
    data: Mapping[str, Any]
    chains: Sequence[Chain]
    seed: int
    warmup: int
    draws: int
    max_depth: int = 10
    target_accept: float = 0.8
    adapt_metric: bool = True
    progress: bool = False


@dataclass(frozen=True)
class Draws:
    """A run's output after warm-up.

    Attributes
    ----------
    variables : Stan variables, each (chains, draws, *declared shape). Empty ones are left out.
    stats : ``lp``, ``diverging``, ``tree_depth``, ``n_steps``, ``step_size``, ``energy`` and
        ``acceptance_rate``, each (chains, draws).
    """

    variables: dict[str, Array]
    stats: dict[str, Array]


class Backend(Protocol):
    """Runs the programs in ``stan/``."""

    @property
    def label(self) -> str:
        """The backend and its version, as the summary prints them."""

    def sample(self, run: Run) -> Draws:
        """Run the chains in parallel. Ctrl-C stops them all."""

    def log_density(
        self, program: str, data: Mapping[str, Any], values: Mapping[str, Any]
    ) -> tuple[float, Array]:
        """Return the log density with its Jacobian, and its unconstrained gradient."""
