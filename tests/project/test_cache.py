"""What is cached spares the geometry, and is never stale."""

import os
from datetime import date

import pytest
from geopandas.testing import assert_geodataframe_equal
from pandas.testing import assert_frame_equal

import pfgmap
from pfgmap.project.project import Project
from tests.project.conftest import write_roost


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
