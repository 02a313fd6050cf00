import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

from gpdcm_stan.backends import choose_backend
from gpdcm_stan.backends.toolchain import CmdStanError
from tests.backends.tiny import PROGRAMS

HERE = Path(__file__).parent

MAKEFILE = """\
CMDSTAN_VERSION := {version}
print-CXX: ; @echo CXX = {compiler}
%: %.stan
\t@echo $(notdir $@) >> builds.log
\t@if grep -q broken $<; then echo 'Syntax error in line 1'; exit 1; fi
\t@sleep $${{BUILD_SECONDS:-0}}; cp replay $@
"""


@pytest.fixture(scope="module")
def real_cmdstan():
    try:
        return choose_backend("cmdstanpy", folder=PROGRAMS)
    except CmdStanError as error:
        pytest.skip(error.reason)


@pytest.fixture(scope="module", params=["stanli", "cmdstanpy"])
def backend(request):
    if request.param == "cmdstanpy":
        return request.getfixturevalue("real_cmdstan")
    return choose_backend("stanli", folder=PROGRAMS)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """An empty folder that takes all temporary files."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def no_cmdstan(tmp_path, monkeypatch):
    """A user with an empty home folder and an empty cache."""
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    monkeypatch.setenv("GPDCM_CACHE", str(tmp_path / "my cache"))
    monkeypatch.delenv("CMDSTAN", raising=False)


@pytest.fixture
def stand_in(no_cmdstan, tmp_path):
    """Installs a stand-in for CmdStan, whose executables replay recorded output."""
    if os.name != "posix" or not shutil.which("make"):
        pytest.skip("the stand-in for CmdStan needs make and a POSIX shell")

    def install(version="2.39.0", compiler=sys.executable):
        folder = tmp_path / ".cmdstan" / f"cmdstan-{version}"
        (folder / "bin").mkdir(parents=True)
        (folder / "bin" / "stanc").touch()
        (folder / "makefile").write_text(MAKEFILE.format(version=version, compiler=compiler))
        replay = folder / "replay"
        replay.write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "{HERE / "replay.py"}" "$@"\n')
        replay.chmod(0o755)
        return folder

    return install
