"""What Windows does to a command: locked files, legacy consoles, and Excel."""

import errno
import io
import re
import sys
from pathlib import Path

import pandas as pd
import pytest

import gpdcm_stan as gp
from gpdcm_stan.io.sinks import TextSink

FUSE = "fuse a.csv b.csv -o out.csv --method gower --seed 1 -q"


@pytest.fixture
def full_disk(monkeypatch):
    def write(*_):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(TextSink, "write", write)


def test_a_locked_output_is_refused_before_the_fit(gpdcm, folder, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "in use by another process")

    (folder / "out.csv").write_text("old")
    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr("gpdcm_stan.io.files._PAUSES", ())
    monkeypatch.setattr(gp, "fuse", lambda *_, **__: pytest.fail("The fit was started."))
    result = gpdcm(FUSE)
    assert (result.code, (folder / "out.csv").read_text()) == (1, "old")
    assert "another program, such as Excel, has it open" in result.err


@pytest.mark.parametrize(("flags", "kept"), [("", "out-2.gpdcm"), ("--save f.gpdcm", "f.gpdcm")])
def test_a_failed_write_keeps_the_fit_once(gpdcm, folder, full_disk, flags, kept):
    (folder / "out.gpdcm").write_text("an earlier fit")
    result = gpdcm(f"{FUSE} {flags}")
    assert (result.code, re.findall(r"The fit is kept in (\S+),", result.err)) == (1, [kept])
    assert {path.name for path in folder.glob("*.gpdcm")} == {"out.gpdcm", kept}
    assert (folder / "out.gpdcm").read_text() == "an earlier fit"
    assert len(gp.load(kept).predict()) == 110


def test_scores_outlive_a_legacy_console(gpdcm, example, monkeypatch):
    gp.write_table(example[0].rename(columns={"party": "政党"}), "a.csv")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(screen := io.BytesIO(), "cp1252"))
    assert gpdcm("compare a.csv b.csv --methods gower --seed 1 -o scores.csv -q").code == 0
    assert b"\\u653f\\u515a" in screen.getvalue()
    assert pd.read_csv("scores.csv").eq("政党").any(axis=None)


def test_scores_reach_the_screen_when_the_disk_is_full(gpdcm, full_disk):
    result = gpdcm("compare a.csv b.csv --methods gower --seed 1 -o scores.csv -q")
    assert (result.code, "gower" in result.out) == (1, True)


def test_a_csv_file_for_a_spreadsheet(gpdcm, folder, example):
    with pytest.warns(gp.FusionWarning, match="formula"):
        gp.write_table(example[0].assign(note=["=1+1", "é"] * 30), "a.csv")
    assert "--escape-formulas" in gpdcm(f"{FUSE} --save f.gpdcm").err
    for line in (FUSE, "apply f.gpdcm a.csv -o out.csv --source a -q"):
        assert "formula" not in gpdcm(f"{line} --bom --escape-formulas").err
        assert (folder / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")
        assert set(pd.read_csv("out.csv").note) == {"'=1+1", "é"}
