from types import SimpleNamespace

import pytest

import gpdcm_stan as gp
from gpdcm_stan.cli import main


@pytest.fixture(scope="package")
def example():
    a, b, truth = gp.example()
    return a[:60], b[:50], truth


@pytest.fixture
def folder(example, tmp_path, monkeypatch):
    """The working folder, with a.csv and b.csv in it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GPDCM_DEBUG", raising=False)
    gp.write_table(example[0], "a.csv")
    gp.write_table(example[1], "b.csv")
    return tmp_path


@pytest.fixture
def gpdcm(folder, capsys):
    """Run the words of a command line, followed by any arguments that hold spaces."""

    def run(line, *more):
        code = main([*line.split(), *more])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run
