"""The default program, compiled by Stan's own C++ toolchain from the httpstan wheel."""

import os
import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from stanio import write_stan_json

from gpdcm_stan.backends.programs import full_source
from gpdcm_stan.core.resources import bundled
from gpdcm_stan.model.structure import Spec
from tests.inference.agreement import check_program
from tests.optional import missing


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


class Compiled:
    """As much of a backend as gives a log density, compiled in `folder`."""

    def __init__(self, folder):
        self._folder = folder
        # Importing httpstan would load its web server, which is not needed.
        self._wheel = Path((find_spec("httpstan") or missing("httpstan")).origin).parent
        self._compiler = shutil.which("g++") or missing("g++")

    def _compile(self, executable):
        source, header, wheel = *map(executable.with_suffix, (".stan", ".hpp")), self._wheel
        source.write_text(full_source(bundled("stan"), executable.name), encoding="utf-8")
        run(wheel / "stanc", f"--o={header}", source)
        run(
            *(self._compiler, "-std=c++17", "-O0", "-w", "-D_REENTRANT", f"-I{wheel / 'include'}"),
            *("-include", header, Path(__file__).with_name("log_density.cpp"), "-o", executable),
            *(f"-L{wheel / 'lib'}", f"-Wl,-rpath,{wheel / 'lib'}", "-ltbb"),
        )

    def log_density(self, program, data, values):
        executable, *files = (self._folder / name for name in (program, "data", "values"))
        if not executable.exists():
            self._compile(executable)
        for file, content in zip(files, (data, values), strict=True):
            write_stan_json(file, content)
        numbers = np.array(run(executable, *files).split(), float)
        return numbers[0], numbers[1:]


@pytest.mark.skipif(os.environ.get("CI") != "true", reason="compiles for two minutes: set CI=true")
def test_the_compiled_default_program_agrees_with_python(tmp_path):
    check_program(Compiled(tmp_path), Spec())
