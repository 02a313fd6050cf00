"""A folder of Stan programs."""

from __future__ import annotations

from pathlib import Path

from gpdcm_stan.errors import SamplerError


def source_file(folder: Path, program: str) -> Path:
    """Return the file of `program`."""
    source = folder / f"{program}.stan"
    if not source.is_file():
        raise SamplerError(f"The Stan program {source} is missing. Reinstall gpdcm-stan.")
    return source
