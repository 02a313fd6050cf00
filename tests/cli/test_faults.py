import os
import signal
import subprocess
import sys

import pytest

import gpdcm_stan as gp
from gpdcm_stan.cli.wording import with_flags
from gpdcm_stan.core.errors import warn
from gpdcm_stan.io.sinks import TextSink

FUSE = "fuse a.csv b.csv -o out.csv"


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def replace_fuse(monkeypatch, function):
    monkeypatch.setattr("gpdcm_stan.fusion.fuse", function)


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("", 2, "required: COMMAND"),
        ("fuse a.csv b.csv", 2, "required: -o"),
        (f"{FUSE} -m 0", 2, "at least 1"),
        (f"{FUSE} -m 2 --best-guess", 2, "not allowed with"),
        (f"{FUSE} --meth gower", 2, "unrecognized"),
        (f"{FUSE} --types age", 2, "expected NAME=VALUE"),
        (f"{FUSE} --recode 1=M", 2, "expected COLUMN:OLD=NEW"),
        (f"{FUSE} --best-guess --observed-only", 1, "--observed-only has no effect"),
        (f"{FUSE} --without-rows", 1, "Add --save"),
        (f"{FUSE} --sep both:;", 1, "--sep is for file both"),
        (f"{FUSE} --text vote", 1, "--text a:NAME"),
        ("fuse a.csv absent.csv -o out.csv", 1, "absent.csv: No such file"),
        ("fuse a.csv b.csv -o ./b.csv", 1, "overwrite the input b.csv"),
        ("fuse a.csv b.csv -o out.json", 1, "End the name in"),
        ("fuse a.csv b.csv -o absent/out.csv", 1, "there is no folder"),
        ("fuse a.csv b.csv -o out.xlsx -m 9533", 1, "1,048,575 rows"),
        (f"{FUSE} --save a.csv", 1, "overwrite the input"),
        (f"{FUSE} --report absent/page.html", 1, "there is no folder"),
        (f"{FUSE} --save ./out.csv", 1, "Two outputs"),
        ("apply a.csv b.csv -o out.csv --source b", 1, "a file that `gpdcm fuse --save` wrote."),
        ("compare a.csv", 1, "--a-only"),
        ("compare a.csv b.csv --on age", 1, "two files and no option"),
    ],
)
def test_a_mistake_gets_one_line_before_any_fit(gpdcm, folder, monkeypatch, line, code, message):
    replace_fuse(monkeypatch, lambda *_, **__: pytest.fail("the fit started"))
    result = gpdcm(line)
    assert (result.code, result.out) == (code, "")
    [error] = result.err.splitlines()
    assert error.startswith("gpdcm: error: ")
    assert message in error
    assert names_in(folder) == ["a.csv", "b.csv"]


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (gp.SamplerError("Chain 2 failed:\n  no finite start."), "Chain 2 failed: no finite"),
        (MemoryError(), "Memory ran out"),
        (KeyError("x"), "Unexpected KeyError: 'x'. Set GPDCM_DEBUG=1"),
    ],
)
def test_a_failed_fit_gets_one_line(gpdcm, monkeypatch, error, message):
    def fail(**_):
        raise error

    replace_fuse(monkeypatch, fail)
    result = gpdcm(FUSE)
    assert result.code == 1
    [line] = result.err.splitlines()
    assert message in line
    monkeypatch.setenv("GPDCM_DEBUG", "1")
    with pytest.raises(type(error)):
        gpdcm(FUSE)


@pytest.mark.parametrize("quiet", ["", "-q"])
def test_each_warning_is_one_line_and_shown_once(gpdcm, example, monkeypatch, quiet):
    fuse = gp.fuse

    def twice(**options):
        warn("Said\ntwice.")
        warn("Said\ntwice.")
        return fuse(**options)

    replace_fuse(monkeypatch, twice)
    a = example[0]
    gp.write_table(a.assign(age=a["age"].mask(a.index == 0, 99999)), "a.csv")
    result = gpdcm(f"{FUSE} --method gower {quiet}")
    first, second = (line for line in result.err.splitlines() if "warning" in line.lower())
    assert (result.code, first) == (0, "gpdcm: warning: Said twice.")
    assert second.endswith("--recode age:99999=.")


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize(("stop", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_during_writing_leaves_no_file(gpdcm, folder, monkeypatch, stop, code):
    write = TextSink.write

    def interrupted(sink, frame):
        write(sink, frame)
        signal.raise_signal(stop)

    monkeypatch.setattr(TextSink, "write", interrupted)
    # A test run that was started in the background ignores SIGINT.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = gpdcm(f"{FUSE} --method gower -q")
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.code, len(result.err.splitlines())) == (code, 1)
    assert names_in(folder) == ["a.csv", "b.csv"]


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX pipes")
def test_a_closed_pipe_ends_the_command_in_silence():
    reader, writer = os.pipe()
    os.close(reader)
    script = "from gpdcm_stan.cli.console import guarded; raise SystemExit(guarded(print))"
    result = subprocess.run([sys.executable, "-c", script], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("python", "shell"),
    [
        ("Use inference='fast'.", "Use --inference fast."),
        ("List it in ignore=.", "List it in --ignore."),
        ("exact has no effect with exact=True", "--exact has no effect with --exact"),
        ("Set the option sep or header_row.", "Set --sep or --header-row."),
        ("give weights={'a': name, 'b': name}, or", "give --weights a=name,b=name, or"),
        ("pass recode={'net pay': {-9: None}}.", "pass --recode 'net pay:-9='."),
        ("use recode={column: {'1,5': None}}.", "use --recode 'column:\"1,5=\"'."),
        ("use recode={'b': {'x': {old: new, ...}}}, or", "use --recode b:x:old=new,..., or"),
        ("Both a_only and b_only name 'a_only'.", "Both --a-only and --b-only name 'a_only'."),
        (
            "Lower k, or name fewer columns in classes.",
            "Lower --k, or name fewer columns in --classes.",
        ),
        ("classes names 'x'", "--classes names 'x'"),
        ("cannot be saved with rows=False:", "cannot be saved with --without-rows:"),
        ("A's column 'top k=3' needs k=3", "A's column 'top k=3' needs --k 3"),
        ("Cannot read data/source=web/a.csv", "Cannot read data/source=web/a.csv"),
    ],
)
def test_messages_name_flags_and_leave_the_users_words(python, shell):
    assert with_flags(python) == shell
