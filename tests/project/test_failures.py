"""A run that fails, or is killed, leaves the last good files."""

import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

import pfgmap
from pfgmap import PfgmapError
from pfgmap.schedule.solver import library
from tests.conftest import run_command
from tests.project.conftest import snapshot, write_roost

# Ends the process with no clean-up, as a power cut does, at the nth call of a function.
KILLED_RUN = """
import os, pathlib, re, sys
import pfgmap

name, calls = sys.argv[2], [int(sys.argv[3])]
real = getattr(pathlib.Path, name)

def die(path, *arguments, **options):
    calls[0] -= name == "write_text" or not re.search(r"staging|[.]cache", str(arguments[0]))
    if not calls[0]:
        if name == "write_text":
            path.write_bytes(b"half a fi")
        os._exit(9)
    return real(path, *arguments, **options)

setattr(pathlib.Path, name, die)
pfgmap.run_project(sys.argv[1])
"""


@pytest.fixture
def good(small):
    """The files of a good run, after which the roost has moved, so that the next run differs."""
    pfgmap.run_project(small)
    write_roost(small, 13_000)
    return snapshot(small)


def kill(folder, function, call):
    ended = subprocess.run([sys.executable, "-c", KILLED_RUN, folder, function, call], check=False)
    assert ended.returncode == 9


def test_killed_in_mid_write(small, good):
    kill(small, "write_text", "4")
    assert snapshot(small) == good


def test_killed_while_the_files_are_swapped_in(small, good, tmp_path):
    pfgmap.run_project(undisturbed := shutil.copytree(small, tmp_path / "undisturbed" / small.name))
    new, mixed = snapshot(undisturbed), 0
    for call in "1", "5", "12":
        kill(copy := shutil.copytree(small, tmp_path / call / small.name), "replace", call)
        left = snapshot(copy)
        mixed += left not in (good, new)
        assert left.keys() == good.keys()
        assert all(data in (good[name], new[name]) for name, data in left.items())
        pfgmap.run_project(copy)
        assert snapshot(copy) == new
    assert mixed


@pytest.mark.parametrize("limit_bytes", [1_500, 60_000])
def test_a_disk_that_takes_no_more(small, good, limit_bytes):
    resource = pytest.importorskip("resource")
    limit = (resource.RLIMIT_FSIZE, (limit_bytes, limit_bytes))
    done = run_command("run", small, preexec_fn=lambda: resource.setrlimit(*limit))
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stderr
    assert "The files from before are unchanged" in done.stderr
    assert snapshot(small) == good


@pytest.mark.parametrize("name", ["run", "fit", "map", "export", "report", "plan"])
def test_bad_input_names_the_place_and_changes_nothing(small, command, name):
    pfgmap.plan_project(small)
    (small / "data/layers/hunts.csv").write_text("date,field_id,bag\nsoon,2,9\n", "utf-8")
    before = snapshot(small)
    done = command(name, small)
    assert (done.returncode, done.stdout) == (2, "")
    assert all(words in done.stderr for words in ("hunts.csv", "row 2", "soon"))
    assert snapshot(small) == before


def test_a_folder_that_is_no_project_is_left_alone(tmp_path, command):
    done = command("run", tmp_path / "typo")
    assert (done.returncode, "pfgmap init" in done.stderr) == (2, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("system", "words"), [("win32", "Visual C++"), ("linux", "pfgmap again")])
def test_a_solver_that_does_not_load_is_a_message_with_the_remedy(monkeypatch, system, words):
    monkeypatch.setitem(sys.modules, "ortools.linear_solver.python", None)
    monkeypatch.setattr(library, "sys", SimpleNamespace(platform=system, modules={}))
    with pytest.raises(PfgmapError, match="solver") as error:
        library.load_ortools()
    assert words in error.value.faults[0].remedy
