"""A folder of Stan programs."""

from __future__ import annotations

import re
from pathlib import Path

from gpdcm_stan.core.errors import SamplerError

#: The folder of `probe`, a standard normal with which a backend is checked.
PROBE_FOLDER = Path(__file__).parent

_INCLUDE = re.compile(r"""^[ \t]*#include[ \t]+["<]?([^\s">]+)[">]?""", re.MULTILINE)


def program_names(folder: Path) -> list[str]:
    """Return the programs in `folder`. The files that they include are in its subfolders."""
    return sorted(file.stem for file in folder.glob("*.stan"))


def full_source(folder: Path, program: str) -> str:
    """Return the program with its includes written out.

    This is all that an executable depends on, and it needs no include path, in which
    CmdStan's makefile could not take a space.
    """
    return _expand(folder, f"{program}.stan")


def _expand(folder: Path, name: str) -> str:
    try:
        text = (folder / name).read_text(encoding="utf-8")
    except OSError as error:
        raise SamplerError(f"A Stan file cannot be read: {error}. Reinstall gpdcm-stan.") from error
    return _INCLUDE.sub(lambda match: _expand(folder, match[1]), text)
