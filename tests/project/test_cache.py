"""What is cached spares the geometry, and is never stale."""

import os
from datetime import date

import pytest
from geopandas.testing import assert_geodataframe_equal
from pandas.testing import assert_frame_equal

import pfgmap
from pfgmap.project import Desk
from pfgmap.project.last_run import run_fingerprint
from pfgmap.project.project import Project
from tests.project.conftest import snapshot, write_roost


def plan(folder):
    """Plan, and tell whether that measured the distances."""
    steps = []
    result = pfgmap.plan_project(folder, progress=steps.append)
    return result, "Measuring distances" in steps


def append(path, text):
    path.write_text(path.read_text("utf-8") + text, "utf-8")


def test_a_logged_hunt_is_seen_without_redoing_the_geometry(small):
    first, measured = plan(small)
    assert (measured, first.quota.remaining) == (True, 91)
    append(small / "data/layers/hunts.csv", "2020-09-27,1,Sør,11\n")
    second, measured = plan(small)
    assert (measured, second.quota.remaining) == (False, 80)


def test_a_changed_layer_is_seen_even_with_the_same_size_and_time(small):
    plan(small)
    before = {path: path.stat() for path in (small / "data/layers").iterdir()}
    write_roost(small, -2_000)
    for path, stat in before.items():
        assert path.stat().st_size == stat.st_size
        os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert plan(small)[0].fields["dist_roost_m"][0] == pytest.approx(3_000, abs=2)


def test_a_changed_sidecar_is_seen(small):
    plan(small)
    projection = small / "data/layers/roosts.prj"
    projection.write_text(projection.read_text("utf-8").replace("500000", "499000"), "utf-8")
    assert plan(small)[0].fields["dist_roost_m"][4] == pytest.approx(4_000, abs=5)


def test_a_removed_and_an_added_layer_are_seen(small):
    plan(small)
    for path in (small / "data/layers").glob("roosts.*"):
        path.unlink()
    assert plan(small)[0].fields["dist_roost_m"].isna().all()
    write_roost(small, 0)
    assert plan(small)[0].fields["dist_roost_m"][0] == pytest.approx(1_000, abs=2)


def test_changed_settings_are_seen(small):
    plan(small)
    append(small / "pfgmap.toml", "[rules]\nroost_buffer_m = 4500\n")
    assert min(int(hunt.field_id) for hunt in plan(small)[0].plan.hunts) == 5
    append(small / "pfgmap.toml", "[layers.fields]\ncolumns = { field_id = 'code' }\n")
    assert plan(small)[0].fields["field_id"][0] == "A"


@pytest.mark.parametrize(
    "name", ["index.json", "fields.arrow", "fields.shapes", "predictors.arrow"]
)
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_cache_is_made_again(small, name, kept):
    first, _ = plan(small)
    (path,) = small.glob(f"outputs/.cache/geometry-*/{name}")
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    second, measured = plan(small)
    assert (measured, second.plan) == (True, first.plan)
    assert not plan(small)[1]


def test_the_cache_gives_back_exactly_what_was_read(example):
    fresh = Project(example)
    fresh.store_geometry()
    steps = []
    cached = Project(example, progress=steps.append)
    assert_frame_equal(cached.predictors, fresh.predictors)
    for name, layer in vars(fresh.landscape).items():
        if hasattr(layer, "crs"):
            assert_geodataframe_equal(getattr(cached.landscape, name), layer)
        else:
            assert getattr(cached.landscape, name) == layer
    assert steps == ["Reading the layers"]


def test_the_recalled_values_are_those_that_were_fitted(example):
    def fitted():
        steps = []
        project = Project(example, progress=steps.append)
        habitat = project.fit()
        project.store_geometry()
        return habitat, "Fitting the models" in steps

    (first, _), (second, is_fitted) = fitted(), fitted()
    assert_geodataframe_equal(second.fields, first.fields)
    assert (is_fitted, second.occurrence, second.return_time, second.warnings) == (
        False,
        first.occurrence,
        first.return_time,
        first.warnings,
    )
    pfgmap.log_flock(example, day="2020-10-11", field_id="1", count=500)
    third, is_fitted = fitted()
    assert (is_fitted, third.fields["days_seen"].equals(first.fields["days_seen"])) == (
        True,
        False,
    )


def test_a_run_with_nothing_changed_leaves_the_files_and_gives_the_same(example):
    first = pfgmap.run_project(example)
    times = [path.stat().st_mtime_ns for path in first.files]
    second = pfgmap.run_project(example)
    assert [path.stat().st_mtime_ns for path in second.files] == times
    assert second.to_dict() == first.to_dict()
    assert_geodataframe_equal(second.fields, first.fields)


def test_every_kind_of_change_makes_a_whole_run(small):
    layers, neighbour = small / "data" / "layers", small / "theirs.csv"
    neighbour.write_text("date,lon,lat\n", "utf-8")
    settings = (small / "pfgmap.toml").read_text("utf-8")
    settings = settings.replace("[plan]", '[plan]\nneighbours = ["theirs.csv"]')
    (small / "pfgmap.toml").write_text(settings, "utf-8")
    changes = {
        "layer": lambda: write_roost(small, -2_000),
        "log": lambda: append(layers / "hunts.csv", "2020-09-21,1,Sør,11\n"),
        "new log": lambda: (layers / "grain.csv").write_text("date,field_id,grains_per_m2\n"),
        "access": lambda: (layers / "access.csv").write_text("field_id,owner\n1,A\n"),
        "neighbour": lambda: append(neighbour, "2020-09-28,11.1,63.7\n"),
        "language": lambda: append(small / "pfgmap.toml", '[pages]\nlanguage = "da"\n'),
        "booking": lambda: Desk(small).cancel("2020-10-30", who="test"),
        "owner's page": lambda: pfgmap.map_project(small, owner="A"),
    }
    for name, change in changes.items():
        before = run_fingerprint(Project(small))
        change()
        assert run_fingerprint(Project(small)) != before, name
    now = run_fingerprint(Project(small))
    assert now == run_fingerprint(Project(small))
    assert now != run_fingerprint(Project(small, today=date(2020, 9, 27)))
    assert now != run_fingerprint(Project(small, start="2020-09-29"))
    pfgmap.run_project(small)
    whole = snapshot(small)
    (small / "outputs" / "occurrence.tif").unlink()
    append(small / "outputs" / "plan.html", "edited")
    pfgmap.run_project(small)
    assert snapshot(small) == whole
    assert pfgmap.run_project(small, days=2).plan.days == 2


def test_a_new_week_warns_of_last_weeks_hunts_until_they_are_logged(small):
    def warnings_after(log_them):
        sent = pfgmap.plan_project(small).plan.hunts
        for hunt in sent[:log_them]:
            append(small / "data/layers/hunts.csv", f"{hunt.date},{hunt.field_id},{hunt.team},1\n")
        warnings = pfgmap.plan_project(small, start=date(2020, 10, 5)).warnings
        return [w.values["count"] for w in warnings if w.key == "project.not_logged"]

    planned = len(pfgmap.plan_project(small).plan.hunts)
    assert warnings_after(0) == [planned]
    assert warnings_after(planned) == []


def test_unlogged_hunts_are_not_forgotten_when_the_kept_plan_is_replaced(small):
    def keys(**options):
        return {warning.key for warning in pfgmap.plan_project(small, **options).warnings}

    again = {"start": date(2020, 10, 5), "keep": small / "outputs" / "plan.csv"}
    keys()
    assert keys(**again) & {"plan.not_logged", "project.not_logged"} == {"plan.not_logged"}
    assert keys(**again) & {"plan.not_logged", "project.not_logged"} == {"plan.not_logged"}
    assert "plan.kept_later" in keys()
    keys(start=date(2020, 10, 12))
    assert "project.plan_replaced" in keys()
