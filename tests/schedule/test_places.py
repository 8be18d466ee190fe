"""Where in a field a hunt is put, where the law differs, and what a team is told."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyproj import Transformer

import pfgmap
from pfgmap.project.project import Project
from pfgmap.schedule.area import Area, field_status
from pfgmap.schedule.audit import audit_log, audit_plan
from pfgmap.schedule.hunts import hunt_table, logged_hunts
from pfgmap.schedule.plan_file import read_plan
from tests.conftest import ROOT
from tests.schedule.referee import Referee
from tests.schedule.test_agreed import sent_out
from tests.schedule.worlds import CRS, MONDAY, ORIGIN, day, in_a_row, world

SINDAL = ROOT.resolve().parent / "shared" / "real" / "formats" / "sindal.osm"
NORWAY = {"country": "NO"}


def area_of(made):
    return Area(made.landscape, made.habitat, made.settings)


def stand(**layers):
    area = area_of(world([(0, 0)], layers=layers))
    closed = [name for name, flags in area.closed.items() if flags[0]]
    return closed or tuple(np.ravel(area.xy) - ORIGIN)


def keys(messages):
    return {message.key for message in messages}


def test_a_hunt_moves_no_further_than_it_must():
    assert stand(buildings=[shapely.Point(105, 0)]) == (0, 0)
    assert stand(buildings=[shapely.Point(85, 0)]) == pytest.approx((-20, 0))
    x, y = stand(buildings=[shapely.Point(25, 25)])  # only the far corner is left
    assert 100 < np.hypot(x - 25, y - 25) < 106


def test_a_narrow_place_is_found_and_a_hunt_never_stands_inside_a_large_building():
    houses = [shapely.Point(-70, 0), shapely.Point(138, 0)]  # leave a strip from x = 30 to 38
    x, y = stand(buildings=houses)
    assert min(np.hypot(x + 70, y), np.hypot(x - 138, y)) >= 100
    assert stand(buildings=[shapely.box(-400, -400, 400, 400)]) == ["building"]


def test_a_field_with_no_place_for_both_distances_is_closed():
    house, road = [shapely.Point(80, 0)], [shapely.LineString([(-55, -500), (-55, 500)])]
    assert stand(roads=road) == (0, 0)
    assert stand(buildings=house, roads=road) == ["building"]
    made = world([(0, 0)], layers={"buildings": house, "roads": road})
    assert field_status(*made.inputs, on=MONDAY)["closed"].tolist() == ["building"]
    assert made.plan().hunts == ()
    assert replace(made, settings=world([], rules={"road_buffer_m": 0}).settings).plan().hunts


def test_a_hunt_keeps_well_clear_of_a_reserve_and_the_team_is_warned():
    made = world([(0, 0)], layers={"refuges": [shapely.box(-10, -500, 500, 500)]})
    (hunt,) = made.plan(days=1).hunts
    assert np.ravel(area_of(made).xy) - ORIGIN == pytest.approx((-40, 0))
    assert "reason.in_refuge" in keys(hunt.reasons)
    beside = world([(0, 0)], layers={"refuges": [shapely.box(50, -500, 500, 500)]})
    assert "reason.in_refuge" not in keys(beside.plan(days=1).hunts[0].reasons)


def test_missing_layers_are_warned_of():
    missing = {"plan.no_buildings", "plan.no_roads"}
    assert missing <= keys(world([(0, 0)]).plan().warnings)
    off = world([(0, 0)], rules={"building_buffer_m": 0, "road_buffer_m": 0})
    assert not missing & keys(off.plan().warnings)


def test_a_locked_or_logged_hunt_by_a_house_is_a_remark(tmp_path):
    house = {"buildings": [shapely.Point(0, 20)]}
    locks = {"locked": [{"date": MONDAY, "team": "t0", "field_id": "0"}]}
    locked, plain = world([(0, 0)], layers=house, plan=locks), world([(0, 0)], layers=house)
    plan = locked.plan(days=1)
    assert "reason.too_near" in keys(plan.hunts[0].reasons)
    rows = read_plan(sent_out(plan, tmp_path), area_of(plain), source="plan")
    log = logged_hunts(
        plain.landscape, plain.with_hunts({"date": MONDAY, "field": 0}).logs, plain.settings
    )
    audits = (
        audit_plan(area_of(plain), rows, hunt_table(), remaining=None),
        audit_plan(area_of(locked), rows, hunt_table(), remaining=None),
        audit_log(area_of(plain), log, hunt_table()),
    )
    found = [
        ([b.rule for b in audit.breaches], [r.rule for r in audit.remarks]) for audit in audits
    ]
    assert found == [(["building"], []), ([], ["building"]), ([], ["building"])]


def test_hunts_logged_by_field_are_not_faulted_for_their_centres():
    made = world(in_a_row(0, 2990), teams=2, layers={"buildings": [shapely.Point(70, 25)]})
    hunts = made.plan(days=1).hunts
    made = made.with_hunts(*({"date": h.date, "field": int(h.field_id)} for h in hunts))
    log = logged_hunts(made.landscape, made.logs, made.settings)
    audit = audit_log(area_of(made), log, hunt_table())
    assert (len(hunts), audit.breaches, audit.remarks) == (2, (), ())


def check_every_open_field(project, most=250):
    """Judge the position of many fields, not only those of one plan."""
    inputs = project.landscape, project.logs, project.fit(), project.settings
    referee, area = Referee(*inputs), Area(project.landscape, project.fit(), project.settings)
    is_open = ~np.any(list(area.closed.values()), axis=0)
    moved = np.flatnonzero(is_open & (area.xy[0] != area.column("x")))
    for row in [*moved[:most], *np.flatnonzero(is_open)[: most // 4]]:
        hunt = referee.at_centre(MONDAY, project.settings.teams[0].name, area.field_ids[row])
        hunt.lon, hunt.lat = area.stands.lon[row], area.stands.lat[row]
        assert not {"building", "road", "roost", "refuge", "position"} & set(referee.alone(hunt))
    return len(moved)


def test_the_example_keeps_its_distances():
    assert check_every_open_field(Project(ROOT), most=60) > 60


@pytest.mark.skipif(not SINDAL.exists(), reason="real data is not distributed")
def test_sindal_keeps_its_distances(tmp_path: Path):
    (tmp_path / "pfgmap.toml").write_text(
        '[area]\ncountry = "DK"\n[[teams]]\nname = "A"\n', "utf-8"
    )
    pfgmap.import_files([SINDAL], tmp_path)
    project = Project(tmp_path)
    assert check_every_open_field(project) > 10
    plan = pfgmap.plan_project(tmp_path, start=MONDAY, days=28).plan
    referee = Referee(project.landscape, project.logs, project.fit(), project.settings)
    assert (len(plan.hunts) > 4, referee.broken(plan.hunts)) == (True, [])


def at(lon, lat, **settings):
    xy = np.array(Transformer.from_crs(4326, CRS, always_xy=True).transform(lon, lat)) - ORIGIN
    return world([xy], **settings)


@pytest.mark.parametrize(
    ("lon", "lat", "expected"),
    [
        (23.27, 69.97, "finnmark"),  # Alta
        (22.31, 70.03, "finnmark"),  # Langfjordbotn
        (29.75, 70.07, "finnmark"),  # Vadsø
        (22.05, 69.94, "north"),  # Burfjord
        (15.41, 68.69, "north"),  # Sortland
        (13.71, 66.87, "north"),  # Ørnes
        (14.14, 66.31, None),  # Mo i Rana
        (11.30, 63.75, None),  # Levanger
        (5.55, 53.00, "low_countries"),  # Friesland
        (3.05, 51.22, "low_countries"),  # the Flemish polders
        (8.67, 54.93, None),  # Tøndermarsken
    ],
)
def test_local_seasons_go_by_position(lon, lat, expected):
    found = [local.rule.key for local in area_of(at(lon, lat)).local_seasons]
    assert found == ([f"season.{expected}"] if expected else [])


def test_nothing_is_planned_in_finnmark_unless_the_season_is_set():
    made = at(23.27, 69.97, area=NORWAY)
    plan = made.plan(remaining=100)
    assert plan.hunts == ()
    assert any("In Finnmark" in str(w) and "season_opens" in str(w) for w in plan.warnings)
    assert field_status(*made.inputs, on=MONDAY)["closed"].tolist() == ["local_season"]
    log = logged_hunts(
        made.landscape, made.with_hunts({"date": MONDAY, "field": 0}).logs, made.settings
    )
    assert [b.rule for b in audit_log(area_of(made), log, hunt_table()).breaches] == ["season"]
    plan = at(23.27, 69.97, area=NORWAY, rules={"season_opens": "08-10"}).plan()
    assert (len(plan.hunts), "season.overruled" in keys(plan.warnings)) == (2, True)


def test_the_north_opens_on_21_august():
    made = at(15.41, 68.69, area=NORWAY)
    plan = made.plan(start=date(2020, 8, 15))
    assert [hunt.date for hunt in plan.hunts] == [date(2020, 8, 21)]
    assert "season.kept" in keys(plan.warnings)
    assert "season.kept" not in keys(made.plan().warnings)


def test_january_in_denmark_names_the_setting():
    plan = world([(0, 0)]).plan(start=date(2021, 1, 4))
    assert plan.hunts == ()
    assert any("may be open" in str(w) and "season_closes" in str(w) for w in plan.warnings)
    plan = world([(0, 0)], rules={"season_closes": "01-31"}).plan(start=date(2021, 1, 4))
    assert (len(plan.hunts), "season.january" in keys(plan.warnings)) == (2, False)


def test_legal_hours_are_known_in_denmark_alone():
    (hunt,) = at(9.0, 57.0).plan(start=date(2020, 9, 22), days=1).hunts
    first, last = hunt.legal_hours
    assert timedelta(minutes=89) <= hunt.sunrise - first <= timedelta(minutes=90)
    assert (last - first) / timedelta(hours=1) == pytest.approx(12.2 + 3, abs=0.15)
    assert world([(0, 0)], area=NORWAY).plan(days=1).hunts[0].legal_hours is None


def test_the_reasons_say_what_is_good_there():
    columns = {"crop_group": "stubble", "area_ha": 12.3, "dist_roost_m": 1460}
    made = world([(0, 0)], columns=columns).with_hunts({"date": day(-6), "field": 0})
    (hunt,) = made.with_flocks({"date": day(-1), "field": 0, "count": 400}).plan(days=1).hunts
    words = " ".join(map(str, hunt.reasons))
    assert all(
        part in words for part in ("400 geese", "stubble", "12 ha", "1.5 km", "5 days of rest")
    )
