"""Where the Stan programs and the R package are, in a wheel and in a checkout."""

from __future__ import annotations

from pathlib import Path
from typing import Literal


def bundled(name: Literal["stan", "r_bridge"]) -> Path:
    """Return the folder `name`: the wheel's copy if there is one, else the checkout's own."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_bundled" / name
    return installed if installed.is_dir() else package.parent / name
