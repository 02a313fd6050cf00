import os
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

from gpdcm_stan.core.errors import InputError
from gpdcm_stan.io import atomic, check_destination, write_table
from gpdcm_stan.io.formats import WRITABLE


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old.csv"
    path.write_text("old")
    return path


def test_a_new_file_has_the_usual_permissions(tmp_path, old):
    with atomic(tmp_path / "new.csv") as temporary:
        temporary.write_text("new")
        assert not (tmp_path / "new.csv").exists()
    assert (tmp_path / "new.csv").stat().st_mode == old.stat().st_mode


def test_replacing_keeps_permissions_and_links(tmp_path, old):
    old.chmod(0o600)
    link = tmp_path / "link.csv"
    link.symlink_to(old)
    with atomic(link) as temporary:
        temporary.write_text("new")
    assert (old.read_text(), old.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o600, True)


def test_an_interrupt_leaves_the_old_file_alone(tmp_path, old):
    def interrupted():
        with atomic(old) as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "old")


@contextmanager
def room_for(size):
    """Make writes beyond `size` bytes fail, as they do on a full disk."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("ending", WRITABLE)
@pytest.mark.parametrize("share", [0.3, 0.998])
def test_a_full_disk_leaves_no_file(tmp_path, ending, share):
    frame = pd.DataFrame({"x": np.random.default_rng(1).normal(size=3000)})
    path = tmp_path / f"out{ending}"
    write_table(frame, path)
    size = path.stat().st_size
    path.unlink()
    with pytest.raises(InputError, match=r"Cannot write .*out\."), room_for(int(share * size)):
        write_table(frame, path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_never_the_destination(tmp_path, old, link):
    link(old, tmp_path / "link.csv")
    with pytest.raises(InputError, match="would overwrite the input"):
        check_destination(tmp_path / "link.csv", [tmp_path / "absent.csv", old])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent/out.csv", "no folder"),
        (".", "it is a folder"),
        ("out.pdf", r"ending '\.pdf'"),
        ("x" * 300 + ".csv", "too long"),
    ],
    ids=range(4),
)
def test_refused_destinations(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        check_destination(tmp_path / name)


def test_an_unwritable_folder(tmp_path, monkeypatch):
    def refuse(*args, **keywords):
        raise PermissionError(13, "Permission denied")

    # Permissions do not bind root, as whom containers run the tests.
    monkeypatch.setattr("pathlib.Path.touch", refuse)
    with pytest.raises(InputError, match=r"out\.csv: Permission denied"):
        check_destination(tmp_path / "out.csv")


def test_checking_leaves_nothing_behind(tmp_path, old):
    check_destination(tmp_path / "fit.gpdcm", [old], table=False)
    assert list(tmp_path.iterdir()) == [old]


@pytest.fixture
def lock(monkeypatch):
    """Make replacing a file fail so many times, as it does on Windows while the file is open."""
    replace = os.replace
    monkeypatch.setattr("gpdcm_stan.io.files._PAUSES", (0, 0))

    def hold(times):
        refusals = iter(range(times))

        def refuse(source, target):
            if next(refusals, None) is not None:
                raise PermissionError(13, "Access is denied")
            replace(source, target)

        monkeypatch.setattr(os, "replace", refuse)

    return hold


def test_a_locked_destination_is_refused_beforehand(old, lock):
    lock(99)
    with pytest.raises(InputError, match="has it open"):
        check_destination(old)


def test_a_lock_that_comes_late_loses_nothing(tmp_path, old, lock):
    lock(99)
    with pytest.raises(InputError, match=r"written to .*old-2\.csv instead"):
        write_table(pd.DataFrame({"x": [1]}), old)
    assert (old.read_text(), (tmp_path / "old-2.csv").read_text()) == ("old", "x\n1\n")


def test_a_passing_lock_is_waited_for(tmp_path, old, lock):
    lock(2)
    write_table(pd.DataFrame({"x": [1]}), old)
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "x\n1\n")
