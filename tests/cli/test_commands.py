import subprocess
import sys

import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan import cli
from gpdcm_stan.backends.doctor import Checkup, Finding


def test_help_imports_only_the_standard_library():
    script = (
        "import sys; before = set(sys.modules); from gpdcm_stan.cli import main;"
        f"codes = [main([name, '--help']) for name in {list(cli._COMMANDS)}] + [main(['--help'])];"
        "loaded = {name.partition('.')[0] for name in set(sys.modules) - before};"
        "print(set(codes), loaded - sys.stdlib_module_names)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.splitlines()[-1] == "{0} {'gpdcm_stan'}"


def test_the_package_runs_as_a_module():
    command = [sys.executable, "-m", "gpdcm_stan", "--version"]
    assert subprocess.check_output(command, text=True) == f"gpdcm {gp.__version__}\n"


def test_the_demo_prints_the_errors_of_its_fits(gpdcm, monkeypatch):
    fuse, fits = gp.fuse, []

    def quick(a, b, **options):
        cheap = {} if "method" in options else {"starts": 1, "latent_dim": 1}
        fits.append(fuse(a, b, **options, **cheap))
        return fits[-1]

    monkeypatch.setattr("gpdcm_stan.fusion.fuse", quick)
    result = gpdcm("demo --inference fast")
    assert result.code == 0
    assert "Fusion by gpdcm-nmar" in result.err
    truth = gp.example()[2].loc["a", "income"]
    ours, theirs = (((fit.predict().loc["a", "income"] - truth) ** 2).mean() for fit in fits)
    assert f"income {ours:.3f} {theirs:.3f} {ours / theirs:.2f}" in " ".join(result.out.split())


def test_compare_two_files(gpdcm):
    result = gpdcm("compare a.csv b.csv --methods gower --k 2 --seed 3 -o scores.parquet")
    assert result.code == 0
    assert "cannot test the selection model" in result.err
    with pytest.warns(gp.FusionWarning):
        expected = gp.compare(*map(gp.read_table, ["a.csv", "b.csv"]), methods="gower", k=2, seed=3)
    pd.testing.assert_frame_equal(gp.read_table("scores.parquet"), expected)
    assert len(result.out.splitlines()) == 1 + len(expected)


def test_compare_splits_one_table(gpdcm, example):
    gp.write_table(example[2].reset_index(drop=True), "all.parquet")
    result = gpdcm(
        "compare all.parquet --a-only party --b-only vote,income --mechanism nmar --on income "
        "--strength -0.5 --methods gower --seed 3 -o scores.parquet"
    )
    assert result.code == 0, result.err
    options = {"mechanism": "nmar", "on": "income", "strength": -0.5, "seed": 3}
    data = gp.split(gp.read_table("all.parquet"), "party", ["vote", "income"], **options)
    expected = gp.compare(data, methods="gower", seed=3)
    pd.testing.assert_frame_equal(gp.read_table("scores.parquet"), expected)


@pytest.mark.parametrize(("status", "code"), [("note", 0), ("problem", 1)])
def test_the_doctor_fails_only_on_a_problem(gpdcm, monkeypatch, status, code):
    checkup = Checkup((Finding(status, "CmdStan", "not found."),))
    monkeypatch.setattr("gpdcm_stan.backends.doctor.doctor", lambda: checkup)
    result = gpdcm("doctor")
    assert (result.code, result.out) == (code, f"{checkup}\n")


def test_setup_says_what_is_ready(gpdcm, monkeypatch):
    monkeypatch.setattr("gpdcm_stan.backends.install.setup", lambda progress: "Ready.")
    result = gpdcm("setup")
    assert (result.code, result.err) == (0, "Ready.\n")


def test_r_passes_on_arguments_and_the_exit_code(gpdcm, monkeypatch):
    calls = []
    monkeypatch.setattr(
        "gpdcm_stan.rbridge.script.run_script", lambda *call: calls.append(call) or 3
    )
    assert gpdcm("r script.R --help -m 2").code == 3
    assert calls == [("script.R", ["--help", "-m", "2"])]
