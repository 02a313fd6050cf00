"""Real R, both as the host of Python and as its guest. R never starts in pytest's own process."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from gpdcm_stan.core.resources import bundled
from tests.optional import missing

ROOT = Path(__file__).parents[2]
R_PACKAGES = ("haven", "knitr", "mice", "nnet", "posterior", "reticulate", "testthat", "tibble")


class Runner:
    """Runs commands in a scratch folder, with the R package installed."""

    def __init__(self, folder, environment):
        self.folder, self.environment = folder, environment

    def start(self, *command, **variables):
        environment = {
            k: str(v) for k, v in (self.environment | variables).items() if v is not None
        }
        return subprocess.Popen(
            list(map(str, command)),
            cwd=self.folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )

    def run(self, *command, code=0, **variables):
        with self.start(*command, **variables) as process:
            try:
                out, err = process.communicate(timeout=900)
            finally:
                process.kill()
        assert process.returncode == code, out + err
        return subprocess.CompletedProcess(command, code, out, err)

    def script(self, host, source):
        """Return the command that runs R source under `host`."""
        path = self.folder / f"{host}.R"
        path.write_text(source, encoding="utf-8")
        if host == "reticulate":
            return "Rscript", path
        return sys.executable, "-m", "gpdcm_stan", "r", path


@pytest.fixture(scope="session")
def r_environment(tmp_path_factory):
    if not shutil.which("Rscript"):
        missing("R")
    folder = tmp_path_factory.mktemp("r")
    (library := folder / "library").mkdir()
    environment = {
        **os.environ,
        "GPDCM_CACHE": folder / "cache",
        "LANGUAGE": "en",
        "PYTHONPATH": ROOT,
        "R_LIBS": os.pathsep.join(filter(None, [str(library), os.environ.get("R_LIBS")])),
        "R_USER_DATA_DIR": folder / "data",
        "RETICULATE_PYTHON": sys.executable,
    }
    runner = Runner(folder, environment)
    installed = runner.run("Rscript", "-e", "cat(.packages(TRUE))").stdout.split()
    if absent := sorted(set(R_PACKAGES) - set(installed)):
        missing(f"The R package {absent[0]}")
    runner.run("R", "CMD", "INSTALL", "--no-byte-compile", "-l", library, bundled("r_bridge"))
    return environment


@pytest.fixture
def r(r_environment, tmp_path):
    return Runner(tmp_path, r_environment)


@pytest.fixture
def rpy2():
    if find_spec("rpy2") is None:
        missing("rpy2")


@pytest.fixture(params=["reticulate", "rpy2"])
def host(request):
    if request.param == "rpy2":
        request.getfixturevalue("rpy2")
    return request.param
