"""Files are replaced whole or not at all."""

import errno
import os
from pathlib import Path

import pytest

from pfgmap import OutputError
from pfgmap.core.safe_writing import staged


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
