"""Setting up. The network and cmdstanpy's installer are always mocked."""

import io
import logging
import sys
import urllib.request
from urllib.error import URLError

import pytest

from gpdcm_stan.backends import install
from gpdcm_stan.backends.worker import cmdstan_calls
from gpdcm_stan.core.errors import SamplerError
from tests.backends.tiny import PROGRAMS


@pytest.fixture(autouse=True)
def _offline(no_cmdstan, monkeypatch):
    def refuse(request, timeout):
        raise URLError("Name or service not known")

    monkeypatch.setattr(urllib.request, "urlopen", refuse)
    monkeypatch.setattr(install, "call_all", lambda calls: pytest.fail("the installer ran"))
    monkeypatch.setenv("CXX", f'"{sys.executable}"')


def test_offline_is_explained_before_the_installer_runs(monkeypatch):
    monkeypatch.setattr(install, "check_build_tools", lambda: None)
    with pytest.raises(SamplerError, match=r"cannot be reached \(Name or service.*stanli"):
        install.setup()


def test_a_missing_compiler_is_found_before_the_download(stand_in, monkeypatch):
    monkeypatch.setenv("CXX", "absent-c++")
    with pytest.raises(SamplerError, match="absent-c"):
        install.setup()


def test_nothing_is_installed_that_the_variable_would_hide(monkeypatch, tmp_path):
    monkeypatch.setenv("CMDSTAN", str(tmp_path / "absent"))
    with pytest.raises(SamplerError, match="unset it"):
        install.setup()


def test_an_old_cmdstan_is_superseded_and_each_program_compiled_once(stand_in, monkeypatch, capfd):
    stand_in("2.30.0")
    installed = []
    monkeypatch.setattr(urllib.request, "urlopen", lambda request, timeout: io.BytesIO())
    monkeypatch.setattr(install, "call_all", lambda calls: installed.append(stand_in("2.39.0")))
    assert install.setup(folder=PROGRAMS).endswith("CmdStan 2.39.0. Compiled: tiny.")
    assert "Compiling tiny" in capfd.readouterr().err
    install.setup(folder=PROGRAMS)
    (folder,) = installed
    assert (folder / "builds.log").read_text().split() == ["probe", "tiny"]


def test_the_cause_that_the_installer_only_logs_is_raised(monkeypatch):
    import cmdstanpy

    def fail(**options):
        logging.getLogger("cmdstanpy").warning("CmdStan installation failed.\n%s", "No space left")
        return False

    monkeypatch.setattr(logging.getLogger("cmdstanpy"), "handlers", [])
    monkeypatch.setattr(cmdstanpy, "install_cmdstan", fail)
    with pytest.raises(RuntimeError, match="No space left"):
        cmdstan_calls.install(cores=1)
