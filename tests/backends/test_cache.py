import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gpdcm_stan.backends.cache import cache_folder, executable_path
from gpdcm_stan.backends.cmdstan_backend import CmdStanBackend
from gpdcm_stan.backends.programs import full_source
from gpdcm_stan.backends.toolchain import CmdStan
from gpdcm_stan.core.errors import SamplerError
from tests.backends.tiny import PROGRAMS

COMPILE = """
from gpdcm_stan.backends.cmdstan_backend import CmdStanBackend
from tests.backends.tiny import PROGRAMS
print(CmdStanBackend(PROGRAMS).compile("tiny").stat().st_size)
"""


def test_the_key_follows_included_files_and_cmdstan_but_not_the_programs_folder(tmp_path):
    def path(folder=PROGRAMS, version="2.37.0", home=tmp_path):
        return executable_path(CmdStan(home, version), "tiny", full_source(folder, "tiny"))

    original = path()
    copy = shutil.copytree(PROGRAMS, tmp_path / "copy")
    assert path(copy) == original
    (copy / "parts" / "spread.stan").write_text("real spread(real x) { return x; }")
    others = {path(copy), path(version="2.38.0"), path(home=copy)}
    (tmp_path / "make").mkdir()
    (tmp_path / "make" / "local").write_text("STAN_THREADS=true")
    assert len({original, path(), *others}) == 5


def test_two_processes_at_once_compile_once(stand_in, monkeypatch):
    cmdstan = stand_in()
    monkeypatch.setenv("BUILD_SECONDS", "0.5")
    command, root = [sys.executable, "-c", COMPILE], Path(__file__).parents[2]
    both = [subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE) for _ in range(2)]
    sizes = [int(process.communicate()[0]) for process in both]
    assert sizes == [(cmdstan / "replay").stat().st_size] * 2
    assert (cmdstan / "builds.log").read_text().split() == ["tiny"]


def test_a_failed_build_has_its_cause_and_leaves_nothing(stand_in, tmp_path, scratch):
    stand_in()
    (tmp_path / "bad.stan").write_text("broken")
    with pytest.raises(SamplerError, match=r"^Compiling bad failed: Syntax error in line 1"):
        CmdStanBackend(tmp_path).compile("bad")
    assert {file.name for file in cache_folder().iterdir()} <= {"compile.lock"}
    assert not list(scratch.iterdir())


def test_an_unwritable_cache_names_the_variable_that_moves_it(stand_in):
    stand_in()
    cache_folder().touch()
    with pytest.raises(SamplerError, match="Set GPDCM_CACHE"):
        CmdStanBackend(PROGRAMS).compile("tiny")
