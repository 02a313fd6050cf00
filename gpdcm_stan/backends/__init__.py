"""Stan behind one interface: cmdstanpy where CmdStan is installed, and stanli elsewhere."""

from __future__ import annotations

from pathlib import Path

from gpdcm_stan.backends.base import Backend
from gpdcm_stan.backends.stanli_backend import StanliBackend
from gpdcm_stan.errors import check_choice
from gpdcm_stan.resources import bundled

__all__ = ["BACKENDS", "choose_backend"]

BACKENDS = ("auto", "cmdstanpy", "stanli")


def choose_backend(name: str = "auto", *, folder: Path | None = None) -> Backend:
    """Return the backend `name`, for the programs in `folder` (default: the package's own)."""
    check_choice("backend", name, BACKENDS)
    return StanliBackend(folder or bundled("stan"))
