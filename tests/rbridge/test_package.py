"""The R package against the Python interface, and against R's own checks."""

import inspect
import re
from functools import cached_property

import gpdcm_stan as gp
from gpdcm_stan.core.resources import bundled
from gpdcm_stan.rbridge.conversion import RECORDS
from gpdcm_stan.rbridge.kept_fits import FIELDS

SOURCE = bundled("r_bridge")
NAMESPACE = (SOURCE / "NAMESPACE").read_text()
# Where an export is shared with base R, the function that takes the toolkit's arguments.
INNER = {
    "apply": "apply_fit",
    "calibrate": "calibrate_files",
    "pool": "pool_analysis",
    "predict": "predict.gpdcm_fit",
    "save": "save_fit",
    "simulate": "simulate_files",
    "split": "split_table",
    "summary": "summary.gpdcm_fit",
    "validate": "validate_fit",
}
PYTHON_ONLY = {"ax", "executor", "self"}


def members(kind):
    found = inspect.getmembers(gp.Fit, lambda member: isinstance(member, kind))
    return {name: member for name, member in found if not name.startswith("_")}


def public_functions():
    functions = {name: getattr(gp, name) for name in gp.__all__ if name != "enable_r"}
    return {k: v for k, v in functions.items() if inspect.isfunction(v)} | members(type(members))


def test_every_public_name_has_a_counterpart():
    exports = set(re.findall(r"export\((\w+)\)", NAMESPACE))
    methods = set(re.findall(r"S3method\((\w+), gpdcm_fit\)", NAMESPACE))
    assert {*public_functions(), *members(cached_property)} <= exports | methods
    assert set(members(property)) == set(FIELDS)
    classes = {own for name in gp.__all__ if inspect.isclass(own := getattr(gp, name))}
    assert {own for own in classes if not issubclass(own, Exception)} <= {gp.Fit, *RECORDS}
    for record, name in RECORDS.items():
        assert not hasattr(record, "plot") or f"S3method(plot, {name})" in NAMESPACE


def test_arguments_have_their_python_names_and_defaults(r):
    source = """
    space <- asNamespace("gpdcm")
    for (name in ls(space)) {
      formal <- if (is.function(space[[name]])) formals(space[[name]])
      for (argument in names(formal)) {
        default <- tryCatch(eval(formal[[argument]], baseenv()), error = function(e) NULL)
        default <- if (is.atomic(default)) toString(default) else ""
        cat(name, argument, paste0(toupper(default), "\\n"), sep = "|")
      }
    }
    """
    lines = r.run(*r.script("reticulate", source)).stdout.splitlines()
    in_r = {(name, argument): text for name, argument, text in (x.split("|") for x in lines)}
    for name, function in public_functions().items():
        for argument in inspect.signature(function).parameters.values():
            if argument.name not in PYTHON_ONLY:
                key = "..." if argument.kind is argument.VAR_KEYWORD else argument.name
                assert in_r[INNER.get(name, name), key] == as_text(argument.default), (name, key)


def as_text(default):
    if default in (None, inspect.Parameter.empty):
        return ""
    if isinstance(default, tuple):
        return ", ".join(map(as_text, default))
    return str(default).removesuffix(".0").upper()


def test_the_versions_agree():
    assert f"\nVersion: {gp.__version__}\n" in (SOURCE / "DESCRIPTION").read_text()


def test_every_export_is_called_in_an_example():
    pages = [page.read_text() for page in (SOURCE / "man").glob("*.Rd")]
    examples = "".join(page.partition("\\examples")[2] for page in pages)
    exports = re.findall(r"export\((\w+)\)", NAMESPACE)
    assert [name for name in exports if not re.search(rf"\b{name}\(", examples)] == []


def test_r_cmd_check_is_clean(r):
    # An empty local repository, or the check would ask CRAN for its index.
    (contrib := r.folder / "src" / "contrib").mkdir(parents=True)
    (contrib / "PACKAGES").touch()
    (profile := r.folder / "profile.R").write_text(f'options(repos = "{r.folder.as_uri()}")\n')
    r.run("R", "CMD", "build", SOURCE)
    tarball = f"gpdcm_{gp.__version__}.tar.gz"
    done = r.run("R", "CMD", "check", "--no-manual", tarball, R_PROFILE_USER=profile)
    assert "Status: OK" in done.stdout, done.stdout
    assert "unable to access" not in done.stdout + done.stderr
