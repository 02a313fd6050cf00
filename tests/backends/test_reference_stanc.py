"""Stan's reference compiler, from the httpstan wheel, accepts every program."""

import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest

from gpdcm_stan.backends.programs import PROBE_FOLDER, full_source, program_names
from gpdcm_stan.core.resources import bundled
from tests.backends.tiny import PROGRAMS
from tests.optional import missing

FOLDERS = [bundled("stan"), PROBE_FOLDER, PROGRAMS]
CASES = [pytest.param(f, name, id=name) for f in FOLDERS for name in program_names(f)]


def stanc(*arguments):
    # Importing httpstan would load its web server, which is not needed.
    package = find_spec("httpstan") or missing("httpstan")
    command = [Path(package.origin).parent / "stanc", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize(("folder", "name"), CASES)
def test_stanc_accepts_the_program_as_written_and_as_the_backends_expand_it(folder, name, tmp_path):
    expanded = tmp_path / f"{name}.stan"
    expanded.write_text(full_source(folder, name), encoding="utf-8")
    output = f"--o={tmp_path / 'model.hpp'}"
    for arguments in ([f"--include-paths={folder}", folder / f"{name}.stan"], [expanded]):
        done = stanc(output, *arguments)
        assert done.returncode == 0, done.stderr


def test_stanc_refuses_a_wrong_program(tmp_path):
    (tmp_path / "wrong.stan").write_text("model { x ~ normal(0, 1); }")
    assert "not in scope" in stanc(tmp_path / "wrong.stan").stderr
