"""Finding and installing Python from an ordinary R session."""

import os
import sys
import zipfile

USE = "library(gpdcm); invisible(example()); cat(reticulate::py_config()$python)"


def test_the_python_with_the_toolkit_is_found_behind_one_without(r):
    (decoy := r.folder / "decoy" / "bin").mkdir(parents=True)
    (decoy / "python").write_text("#!/bin/sh\nexit 1\n")
    (decoy / "python").chmod(0o755)
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])  # noqa: PTH120
    variables = {"RETICULATE_PYTHON": None, "VIRTUAL_ENV": decoy.parent, "PATH": path}
    done = r.run(*r.script("reticulate", USE), **variables)
    assert done.stdout.startswith(sys.prefix)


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
