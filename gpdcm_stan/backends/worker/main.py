"""A worker's entry point: read one call from a file, make it, and print its outcome."""

from __future__ import annotations

import base64
import os
import pickle
import runpy
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import BinaryIO

#: Starts the one line of output that holds the outcome.
OUTCOME = "gpdcm-outcome "


def kill_tree(pid: int) -> None:
    """End a worker and whatever it started."""
    if sys.platform == "win32":
        subprocess.run(
            ["taskkill", "/F", "/T", "/PID", str(pid)],
            capture_output=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    else:
        os.killpg(pid, signal.SIGKILL)


def _die_with_parent(pipe: BinaryIO, scratch: str) -> None:
    """The pipe closes however the parent ends, even when it is killed outright."""
    pipe.read()
    shutil.rmtree(scratch, ignore_errors=True)
    kill_tree(os.getpid())


def main(scratch: str, request: str) -> None:
    """Make the call. The outcome is (True, its result) or (False, the cause of its failure)."""
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    watcher = threading.Thread(target=_die_with_parent, args=(pipe, scratch), daemon=True)
    watcher.start()
    try:
        with Path(request).open("rb") as stream:
            file, function, arguments = pickle.load(stream)
        outcome = True, runpy.run_path(file)[function](**arguments)
    except Exception as error:
        outcome = False, str(error).strip() or type(error).__name__
    try:
        print(f"\n{OUTCOME}{base64.b64encode(pickle.dumps(outcome)).decode()}", flush=True)
    except OSError:  # The parent has gone, and the watcher is clearing up.
        watcher.join()
    # A normal exit would wait for the lock on the pipe that the other thread is reading.
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
