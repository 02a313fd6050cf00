"""What the command says on stderr, and how it ends."""

from __future__ import annotations

import argparse
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from gpdcm_stan.cli.wording import with_flags
from gpdcm_stan.core.errors import FusionWarning, InputError, SamplerError


class _Terminated(BaseException):
    """SIGTERM, as an exception that clears up on its way out, like Ctrl-C's."""


def add_quiet(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-q", "--quiet", action="store_true", help="print no progress and no summary"
    )


def progress(args: argparse.Namespace) -> bool | None:
    """Return the `progress` keyword: None leaves a bar to show in a terminal."""
    return False if args.quiet else None


def tell(args: argparse.Namespace, text: str) -> None:
    """Print on stderr, unless quiet."""
    if not args.quiet:
        print(text, file=sys.stderr)


def tell_summary(args: argparse.Namespace, summary: str) -> None:
    """Print a fit's summary, less its closing warnings, which were shown as they arose."""
    tell(args, with_flags(summary.partition("\n  Warning: ")[0]))


def run(args: argparse.Namespace) -> int:
    """Run the chosen command, with no progress bars if it is to be quiet."""
    from gpdcm_stan.core.progress import bars

    with bars(False if getattr(args, "quiet", False) else None):
        return args.run(args)


def guarded(command: Callable[[], int]) -> int:
    """Run a command, turning however it ends into at most one line and an exit code."""
    _tolerate_any_letter()
    try:
        with _plain_warnings(), _clean_termination():
            code = command()
            sys.stdout.flush()
            return code
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    except _Terminated:
        _say("terminated")
        return 143
    except BrokenPipeError:  # Whatever read the output, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        if os.environ.get("GPDCM_DEBUG"):
            raise
        _say(" ".join([f"error: {_cause(error)}", *getattr(error, "__notes__", ())]))
        return 1


def _tolerate_any_letter() -> None:
    """Print as escapes the letters that a legacy code page lacks, as Python does on stderr."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="backslashreplace")


def _cause(error: Exception) -> str:
    if isinstance(error, InputError | SamplerError):
        return with_flags(str(error))
    if isinstance(error, MemoryError):
        return "Memory ran out. Fit a sample with --save, then run `gpdcm apply` on the rest."
    return (
        f"Unexpected {type(error).__name__}: {str(error).rstrip('.')}. "
        "Set GPDCM_DEBUG=1 to see where it arose."
    )


def _say(message: str) -> None:
    from tqdm import tqdm

    # Through tqdm, so that the line does not land in the middle of a progress bar.
    tqdm.write(f"gpdcm: {' '.join(map(str.strip, message.splitlines()))}", file=sys.stderr)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    shown: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            _say(f"warning: {with_flags(str(message))}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", FusionWarning)
        warnings.showwarning = show
        yield


@contextmanager
def _clean_termination() -> Iterator[None]:
    def stop(*_: Any) -> NoReturn:
        raise _Terminated

    if threading.current_thread() is not threading.main_thread():  # No other may handle signals.
        yield
        return
    before = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
