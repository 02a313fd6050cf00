"""Run an R script in this process, as Rscript would run it."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from types import FrameType
from typing import Any

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.rbridge.hosting import attach, import_rpy2, start_r

_RUN = """function(path) {
  options(warn = max(1, getOption("warn")))
  on.exit(grDevices::graphics.off())
  tryCatch(
    {
      source(path, print.eval = TRUE, encoding = if (l10n_info()$`UTF-8`) "UTF-8" else "unknown")
      0L
    },
    interrupt = function(condition) 130L,
    error = function(condition) {
      message("Error: ", conditionMessage(condition))
      1L
    }
  )
}"""


def run_script(path: str | os.PathLike[str], args: Sequence[str] = ()) -> int:
    """Run the script with the R package attached, and return its exit code.

    R starts once in a process, so this must be its first use. A script that calls ``quit`` ends
    the process.
    """
    if not Path(path).is_file():
        raise InputError(f"There is no R script at {path}. Check the name and the folder.")
    r = import_rpy2()
    words = ("R", "--no-echo", "--no-save", "--no-restore", "--args", *args)
    r.embedded.set_initoptions(tuple(map(_Argument, words)))
    _take_console(r)
    start_r(interactive=False)
    attach()
    before = signal.signal(signal.SIGINT, _interrupt)
    try:
        return int(r.evalr(_RUN)(os.fspath(path))[0])
    finally:
        signal.signal(signal.SIGINT, before)


class _Argument(str):
    """rpy2 encodes R's command line as ASCII, which would refuse an accent in a file name."""

    def encode(self, *_: Any, **__: Any) -> bytes:
        return os.fsencode(str(self))


def _take_console(r: Any) -> None:
    """Undo two habits of rpy2: it logs R's messages with a prefix, and loses quit()'s status."""
    from rpy2.rinterface_lib import callbacks

    def leave(_save: int, status: int, _last: int) -> None:
        r.embedded.endr(0)
        sys.stdout.flush()
        os._exit(status)

    callbacks.consolewrite_warnerror = lambda text: print(text, end="", file=sys.stderr, flush=True)
    callbacks.cleanup = leave


def _interrupt(_: int, frame: FrameType | None) -> None:
    """Give Ctrl-C to whichever language is running. Raised under R, it would be swallowed."""
    from rpy2.rinterface_lib.openrlib import rlib

    while frame:
        module = frame.f_globals.get("__name__", "")
        if module == f"{__package__}.dispatch":
            raise KeyboardInterrupt
        if module.startswith("rpy2."):
            break
        frame = frame.f_back
    setattr(rlib, "UserBreak" if sys.platform == "win32" else "R_interrupts_pending", 1)
