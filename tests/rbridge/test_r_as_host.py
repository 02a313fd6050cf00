"""Finding and installing Python from an ordinary R session."""

import os
import sys
import zipfile

import pytest

from tests.rbridge.conftest import ROOT

USE = "library(gpdcm); invisible(example()); cat(reticulate::py_config()$python)"


def test_the_python_with_the_toolkit_is_found_behind_one_without(r):
    (decoy := r.folder / "decoy" / "bin").mkdir(parents=True)
    (decoy / "python").write_text("#!/bin/sh\nexit 1\n")
    (decoy / "python").chmod(0o755)
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])  # noqa: PTH120
    variables = {"RETICULATE_PYTHON": None, "VIRTUAL_ENV": decoy.parent, "PATH": path}
    done = r.run(*r.script("reticulate", USE), **variables)
    assert done.stdout.startswith(sys.prefix)


def unrelated(r, name):
    r.run(sys.executable, "-m", "venv", "--without-pip", name)
    return r.folder / name


@pytest.mark.parametrize("name", ["active", ".venv"])
def test_an_unrelated_environment_does_not_hide_the_toolkit(r, name):
    folder = unrelated(r, name)
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])  # noqa: PTH120
    variables = {"RETICULATE_PYTHON": None, "PYTHONPATH": None, "PATH": path}
    variables["VIRTUAL_ENV"] = folder if name == "active" else None
    assert r.run(*r.script("reticulate", USE), **variables).stdout.startswith(sys.prefix)


def test_use_python_is_honoured(r):
    bare = unrelated(r, "bare") / "bin" / "python"
    script = r.script("reticulate", f'reticulate::use_python("{bare}", required = TRUE); {USE}')
    done = r.run(*script, code=1, RETICULATE_PYTHON=None, PYTHONPATH=None)
    assert f"could not be loaded in {bare}" in done.stderr


def test_without_the_toolkit_python_is_left_unstarted(r):
    source = """
    utils::assignInNamespace("has_toolkit", function(python) FALSE, asNamespace("gpdcm"))
    said <- tryCatch(gpdcm::example(), gpdcm_setup_error = conditionMessage)
    cat(said, reticulate::py_available())
    """
    done = r.run(*r.script("reticulate", source), RETICULATE_PYTHON=None)
    assert done.stdout.endswith("Run install_gpdcm(), once. FALSE")


def test_the_package_carries_the_source_that_the_installer_needs(r):
    source = """
    file.rename(gpdcm:::own_source(), "carried")
    about <- list(
      RemoteType = "github", RemoteHost = "api.github.com",
      RemoteUsername = "owner", RemoteRepo = "name", RemoteSha = "abc"
    )
    stopifnot(endsWith(gpdcm:::own_source(NULL, about), "/owner/name/archive/abc.zip"))
    gpdcm:::own_source(NULL, list())
    """
    done = r.run(*r.script("reticulate", source), code=1, TMPDIR=r.folder)
    assert "built without the toolkit's Python source" in done.stderr
    for name in (
        "pyproject.toml",
        "gpdcm_stan/py.typed",
        "gpdcm_stan/__init__.py",
        "r_bridge/NAMESPACE",
    ):
        assert (r.folder / "carried" / name).read_bytes() == (ROOT / name).read_bytes()


def test_reticulate_python_is_honoured_and_its_lack_of_the_toolkit_explained(r):
    r.run(sys.executable, "-m", "venv", "--without-pip", "bare")
    bare = r.folder / "bare" / "bin" / "python"
    done = r.run(*r.script("reticulate", USE), code=1, RETICULATE_PYTHON=bare, PYTHONPATH=None)
    assert f"could not be loaded in {bare}" in done.stderr
    assert "install_gpdcm" in done.stderr


def test_the_installer_makes_an_environment_that_is_then_found(r):
    wheel = "gpdcm_stan-0-py3-none-any.whl"
    with zipfile.ZipFile(r.folder / wheel, "w") as mock:
        mock.writestr("gpdcm_stan/__init__.py", "")
        about = "gpdcm_stan-0.dist-info"
        mock.writestr(f"{about}/METADATA", "Metadata-Version: 2.1\nName: gpdcm-stan\nVersion: 0\n")
        mock.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        mock.writestr(f"{about}/RECORD", "")
    source = f"""
    made <- gpdcm::install_gpdcm("{wheel}", python = "{sys.executable}")
    stopifnot(identical(Find(gpdcm:::has_toolkit, gpdcm:::candidate_pythons()), made))
    """
    unset = dict.fromkeys(["PYTHONPATH", "VIRTUAL_ENV", "CONDA_PREFIX"])
    offline = {"PIP_NO_INDEX": 1, "PIP_DISABLE_PIP_VERSION_CHECK": 1}
    done = r.run(*r.script("reticulate", source), R_USER_DATA_DIR=r.folder, **offline, **unset)
    assert "Successfully installed gpdcm-stan-0" in done.stdout


def test_names_keep_their_accents_in_the_c_locale(r):
    source = r"""
    frame <- stats::setNames(data.frame("K\xc3\xb6ln"), "gr\xc3\xb6\xc3\x9fe")
    gpdcm::write_table(frame, "out.csv")
    files <- lapply(1:2, function(i) cbind(y = c(i, 3, 0, 0), rbind(frame, frame, "Ulm", "Ulm")))
    formula <- as.formula("y ~ I(`gr\xc3\xb6\xc3\x9fe` == 'K\xc3\xb6ln')")
    cat(gpdcm::pool(files, formula)$estimate[2])
    """
    assert r.run(*r.script("reticulate", source), LC_ALL="C").stdout == "2.25"
    assert (r.folder / "out.csv").read_text("utf-8-sig").split() == ["größe", '"Köln"']
