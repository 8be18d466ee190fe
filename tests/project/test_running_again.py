"""A run redoes only what has changed, and always gives what a run from nothing would."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import Executor, Future
from contextlib import nullcontext
from datetime import datetime, timedelta

import geopandas as gpd
import pytest
from geopandas.testing import assert_geodataframe_equal

import pfgmap
from pfgmap import publish
from pfgmap.project import Desk, run, unchanged_run
from pfgmap.project.cache import last_run
from tests.project.conftest import snapshot, write_roost, write_small_project

RASTER, TABLE, MAP, PLAN, REPORT = (
    f"outputs/{name}"
    for name in ("occurrence.tif", "fields.gpkg", "index.html", "plan.csv", "report.html")
)
EVERYTHING = {"rasters", "table", "analyses"}


def add(name, text):
    def change(folder):
        with (folder / name).open("a", encoding="utf-8") as file:
            file.write(text)

    return change


def rename_outside_fields(folder):
    """Change only the `.dbf` of a layer that the settings name."""
    towns = gpd.read_file(folder / "maps/towns.shp")
    towns.assign(name=["Nes", "Vik"]).to_file(folder / "maps/new.shp")
    shutil.copyfile(folder / "maps/new.dbf", folder / "maps/towns.dbf")


def closed_from(day):
    return add("data/layers/access.csv", f"field_id,closed_from\n1,{day}\n")


# What is done, the run's options, the files that must change, and the work that is done again.
def cancel_a_day(folder):
    desk = Desk(folder)
    desk.cancel("2020-09-28", who="test")
    desk.number_events()  # or each copy of the project would stamp them by the clock


CHANGES = {
    "layer": (lambda folder: write_roost(folder, -2_000), {}, {RASTER, TABLE, MAP}, EVERYTHING),
    "sidecar": (rename_outside_fields, {}, {TABLE, REPORT}, EVERYTHING),
    "hunt": (
        add("data/layers/hunts.csv", "2020-09-27,1,Sør,11\n"),
        {},
        {PLAN, MAP, REPORT},
        {"analyses"},
    ),
    "flock": (
        add("data/layers/observations.csv", "date,field_id,count\n2020-09-27,3,500\n"),
        {},
        {TABLE, MAP},
        EVERYTHING,
    ),
    "grain": (
        add("data/layers/grain.csv", "date,field_id,grains_per_m2\n2020-09-10,1,300\n"),
        {},
        {REPORT},
        {"analyses"},
    ),
    "access": (closed_from("2020-09-01"), {}, {TABLE, PLAN, MAP}, EVERYTHING),
    "neighbour": (add("theirs.csv", "2020-09-28,11.05,63.65\n"), {}, {PLAN, MAP}, set()),
    "rule": (add("pfgmap.toml", "[rules]\nrest_days = 9\n"), {}, {RASTER, TABLE, PLAN}, EVERYTHING),
    "language": (
        add("pfgmap.toml", '[pages]\nlanguage = "da"\n'),
        {},
        {"outputs/occurrence.qml", "outputs/fields.qml", MAP, REPORT},
        EVERYTHING,
    ),
    "pixels": (add("pfgmap.toml", "[export]\nresolution_m = 50\n"), {}, {RASTER}, EVERYTHING),
    "days": (lambda _: None, {"days": 2}, {PLAN, MAP, REPORT}, set()),
    "closed season": (lambda _: None, {"start": "2021-02-01"}, {PLAN, MAP}, set()),
    "booking": (cancel_a_day, {}, {PLAN, MAP}, {"analyses"}),
    "lost file": (lambda folder: (folder / RASTER).unlink(), {}, set(), {"rasters"}),
    "edited page": (add(MAP, "edited"), {}, set(), set()),
    "edited model": (add("models/occurrence.json", " "), {}, set(), {"analyses"}),
    "export": (
        lambda f: pfgmap.export_project(f, formats=["tif", "gpkg"], crs="25833"),
        {},
        set(),
        {"rasters", "table"},
    ),
}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = write_small_project(tmp_path_factory.mktemp("first") / "Nesset")
    (folder / "maps").mkdir()
    towns = folder / "data/layers/municipalities.gpkg"
    gpd.read_file(towns).to_file(folder / "maps/towns.shp")
    towns.unlink()
    (folder / "theirs.csv").write_text("date,lon,lat\n", "utf-8")
    settings = (folder / "pfgmap.toml").read_text("utf-8")
    settings = settings.replace("[plan]", '[plan]\nneighbours = ["theirs.csv"]')
    settings += '[layers.municipalities]\npath = "maps/towns.shp"\n'
    (folder / "pfgmap.toml").write_text(settings, "utf-8")
    pfgmap.run_project(folder)
    return folder


@pytest.fixture
def ran(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "Nesset")


@pytest.fixture
def work(monkeypatch):
    """The costly stages that have been called."""
    done = set()

    def watch(owner, name, label):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: done.add(label) or real(*a, **k))

    watch(publish, "write_rasters", "rasters")
    watch(publish, "write_field_tables", "table")
    watch(pfgmap.project.delivery, "site_findings", "analyses")
    return done


def outputs(folder):
    return {n: data for n, data in snapshot(folder).items() if n.startswith(("outputs", "models"))}


def times(folder):
    return {name: (folder / name).stat().st_mtime_ns for name in outputs(folder)}


@pytest.mark.parametrize("kind", CHANGES)
def test_each_change_reaches_every_file_that_it_should_and_no_other(ran, tmp_path, work, kind):
    change, options, must_change, redone = CHANGES[kind]
    first = outputs(ran)
    change(ran)
    before, was_written = outputs(ran), times(ran)
    bare = shutil.copytree(ran, tmp_path / "bare" / ran.name)
    for name in ("written", "run.json", "geometry-*", "habitat-*"):
        for path in bare.glob(f"outputs/.cache/{name}"):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    work.clear()
    pfgmap.run_project(ran, **options)
    assert work == redone
    pfgmap.run_project(bare, **options)
    after, expected = outputs(ran), outputs(bare)
    assert [n for n in after.keys() | expected.keys() if after.get(n) != expected.get(n)] == []
    assert must_change <= {name for name in after if after[name] != first.get(name)}
    touched = {name for name, at in times(ran).items() if at != was_written.get(name)}
    assert touched == {name for name in after if after[name] != before.get(name)}


def test_a_closure_reaches_the_table_on_the_day_that_it_starts(ran, work):
    closed_from("2020-10-05")(ran)
    pfgmap.run_project(ran)
    assert gpd.read_file(ran / TABLE)["closed"][0] == ""
    work.clear()
    pfgmap.run_project(ran, start="2020-10-05")
    assert (work, gpd.read_file(ran / TABLE)["closed"][0] != "") == ({"table"}, True)


def test_a_new_day_and_a_new_owners_page_are_changes_too(ran, monkeypatch):
    def is_unchanged():
        return unchanged_run(ran, start=None, days=None, afresh=False) is not None

    class Tomorrow(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + timedelta(days=1)

    assert is_unchanged()
    with monkeypatch.context() as patch:
        patch.setattr(last_run, "datetime", Tomorrow)
        assert not is_unchanged()
    (ran / "outputs/owners").mkdir()
    (ran / "outputs/owners/A.html").touch()
    assert not is_unchanged()


def test_a_layer_that_changes_while_it_is_read_leaves_nothing_to_go_stale(ran):
    def move_roost(step):
        if step == "Reading fields":
            write_roost(ran, -2_000)

    write_roost(ran, 500)
    as_it_was = snapshot(ran)
    pfgmap.run_project(ran, progress=move_roost)
    for name in (name for name in as_it_was if "roosts" in name):
        (ran / name).write_bytes(as_it_was[name])
    pfgmap.run_project(ran)
    assert gpd.read_file(ran / TABLE)["dist_roost_m"][0] == pytest.approx(500, abs=2)


class InTurn(Executor):
    def submit(self, function, /, *arguments):
        (done := Future()).set_result(function(*arguments))
        return done


def test_the_example_is_the_same_again_and_on_one_core(example, tmp_path, monkeypatch, work):
    alone = shutil.copytree(example, tmp_path / "alone" / example.name)
    first, was_written = pfgmap.run_project(example), times(example)
    work.clear()
    second = pfgmap.run_project(example)
    assert (times(example), work, second.to_dict()) == (was_written, set(), first.to_dict())
    assert_geodataframe_equal(second.fields, first.fields)

    command = [sys.executable, "-X", "importtime", "-m", "pfgmap_cli", "run", example, "--json"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(printed.stdout) == json.loads(json.dumps(first.to_dict()))
    assert " pandas\n" not in printed.stderr

    (example / REPORT).unlink()
    assert (pfgmap.run_project(example).to_dict(), work) == (first.to_dict(), set())

    monkeypatch.setattr(os, "cpu_count", lambda: 1)
    monkeypatch.setattr(run, "side_threads", lambda: nullcontext(InTurn()))
    pfgmap.run_project(alone)
    assert outputs(alone) == outputs(example)
