"""Roosts, reserves and grounds are added and removed in the user's own file, losing nothing."""

import io
import json
import sqlite3
import zipfile
from contextlib import closing
from datetime import date
from pathlib import Path

import geopandas as gpd
import openpyxl
import pytest
import shapely

from pfgmap import InputError, check_project, load_settings
from pfgmap.core import Refusal
from pfgmap.project import (
    add_shape,
    add_team,
    drawn_shapes,
    import_downloads,
    last_change,
    look_over,
    name_area,
    remove_layer,
    remove_shape,
    set_season,
    undo_change,
    use_own_layer,
    write_copy,
)
from pfgmap.project.project import Project
from tests.importing.downloads import DANISH, FIXTURES, frame, squares

TAP = (9.01, 57.03)
ROOSTS = frame(
    [shapely.Point(DANISH[0] + 900 * n, DANISH[1] + 900) for n in range(3)],
    navn=["Vigen", "Søen", "Engen"],
    note=["a", "b; c", "d"],
)


@pytest.fixture
def area(tmp_path):
    name_area(folder := tmp_path / "area", "Test", "DK")
    frame(squares(5), field_id=list("abcde")).to_file(folder / "data/layers/fields.gpkg")
    return folder


def files(folder):
    paths = [folder / "pfgmap.toml", *(folder / "data").rglob("[!.]*")]
    return {path: path.read_bytes() for path in paths if path.is_file()}


def undo(folder):
    assert undo_change(folder, last_change(folder).key)


def write_roosts(path):
    degrees = ROOSTS.to_crs(4326)
    table = degrees.drop(columns="geometry").assign(lon=degrees.geometry.x, lat=degrees.geometry.y)
    if path.suffix == ".csv":
        table.to_csv(path, sep=";", decimal=",", index=False, encoding="cp1252")
    elif path.suffix == ".xlsx":
        table.to_excel(path, index=False)
    else:
        ROOSTS.to_file(path)


def notes(path):
    if path.suffix == ".csv":
        return [
            note
            for note in ("a", "b; c", "d")
            if f";{note};" in path.read_text("cp1252").replace('"', "")
        ]
    if path.suffix == ".xlsx":
        return [cell.value for cell in openpyxl.load_workbook(path).active["B"][1:] if cell.value]
    return gpd.read_file(path)["note"].dropna().tolist()


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "csv", "xlsx"])
def test_the_users_own_file_is_edited_and_can_be_had_back(area, suffix):
    write_roosts(path := area / f"data/layers/roosts.{suffix}")
    before = files(area)
    assert add_shape(area, "roosts", "Ny ø", [TAP]) == ()
    assert add_shape(area, "roosts", "Ny ø", [TAP]) == ()
    assert remove_shape(area, "roosts", drawn_shapes(area, "roosts")[1].key) == ()

    roosts = Project(area).landscape.roosts.to_crs(4326)
    assert roosts["name"].tolist() == ["Vigen", "Engen", "Ny ø"]
    assert roosts.geometry.iloc[-1].coords[0] == pytest.approx(TAP, abs=1e-6)
    assert notes(path) == ["a", "d"]
    assert files(area).keys() == before.keys()
    undo(area)
    undo(area)
    assert files(area) == before


def test_a_file_with_no_names_stays_the_layer(area):
    ROOSTS.drop(columns="navn").to_file(path := area / "data/layers/roosts.shp")
    (said,) = add_shape(area, "roosts", "Ny", [TAP])
    assert "name was not kept" in str(said)
    assert (len(gpd.read_file(path)), notes(path)) == (4, ["a", "b; c", "d"])


def test_a_file_that_cannot_take_the_change_is_set_aside_whole(area):
    ROOSTS.rename(columns={"navn": "Name"}).to_crs(4326).to_file(
        area / "data/layers/roosts.kml", driver="KML"
    )
    before, original = files(area), (area / "data/layers/roosts.kml").read_bytes()
    (said,) = add_shape(area, "roosts", "Ny", [TAP])
    assert "data/set-aside/roosts-1" in str(said)
    assert (area / "data/set-aside/roosts-1/roosts.kml").read_bytes() == original
    assert Project(area).landscape.roosts["name"].tolist() == ["Vigen", "Søen", "Engen", "Ny"]
    undo(area)
    assert files(area) == before


def test_a_ground_gives_a_team_its_fields_until_it_is_removed(area):
    add_team(area, "Nord", 2)
    add_team(area, "Syd", 2)
    box = frame([shapely.box(DANISH[0], DANISH[1], DANISH[0] + 550, DANISH[1] + 200)]).to_crs(4326)
    add_shape(area, "grounds", "Nord", box.geometry[0].exterior.coords[:-1])
    state = look_over(area, date(2020, 10, 1), lambda: Project(area))
    assert state.teams == {"Nord": 2, "Syd": 0}
    assert "No fields are given to Syd, so that team gets no hunts." in [
        str(gap.words) for gap in state.gaps
    ]
    (ground,) = drawn_shapes(area, "grounds")
    remove_shape(area, "grounds", ground.key)
    assert check_project(area).teams == {"Nord": 5, "Syd": 5}
    with pytest.raises(Refusal, match="already"):
        remove_shape(area, "grounds", ground.key)
    assert add_shape(area, "grounds", "Syd", box.geometry[0].exterior.coords[:-1]) == ()
    assert check_project(area).teams == {"Nord": 0, "Syd": 2}


@pytest.mark.parametrize(
    ("layer", "corners", "said"),
    [
        ("roosts", [(20, 40)], "far from"),
        ("roosts", [], "Tap the map"),
        ("roosts", [(float("nan"), 57)], "Tap the map"),
        ("refuges", [(9, 57), (9.1, 57)], "three corners"),
        ("refuges", [(9, 57), (9.1, 57), (9.2, 57)], "three corners"),
    ],
)
def test_a_slip_of_the_finger_changes_nothing(area, layer, corners, said):
    before = files(area)
    with pytest.raises(Refusal, match=said):
        add_shape(area, layer, "X", corners)
    assert files(area) == before


def test_an_import_can_be_undone_and_the_gaps_follow(tmp_path):
    def needed():
        state = look_over(tmp_path, date(2020, 10, 1), lambda: Project(tmp_path))
        assert state.faults == ()
        return [gap.step for gap in state.gaps if gap.is_needed]

    assert needed() == ["area", "downloads", "teams"]
    name_area(tmp_path, "Test", "DK")
    before = files(tmp_path)
    import_downloads(tmp_path, [FIXTURES / "map.osm"])
    assert needed() == ["teams"]
    undo(tmp_path)
    assert files(tmp_path) == before
    assert needed() == ["downloads", "teams"]


def test_an_own_file_replaces_a_layer_only_if_it_can_be_read(area, tmp_path):
    before = files(area)
    (bad := tmp_path / "Marker.csv").write_text("navn,areal\nA,3\n")
    with pytest.raises(InputError, match=r"^Marker\.csv: No row has a shape"):
        use_own_layer(area, "fields", [bad])
    assert files(area) == before

    (parts := tmp_path / "parts").mkdir()
    frame(squares(2), Ref=["x", "y"]).to_file(parts / "Mine marker.shp")
    assert use_own_layer(area, "fields", list(parts.iterdir()), id_column="Ref").rows_used == 2
    assert Project(area).landscape.fields["field_id"].tolist() == ["x", "y"]
    remove_layer(area, "fields")
    assert load_settings(area).layers.fields.columns == {}
    assert {path.name for path in area.glob("data/set-aside/*/*")} >= {"fields.gpkg", "fields.dbf"}
    assert not list(area.glob("data/layers/fields*"))


def test_a_new_season_does_not_inherit_the_last_ones_figures(area):
    (area / "pfgmap.toml").write_text("[quota]\nseason = 2020\npopulation = 70000\nthaw_days = 9\n")
    set_season(area, date(2021, 9, 5), date(2022, 1, 15), local=40, total=None, local_share=None)
    settings = load_settings(area)
    assert settings.season.span(2021) == (date(2021, 9, 5), date(2022, 1, 15))
    assert settings.quota.model_dump(exclude_unset=True) == {"season": 2021, "local": 40}


def test_the_copy_has_what_was_committed_and_nothing_private(area):
    (area / "secret.json").write_text(json.dumps("key"))
    with closing(sqlite3.connect(area / "data/kept.sqlite")) as database:
        database.executescript("CREATE TABLE t (n); INSERT INTO t VALUES (1);")
        database.execute("INSERT INTO t VALUES (2)")  # under way
        write_copy(area, packed := io.BytesIO(), private=[Path("secret.json")])
    with zipfile.ZipFile(packed) as archive, closing(sqlite3.connect(":memory:")) as copy:
        layers = {
            f"data/layers/{name}" for name in ("fields.gpkg", "hunts.csv", "observations.csv")
        }
        assert set(archive.namelist()) == {"pfgmap.toml", "data/kept.sqlite", *layers}
        copy.deserialize(archive.read("data/kept.sqlite"))
        assert copy.execute("SELECT n FROM t").fetchall() == [(1,)]
