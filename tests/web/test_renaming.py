"""A team gets another name, or is removed. Nord has shot 9, and has field 3 today."""

import geopandas as gpd
import pytest
import shapely
import vobject

from pfgmap import audit_project, plan_project
from pfgmap.project import Desk, change_access
from tests.project.conftest import EAST, NORTH, snapshot
from tests.web.conftest import TODAY, Visitor


def rename(desk, old="Nord", new="Åsen"):
    return desk.post("setup/rename-team", team=old, name=new)


def write_grounds(path):
    halves = [shapely.box(EAST + x, NORTH - 500, EAST + x + 6e3, NORTH + 500) for x in (500, 6500)]
    cells = {"team": ["nord", "Sør"], "note": ["kept", "too"]}
    gpd.GeoDataFrame(cells, geometry=halves, crs=25832).to_file(path)


def test_all_that_a_team_has_follows_its_new_name(desk, booked):
    app = desk.client.application
    team, calendar = (Visitor(app, role, "Nord") for role in ("team", "calendar"))
    change_access(booked, fields=["3", "5"], team="Nord, Sør")
    team.post("team/book", day="2020-10-03", field="5")
    team.post("team/report", day=TODAY, bag="4")  # which is not in the log yet

    def events():
        found = vobject.readOne(calendar.get("calendar.ics").text).vevent_list
        return {event.uid.value: event.dtstart.value for event in found}

    before = events()
    for _ in range(2):  # as after a double click
        assert "now called Åsen" in rename(desk).text
    assert "<h1>Åsen " in team.get().text
    assert events() == before
    desk.site.desk.flush_reports()
    state = Desk(booked, TODAY).state()
    assert [(b.team, b.state) for b in state.bookings] == [
        ("Åsen", "reported"),
        ("Sør", "booked"),
        ("Åsen", "booked"),
    ]
    assert (state.ledger.by_team, state.unsafe) == ({"Åsen": 13, "Sør": 0}, ())
    texts = {name: data for name, data in snapshot(booked).items() if "sqlite" not in name}
    assert [name for name, data in texts.items() if b"Nord" in data] == []
    assert audit_project(booked).ok


def test_a_team_whose_name_holds_a_comma_keeps_its_fields(desk, booked):
    desk.post("setup/teams", action="add", team="Nord, ytre", days="2")
    change_access(booked, fields=["7"], team="Nord, ytre")
    assert "now called Åsen" in rename(desk).text
    assert list(Desk(booked, TODAY).project().landscape.access.teams) == ["Nord, ytre"]


@pytest.mark.parametrize(("suffix", "now"), [("gpkg",) * 2, ("geojson",) * 2, ("shp", "gpkg")])
def test_the_ground_follows_and_no_column_is_lost(desk, booked, suffix, now):
    write_grounds(booked / f"data/layers/grounds.{suffix}")
    rename(desk)
    assert gpd.read_file(booked / f"data/layers/grounds.{now}")["team"].tolist() == ["Åsen", "Sør"]
    (own,) = (booked / "data").rglob(f"grounds.{suffix}")
    assert gpd.read_file(own)["note"].tolist() == ["kept", "too"]
    assert desk.site.desk.state().unsafe == ()


@pytest.mark.parametrize(
    ("new", "prepare", "said"),
    [
        ("SØR", lambda _: None, "Another team"),
        ("Åsen", lambda folder: (folder / "data/layers/~$hunts.csv").touch(), "spreadsheet"),
        ("Åsen", lambda folder: plan_project(folder, start="2020-10-05"), "Confirm the draft"),
    ],
)
def test_a_renaming_that_cannot_be_whole_changes_nothing(desk, booked, new, prepare, said):
    write_grounds(booked / "data/layers/grounds.gpkg")
    prepare(booked)
    before = snapshot(booked)
    response = rename(desk, new=new)
    assert (response.status_code, said in response.text) == (409, True)
    assert snapshot(booked) == before


def test_a_removed_teams_link_never_wakes(desk):
    desk.post("setup/teams", action="add", team="Vest", days="2")
    old = Visitor(desk.client.application, "team", "Vest")
    assert old.get().status_code == 200
    desk.post("setup/teams", action="remove", team="Vest")
    desk.post("setup/undo", step="teams", change=desk.value("change", "setup/teams"))
    assert old.get().status_code == 404
    assert Visitor(desk.client.application, "team", "Vest").get().status_code == 200
