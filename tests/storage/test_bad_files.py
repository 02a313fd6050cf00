"""Files that cannot be loaded or written get a clear error."""

import io
import json
import pickle
import zipfile

import numpy as np
import pytest

import gpdcm_stan as gp
from gpdcm_stan.storage import archive, versions
from tests.storage.files import assert_identical


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as old:
        members = {member: old.read(member) for member in old.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as new:
        for member, content in members.items():
            new.writestr(member, content)


@pytest.mark.parametrize("share", [0.01, 0.5, 0.999])
def test_a_truncated_file(latent, path, share):
    latent.save(path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(gp.InputError, match=r"fit\.gpdcm is a saved fit, but it is cut short"):
        gp.load(path)


def test_a_changed_byte_is_refused_or_changes_nothing(latent, path, tmp_path):
    latent.save(path)
    whole, refused = path.read_bytes(), 0
    for position in np.random.default_rng(0).choice(len(whole), 40):
        damaged = bytearray(whole)
        damaged[position] ^= 0x10
        path.write_bytes(damaged)
        try:
            gp.load(path).save(tmp_path / "again")
        except gp.InputError:
            refused += 1
        else:
            assert (tmp_path / "again").read_bytes() == whole
    assert refused > 25


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "is empty"), (b"a,b\n1,2\n", "not a saved fit"), (pickle.dumps({}), "not a saved fit")],
)
def test_a_foreign_file(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(gp.InputError, match=cause):
        gp.load(path)


def test_a_foreign_zip(tmp_path):
    np.savez(tmp_path / "arrays.npz", x=np.ones(3))
    with pytest.raises(gp.InputError, match="not a saved fit"):
        gp.load(tmp_path / "arrays.npz")


def test_an_array_that_needs_pickle_is_not_read(latent, path):
    buffer = io.BytesIO()
    np.save(buffer, np.array([{}], dtype=object))
    latent.save(path)
    rewrite(path, "arrays/1.npy", lambda _: buffer.getvalue())
    with pytest.raises(gp.InputError, match="damaged"):
        gp.load(path)


def test_what_is_no_file(path, tmp_path):
    for wrong, cause in ((path, "Check the path"), (tmp_path, "Check the path"), (3, "name of")):
        with pytest.raises(gp.InputError, match=cause):
            gp.load(wrong)


def test_a_newer_file(latent, path):
    newer = {"version": versions.VERSION + 1, "written_by": "99.0"}
    latent.save(path)
    rewrite(path, "gpdcm-fit.json", lambda header: json.dumps(json.loads(header) | newer))
    with pytest.raises(gp.InputError, match=r"saved by gpdcm-stan 99\.0.*Upgrade"):
        gp.load(path)


def test_an_older_file_goes_through_its_migrations(latent, path, monkeypatch):
    latent.save(path)
    monkeypatch.setitem(versions.MIGRATIONS, versions.VERSION, lambda saved: saved | {"seed": 77})
    monkeypatch.setattr(versions, "VERSION", versions.VERSION + 1)
    assert gp.load(path).seed == 77


def test_a_failed_save_leaves_the_earlier_file(latent, path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    latent.save(path)
    monkeypatch.setattr(archive, "_to_bytes", full_disk)
    with pytest.raises(gp.InputError, match="Free some space"):
        latent.save(path)
    assert list(path.parent.iterdir()) == [path]
    assert_identical(gp.load(path).predict(), latent.predict())
