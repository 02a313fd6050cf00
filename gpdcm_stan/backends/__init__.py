"""Stan behind one interface: cmdstanpy where CmdStan is installed, and stanli elsewhere."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from gpdcm_stan.backends.base import Backend
from gpdcm_stan.backends.cmdstan_backend import CmdStanBackend
from gpdcm_stan.backends.stanli_backend import StanliBackend
from gpdcm_stan.backends.toolchain import CmdStanError
from gpdcm_stan.core.errors import check_choice
from gpdcm_stan.core.resources import bundled
from gpdcm_stan.core.settings import BACKENDS

__all__ = ["choose_backend"]


def choose_backend(name: str = "auto", *, folder: Path | None = None) -> Backend:
    """Return the backend `name`, for the programs in `folder` (default: the package's own).

    ``"auto"`` is cmdstanpy where CmdStan and its compiler are usable, and stanli elsewhere.

    Examples
    --------
    >>> choose_backend("stanli").label
    'stanli 0...'
    """
    check_choice("backend", name, BACKENDS)
    folder = folder or bundled("stan")
    if name == "cmdstanpy":
        return CmdStanBackend(folder)
    if name == "auto":
        with suppress(CmdStanError):
            return CmdStanBackend(folder)
    return StanliBackend(folder)
