"""Files are replaced whole or not at all."""

import errno
import os
import stat
import struct
import sys
import unicodedata
from pathlib import Path

import pytest

from pfgmap import OutputError
from pfgmap.core.safe_writing import staged, write_whole


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in files}


@pytest.fixture
def target(tmp_path):
    (tmp_path / "teams").mkdir()
    for name in ("a.csv", "z.csv", "notes.txt", "teams/gone.ics"):
        (tmp_path / name).write_text("old", "utf-8")
    return tmp_path


def write_set(target, then=lambda: None):
    with staged(target, replaces=["teams/*.ics"]) as folder:
        (folder / "teams").mkdir()
        for name in ("a.csv", "b.csv", "teams/new.ics", "z.csv"):
            (folder / name).write_text("new", "utf-8")
        then()


def test_success_replaces_ours_and_leaves_the_users_files(target):
    write_set(target)
    new = dict.fromkeys(["a.csv", "b.csv", "teams/new.ics", "z.csv"], "new")
    assert contents(target) == new | {"notes.txt": "old"}


@pytest.mark.parametrize("links", [True, False])
def test_a_file_held_open_by_excel_undoes_the_whole_set(target, monkeypatch, links):
    before, replace = contents(target), Path.replace

    def refuse_last(source, destination):
        if destination.name == "z.csv":  # this is how Windows refuses
            raise PermissionError(errno.EACCES, "Access is denied", source, None, destination)
        return replace(source, destination)

    def refuse_link(*_):
        raise OSError(errno.EPERM, "No links on this disk")

    monkeypatch.setattr(Path, "replace", refuse_last)
    monkeypatch.setattr("time.sleep", lambda _: None)
    if not links:
        monkeypatch.setattr(Path, "hardlink_to", refuse_link)
    with pytest.raises(OutputError, match=r"z\.csv.*Close it in Excel"):
        write_set(target)
    assert contents(target) == before


@pytest.mark.parametrize(
    "error", [OSError(errno.ENOSPC, "full"), RuntimeError("database or disk is full")]
)
def test_a_full_disk_is_explained(target, error):
    before = contents(target)

    def fail():
        raise error

    with pytest.raises(OutputError, match="The disk is full"):
        write_set(target, fail)
    assert contents(target) == before


def test_a_fault_of_ours_is_not_blamed_on_the_disk(target):
    with pytest.raises(ZeroDivisionError):
        write_set(target, lambda: 1 / 0)


def test_what_a_killed_run_left_is_swept_but_not_a_live_runs_work(target):
    dead, live = target / ".pfgmap-staging-dead", target / ".pfgmap-staging-live"
    dead.mkdir()
    live.mkdir()
    os.utime(dead, (0, 0))
    write_set(target)
    assert (dead.exists(), live.exists()) == (False, True)


def test_a_file_that_is_held_for_a_moment_is_waited_for(target, monkeypatch):
    refusals, replace = [PermissionError(errno.EACCES, "In use")] * 3, Path.replace

    def held(source, destination):
        if destination.name == "z.csv" and refusals:
            raise refusals.pop()
        return replace(source, destination)

    monkeypatch.setattr(Path, "replace", held)
    write_set(target)
    assert (contents(target)["z.csv"], refusals) == ("new", [])


@pytest.mark.parametrize("old", ["ÅS.ics", unicodedata.normalize("NFD", "Ås.ics")])
@pytest.mark.parametrize("is_one_file", [True, False])
def test_a_name_that_is_spelt_anew_keeps_its_new_file(tmp_path, monkeypatch, old, is_one_file):
    (tmp_path / old).write_text("old", "utf-8")
    if is_one_file:  # as on a Mac, which writes to the file under the name that it has
        replace = Path.replace
        monkeypatch.setattr(Path, "replace", lambda source, _: replace(source, tmp_path / old))
    with staged(tmp_path, replaces=["*.ics"]) as folder:
        (folder / "Ås.ics").write_text("new", "utf-8")
    assert list(contents(tmp_path).values()) == ["new"]


def access(path):
    found = path.stat()
    return stat.S_IMODE(found.st_mode), found.st_uid, found.st_gid


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes")
def test_a_file_keeps_its_access_and_a_new_one_takes_its_folders(target):
    (target / "a.csv").chmod(0o664)
    (target / "z.csv").chmod(0o600)
    if os.geteuid() == 0:
        os.chown(target / "a.csv", 1234, 2345)
        os.chown(target / "teams", -1, 3456)
    (target / "teams").chmod(0o2775)
    (target / "teams" / "by hand").touch()
    before = [access(target / name) for name in ("a.csv", "z.csv", "teams/by hand")]
    write_set(target)
    assert [access(target / name) for name in ("a.csv", "z.csv", "teams/new.ics")] == before
    with staged(target) as folder:
        assert access(folder.parent)[0] == access(folder)[0]  # no more private than any folder


@pytest.mark.skipif(sys.platform != "linux", reason="the list is in Linux's form")
def test_a_colleague_stays_on_a_files_access_list(target):
    entries = [(1, 6, -1), (2, 6, 1234), (4, 4, -1), (16, 6, -1), (32, 0, -1)]
    allowed = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    try:
        os.setxattr(target / "a.csv", "system.posix_acl_access", allowed)
    except OSError:
        pytest.skip("this disk has no access lists")
    write_whole(target / "a.csv", b"new")
    assert os.getxattr(target / "a.csv", "system.posix_acl_access") == allowed
