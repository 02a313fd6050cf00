"""A script with no __main__ guard samples, and however it is stopped nothing is left."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.optional import require

psutil = require("psutil")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

SCRIPT = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # Background jobs start with it ignored.
from gpdcm_stan.backends import choose_backend
from gpdcm_stan.backends.base import Chain
from tests.backends.tiny import INIT, PROGRAMS, tiny_run

run = tiny_run(chains=[Chain(INIT)] * 3, warmup=10**9, progress=True)
choose_backend(sys.argv[1], folder=PROGRAMS).sample(run)
"""


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until_sampling(script):
    printed = b""
    while b"it/s" not in printed.replace(b"?it/s", b""):
        more = script.stderr.read1()
        assert more, printed.decode()
        printed += more


@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_stopped_script_leaves_no_process_and_no_file(backend, scratch, tmp_path, stop):
    file = tmp_path / "script.py"
    file.write_text(SCRIPT)
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[2]), *sys.path])
    }
    command = [sys.executable, file, backend.label.split()[0]]
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=environment) as script:
        try:
            wait_until_sampling(script)
            workers = psutil.Process(script.pid).children(recursive=True)
            script.send_signal(signal.Signals[stop])
            _, printed = script.communicate(timeout=60)
        finally:
            script.kill()
    assert workers
    assert (b"KeyboardInterrupt" in printed) == (stop == "SIGINT")
    deadline = time.monotonic() + 30
    while any(map(alive, workers)) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not any(map(alive, workers))
    assert not list(scratch.iterdir())
