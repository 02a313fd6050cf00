"""The script that sets up .venv on any system."""

import ast
import importlib.util
import sys
from pathlib import Path

import pytest

from tests.lowest import pins

SCRIPT = Path(__file__).parents[1] / "start.py"


@pytest.fixture
def start():
    spec = importlib.util.spec_from_file_location("start", SCRIPT)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


@pytest.fixture
def commands(start, monkeypatch):
    calls = []
    monkeypatch.setattr(start, "run", lambda *words: calls.append(list(map(str, words))))
    return calls


def test_an_old_python_can_read_it():
    assert ast.parse(SCRIPT.read_text(), feature_version=(3, 7)).body


@pytest.mark.skipif(sys.platform == "win32", reason="a shell script stands in for Python")
def test_an_environment_that_is_too_old_is_replaced(start, commands, tmp_path):
    (old := start.python_in(folder := tmp_path / ".venv")).parent.mkdir(parents=True)
    old.write_text("#!/bin/sh\nexit 1\n")
    old.chmod(0o755)
    (folder / "pyvenv.cfg").write_text("version = 3.9.18\n")
    start.make_environment(folder)
    assert (commands, old.exists()) == ([[sys.executable, "-m", "venv", str(folder)]], False)


def test_a_folder_that_is_no_environment_keeps_its_files(start, commands, tmp_path):
    (tmp_path / "mine.txt").touch()
    start.make_environment(tmp_path)
    assert (len(commands), (tmp_path / "mine.txt").exists()) == (1, True)


def test_the_lack_of_a_new_enough_python_is_named(start, monkeypatch):
    monkeypatch.setattr(start, "OLDEST", (3, 99))
    with pytest.raises(SystemExit, match=r"needs Python 3\.99 or later"):
        start.find_python()


def test_pip_runs_once_for_each_request(start, commands, tmp_path):
    for requirement in (".", ".", ".[dev]"):
        start.install(tmp_path, [requirement])
    assert [words[-1] for words in commands] == [".", ".[dev]"]


def test_every_dependency_has_a_lowest_version():
    assert "numpy==2.0.1" in pins()
