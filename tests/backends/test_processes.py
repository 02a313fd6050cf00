import errno
import os
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from gpdcm_stan.backends import processes
from gpdcm_stan.backends.processes import Call, available_cores, call_all
from gpdcm_stan.core.errors import SamplerError
from tests.backends import calls


def numbered(function, folder, count):
    return [Call("It", function, {"folder": str(folder), "number": n}) for n in range(count)]


def test_calls_run_side_by_side(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "available_cores", lambda: 2)
    assert call_all(numbered(calls.meet, tmp_path, 2)) == [True, True]


def test_no_more_calls_run_than_cores_and_results_keep_their_order(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "available_cores", lambda: 2)
    numbers, running = zip(*call_all(numbered(calls.count_neighbours, tmp_path, 5)), strict=True)
    assert numbers == (0, 1, 2, 3, 4)
    assert max(running) <= 2


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_only_the_cores_given_to_the_process_count():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        assert available_cores() == 1
    finally:
        os.sched_setaffinity(0, cores)


def test_a_worker_has_one_thread_even_when_called_off_the_main_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    with ThreadPoolExecutor() as pool:
        (threads,) = pool.submit(call_all, [Call("It", calls.blas_threads, {})]).result()
    assert threads <= {1}


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize(("number", "cause"), [(9, "memory ran out"), (15, "Termin.*last words")])
def test_a_crash_is_explained_and_cleared_up(scratch, number, cause):
    with pytest.raises(SamplerError, match=f"^Chain 1 failed: .*{cause}"):
        call_all([Call("Chain 1", calls.die, {"number": number})])
    assert not list(scratch.iterdir())


def test_an_error_becomes_one_line():
    with pytest.raises(SamplerError, match=r"^It failed: the output is cut short$"):
        call_all([Call("It", calls.fail, {})])


def test_a_failure_on_a_full_disk_names_the_disk(scratch, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=0))
    with pytest.raises(SamplerError, match=r"scratch is full.*TMPDIR.*cut short"):
        call_all([Call("It", calls.fail, {})])
    assert not list(scratch.iterdir())


def test_a_disk_too_full_to_start_on_is_reported(monkeypatch):
    def full(*args, **kwargs):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "mkdtemp", full)
    with pytest.raises(SamplerError, match=r"No space left.*TMPDIR"):
        call_all([Call("It", calls.fail, {})])


def test_a_python_that_does_not_start_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    with pytest.raises(SamplerError, match="Python did not start"):
        call_all([Call("It", calls.fail, {})])
