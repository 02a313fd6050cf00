"""enable_r, %%R cells and `gpdcm r`."""

import sys

import pytest

import gpdcm_stan as gp
from gpdcm_stan.rbridge.script import run_script
from tests.optional import require

pytestmark = pytest.mark.usefixtures("rpy2")


def test_enable_r_passes_variables_and_survives_garbage_collection(r):
    source = """
import doctest, gc
import pandas as pd
import gpdcm_stan as gp

example = gp.enable_r.__doc__.replace("# doctest: +SKIP", "")
test = doctest.DocTestParser().get_doctest(example, {}, "enable_r", None, None)
assert doctest.DocTestRunner().run(test).failed == 0

from rpy2 import robjects
r = gp.enable_r()
gc.collect()
robjects.r("invisible(gc()); fused <- predict(fit)")
pd.testing.assert_frame_equal(r["fused"], r["fit"].predict(), check_dtype=False)

gaps = pd.DataFrame({"n": pd.array([1, None]), "yes": pd.array([None, False], "boolean")}, ["x", "y"])
r["gaps"] = gaps
robjects.r('stopifnot(identical(gaps, data.frame(n = c(1L, NA), yes = c(NA, FALSE), row.names = c("x", "y"))))')
pd.testing.assert_frame_equal(r["gaps"], gaps)
assert not robjects.r('isNamespaceLoaded("reticulate")')[0]
"""  # noqa: E501
    r.run(sys.executable, "-c", source, R_LIBS=None)


def test_jupyter_cells(r):
    require("IPython")
    source = """
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance()
cells = [
    "import gpdcm_stan as gp; r = gp.enable_r(); r['a'], r['b'], _ = gp.example()",
    "%%R\\nfit <- fuse(a, b, method = 'gower', seed = 1)\\nplot(check_files(a, b))\\nfit",
]
for cell in cells:
    shell.run_cell(cell).raise_error()
"""
    said = r.run(sys.executable, "-c", source, IPYTHONDIR=r.folder).stdout
    assert "Fusion by gower" in said
    assert "Image" in said


def test_a_script_gets_its_arguments_and_sets_the_exit_code(r):
    script = r.script("rpy2", 'commandArgs(TRUE); message("note"); quit(status = 3)')
    done = r.run(*script, "--help", "é", code=3)
    assert (done.stdout.split(), done.stderr) == (["[1]", '"--help"', '"é"'], "note\n")


def test_a_failing_script_ends_with_one_line(r):
    done = r.run(*r.script("rpy2", "fuse(iris, iris, method = 'x'); cat('went on')"), code=1)
    assert done.stdout == ""
    assert done.stderr.startswith("Error: method must be one of")
    assert done.stderr.count("\n") == 1


def test_a_missing_script_is_named(tmp_path):
    with pytest.raises(gp.InputError, match=r"no R script at .*absent\.R"):
        run_script(tmp_path / "absent.R")


@pytest.mark.parametrize(
    ("situation", "expected"),
    [
        ("raise ImportError", "needs rpy2. Run: pip install"),
        ("get_r_home = lambda: None", "R was not found"),
        (
            "import subprocess\n"
            "get_r_home = lambda: subprocess.check_output(['R', 'RHOME'], text=True).strip()",
            "R_getVar). rpy2 3.6 needs a newer R than 4.2",
        ),
    ],
)
def test_an_unusable_rpy2_gives_the_fix(r, situation, expected):
    (mock := r.folder / "rpy2").mkdir()
    (mock / "__init__.py").touch()
    (mock / "situation.py").write_text(situation)
    (mock / "rinterface.py").write_text("raise ImportError('undefined symbol: R_getVar')")
    said = r.run(*r.script("rpy2", "1"), code=1).stderr
    assert expected in said
    assert "Traceback" not in said
