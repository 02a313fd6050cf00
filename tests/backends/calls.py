"""Functions for the tests' worker processes."""

import os
import tempfile
import time
from pathlib import Path


def count_neighbours(folder, number):
    """Return the number, and how many calls are under way along with this one."""
    mark = Path(folder) / str(number)
    mark.touch()
    time.sleep(0.1)
    running = len(list(Path(folder).iterdir()))
    mark.unlink()
    return number, running


def meet(folder, number):
    """Return whether a second call ever ran while this one did."""
    (Path(folder) / str(number)).touch()
    for _ in range(3000):
        if len(list(Path(folder).iterdir())) == 2:
            return True
        time.sleep(0.01)
    return False


def blas_threads():
    import numpy as np
    from threadpoolctl import threadpool_info

    np.eye(2) @ np.eye(2)
    return {pool["num_threads"] for pool in threadpool_info()}


def die(number):
    tempfile.mkstemp()
    print("last words")
    os.kill(os.getpid(), number)


def fail():
    raise ValueError("the output\n  is cut short")
