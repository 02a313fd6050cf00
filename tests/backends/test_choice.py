"""Which backend is chosen, and what the doctor says about it."""

import os
import sys

import pytest

from gpdcm_stan.backends import choose_backend, toolchain
from gpdcm_stan.backends.cache import cache_folder
from gpdcm_stan.backends.doctor import doctor
from gpdcm_stan.backends.stanli_backend import StanliBackend
from gpdcm_stan.core.errors import SamplerError
from tests.backends.tiny import PROGRAMS


def finding(checkup, subject):
    return next(finding for finding in checkup.findings if finding.subject == subject)


def assert_falls_back(reason):
    assert choose_backend().label.startswith("stanli")
    with pytest.raises(SamplerError, match=reason):
        choose_backend("cmdstanpy")


def test_without_cmdstan_stanli_runs_and_nothing_is_wrong(no_cmdstan):
    assert_falls_back("not installed. Run `gpdcm setup`")
    checkup = doctor(folder=PROGRAMS)
    assert checkup.ok
    assert finding(checkup, "stanli").status == "ok"
    assert "CmdStan is not installed.\n        Fix: Run `gpdcm setup`." in str(checkup)


def test_the_latest_release_is_chosen_unless_the_variable_names_one(stand_in, monkeypatch):
    folders = [stand_in(version) for version in ("2.37.0", "2.100.0-rc1", "2.100.0")]
    assert choose_backend().label.endswith("with CmdStan 2.100.0")
    assert "CMDSTAN" not in os.environ
    monkeypatch.setenv("CMDSTAN", str(folders[0]))
    assert choose_backend().label.endswith("with CmdStan 2.37.0")


def test_how_old_is_too_old_depends_on_cmdstanpy(stand_in, monkeypatch):
    stand_in("2.36.0")
    monkeypatch.setattr(toolchain.metadata, "version", lambda name: "2.0.0")
    assert_falls_back("2.36 .* too old.* 2.37 or later")
    monkeypatch.setattr(toolchain.metadata, "version", lambda name: "1.3.0")
    assert choose_backend().label.endswith("with CmdStan 2.36.0")


def test_the_doctor_shows_why_a_cmdstan_without_its_compiler_is_passed_over(stand_in):
    stand_in(compiler="absent-c++")
    assert_falls_back("absent-c")
    checkup = doctor(folder=PROGRAMS)
    assert not checkup.ok
    assert "`absent-c++`, which does not run" in finding(checkup, "CmdStan").detail
    assert finding(checkup, "Default backend").detail.startswith("stanli")


def test_a_damaged_cmdstan_is_passed_over(stand_in, monkeypatch):
    folder = stand_in()
    (folder / "bin" / "stanc").unlink()
    assert_falls_back("has not been built")
    (folder / "makefile").write_text("CMDSTAN_VERSION := 2.39.0\ninclude absent\n")
    assert_falls_back("incomplete")
    monkeypatch.setenv("MAKE", "absent-make")
    assert_falls_back("absent-make")
    (folder / "makefile").write_text("")
    assert_falls_back("not CmdStan's")
    monkeypatch.setenv("CMDSTAN", str(folder / "absent"))
    assert_falls_back("no CmdStan at .*variable CMDSTAN")


def test_a_cmdstan_that_cannot_be_read_is_passed_over(stand_in):
    makefile = stand_in() / "makefile"
    makefile.unlink()
    makefile.mkdir()  # Permissions would not stop root.
    assert_falls_back("cannot be read: .*makefile")


def test_the_doctor_compiles_nothing_and_finds_an_unwritable_cache(stand_in):
    folder = stand_in()
    checkup = doctor(folder=PROGRAMS)
    assert checkup.ok
    assert "tiny will be compiled" in finding(checkup, "Cache").detail
    assert not (folder / "builds.log").exists()
    cache_folder().touch()
    assert finding(doctor(folder=PROGRAMS), "Cache").status == "problem"


def test_the_doctor_catches_a_wrong_gradient(no_cmdstan, monkeypatch):
    monkeypatch.setattr(StanliBackend, "log_density", lambda *arguments: (0.0, [7.0]))
    assert "should be -1.5" in finding(doctor(folder=PROGRAMS), "stanli").detail


def test_the_doctor_survives_a_broken_installation(no_cmdstan, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "stanli", None)
    problems = [f.subject for f in doctor(folder=tmp_path).findings if f.status == "problem"]
    assert problems == ["Stan programs", "stanli", "Default backend"]
