"""An import adds to what the user has, changes none of it, and is all or nothing."""

import json

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely

from pfgmap import InputError, OutputError
from pfgmap.settings import with_layer_settings
from tests.importing import downloads
from tests.importing.downloads import FIXTURES, frame, lines, squares

OSM, DOF = FIXTURES / "map.osm", FIXTURES / "dofbasen.csv"
SOME = ["fields", "observations"]
ELSEWHERE = (503_000, 6_322_000)


def test_importing_twice_changes_no_byte(project, tmp_path):
    files = [*sorted(FIXTURES.iterdir()), downloads.marker(tmp_path)]
    project.add(*files)
    before = project.bytes()
    again = project.add(*files)
    assert [file.added for file in again.imported] == [{}] * len(files)
    assert project.bytes() == before
    assert not any("crop" in warning for warning in again.warnings)


def test_the_same_input_gives_the_same_bytes(project):
    project.add(OSM, only=SOME)
    first = (project.layers / "fields.gpkg").read_bytes()
    (project.layers / "fields.gpkg").unlink()
    project.add(OSM, OSM, only=SOME)
    assert (project.layers / "fields.gpkg").read_bytes() == first


@pytest.mark.parametrize(("suffix", "crs"), [(".gpkg", 25833), (".shp", 25833), (".geojson", 4326)])
def test_fields_join_the_users_own_in_their_format_crs_and_columns(project, tmp_path, suffix, crs):
    own = frame(
        [*squares(1, ELSEWHERE), shapely.buffer(squares(1)[0], 20)],
        TEIG=["007", "500320-22/1-0"],
        Vekst=["Bygg på stubb", None],
        Merknad=["Våt", "Tørr"],
        Leie=[1.25, None],
    ).to_crs(crs)
    own.to_file(path := project.layers / f"jorder{suffix}")
    project.set(f'[layers.fields]\npath = "data/layers/{path.name}"')
    before, marker = gpd.read_file(path), downloads.marker(tmp_path)
    left = {"on_existing_field": 1, "not_huntable": 2}
    assert project.counts(marker) == ("Marker", {"fields": 2}, left)
    after = gpd.read_file(path)
    pd.testing.assert_frame_equal(after.iloc[:2], before)
    assert after["Vekst"].tolist()[2:] == ["Permanent græs", "Kartofler"]
    assert after["TEIG"].is_unique
    assert after.to_crs(25832).bounds["minx"].tolist()[2:] == pytest.approx(
        [500_300, 500_600], abs=0.05
    )
    assert project.counts(marker)[1] == {}


def test_a_latin_1_shapefile_stays_latin_1_and_loses_its_stale_index(project, tmp_path):
    own = frame(squares(1, ELSEWHERE), id=[41], afgrøde=["Vårbyg"])
    own.to_file(project.layers / "fields.shp", encoding="ISO-8859-1", SPATIAL_INDEX="YES")
    (project.layers / "fields.cpg").unlink()
    project.add(downloads.marker(tmp_path))
    fields = project.load()[0].fields
    assert fields["crop"].tolist() == ["Vårbyg", "Vårbyg", "Permanent græs", "Kartofler"]
    assert fields["field_id"].tolist() == ["41", "42", "43", "44"]
    assert not (project.layers / "fields.qix").exists()


def test_fields_without_ids_keep_their_row_numbers(project):
    frame(squares(2, ELSEWHERE)).to_file(project.layers / "fields.gpkg")
    project.add(OSM, only=SOME)
    fields = project.load()[0].fields
    assert fields["field_id"].tolist() == ["1", "2", "3", "4", "5", "6"]
    assert fields["x"].tolist()[:2] == [503_100, 503_400]


def test_layers_that_share_a_geopackage(project):
    path = project.layers / "kart.gpkg"
    frame(squares(1, ELSEWHERE), field_id=["A"]).to_file(
        path, layer="jorder", promote_to_multi=True
    )
    frame(lines(1), klasse=["big"]).to_file(path, layer="veier")
    for name, layer in (("fields", "jorder"), ("roads", "veier")):
        project.set(f'[layers.{name}]\npath = "data/layers/kart.gpkg"\nlayer = "{layer}"')
    project.add(OSM)
    assert gpd.read_file(path, layer="veier")["klasse"].tolist() == ["big", "big", "small", "small"]
    assert gpd.read_file(path, layer="jorder").geom_type.tolist() == ["MultiPolygon"] * 5


def test_geojson_keeps_what_only_json_knows(project):
    point = {"type": "Point", "coordinates": [9.1, 57.1, 4]}
    old = {"type": "Feature", "id": "a", "properties": {"name": "Vig", "stil": {"b": [1]}}}
    content = {"type": "FeatureCollection", "note": "mine", "features": [old | {"geometry": point}]}
    (path := project.layers / "places.geojson").write_text(json.dumps(content))
    project.add(OSM)
    after = json.loads(path.read_text(encoding="utf-8"))
    assert after["features"].pop()["properties"] == {"name": "Gåseby"}
    assert after == content


def test_ids_do_not_depend_on_the_order_or_the_area(project, tmp_path):
    rows = frame(squares(40), ARTYPE=21)
    rows.to_file(tmp_path / "a.gpkg")
    rows.iloc[:9:-1].to_crs(25833).to_file(tmp_path / "b.gpkg")

    def ids(*files):
        project.add(*files)
        fields = project.load()[0].fields
        (project.layers / "fields.gpkg").unlink()
        return fields.sort_values("x")["field_id"].tolist()

    whole = ids(tmp_path / "a.gpkg")
    assert len(set(whole)) == 40
    assert ids(tmp_path / "b.gpkg", tmp_path / "a.gpkg") == whole


def test_fields_with_one_id_and_one_outline_are_all_kept(project, tmp_path):
    rows = downloads.marker_rows().iloc[[0, 0, 0]]
    project.add(downloads.zipped_shapefile(tmp_path / "Marker.zip", rows))
    assert project.layer("fields")["field_id"].nunique() == 3


def test_next_years_crops_are_not_applied_in_silence(project, tmp_path):
    project.add(downloads.marker(tmp_path))
    rows = downloads.marker_rows().replace({"Vårbyg": "Juletræer"})
    result = project.add(downloads.zipped_shapefile(tmp_path / "Marker_2021.zip", rows))
    assert "another crop for fields that the project has (1)" in result.warnings[0]


def test_the_register_goes_before_openstreetmap(project, tmp_path):
    rows = (
        downloads.marker_rows().iloc[:1].set_geometry(squares(1, (500_000, 6_317_400)), crs=25832)
    )
    result = project.add(OSM, downloads.zipped_shapefile(tmp_path / "Marker.zip", rows))
    assert result.to_dict()["imported"][1]["left_out"]["on_existing_field"] == 1
    assert "w11" not in project.layer("fields")["field_id"].tolist()


LOGS = {
    "ids": ("Dato;Mark;Antal\r\n13.10.2020;w11;1.200\r\n13.10.2020;w12;0", "cp1252", ""),
    "tabs": (
        "Telling\nDato\tMark\tAntal\n13/10-2020\tw11\t1.200\n13/10-2020\tw12\t0\n",
        "utf-16",
        "",
    ),
    "grid": (
        "dag,Ø,Nord,n\n2020-10-13,500100,6317500,1200\n2020-10-13,500700,6317500,0\n",
        "utf-8",
        '[layers.observations]\ncrs = "25832"\ncolumns = { x = "Ø", y = "Nord", count = "n" }',
    ),
}


@pytest.mark.parametrize("kind", LOGS)
def test_sightings_join_systematic_counts_without_spoiling_them(project, kind):
    text, encoding, settings = LOGS[kind]
    (path := project.layers / "observations.csv").write_bytes(text.encode(encoding))
    project.set(settings)
    project.add(OSM, only=["fields"])
    before = project.load()[1].observations
    project.add(DOF)
    logs = project.load()[1]
    pd.testing.assert_frame_equal(logs.observations.iloc[:2], before)
    assert logs.observations[["field_id", "count", "presence_only"]].to_numpy().tolist() == [
        ["w11", 1200, False],
        ["w12", 0, False],
        ["w11", 1200, True],
        ["w12", 40, True],
    ]
    assert not project.settings.layers.observations.presence_only
    assert set(text.splitlines()[-2:]) < set(path.read_text(encoding).splitlines())
    assert project.counts(DOF)[1] == {}


def test_sightings_join_a_workbook(project):
    (project.layers / "observations.csv").unlink()
    book = openpyxl.Workbook()
    for row in (["Dato", "Mark", "Antal"], ["13.10.2020", "w11", 5]):
        book.active.append(row)
    book.save(project.layers / "observations.xlsx")
    project.add(OSM, DOF, only=SOME)
    assert project.load()[1].observations["count"].tolist() == [5, 1200, 40]
    assert project.counts(DOF)[1] == {}


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson"])
def test_sightings_join_a_map_only_if_they_can_be_marked_as_casual(project, suffix):
    own = frame([shapely.Point(500_100, 6_317_500)], dato=pd.to_datetime(["2020-10-13"]), antal=[5])
    own.to_file(project.layers / f"observations{suffix}")
    with pytest.raises(InputError, match="no presence_only column"):
        project.add(DOF)
    own.assign(presence_only=False).to_file(project.layers / f"observations{suffix}")
    project.add(OSM, DOF, only=SOME)
    found = project.load()[1].observations
    assert found["date"].dt.day.tolist() == [13, 14, 15]
    assert found[["count", "presence_only"]].to_numpy().tolist() == [[5, 0], [1200, 1], [40, 1]]


@pytest.mark.parametrize("has_template", [True, False])
def test_first_sightings_set_presence_only(project, has_template):
    if not has_template:
        (project.layers / "observations.csv").unlink()
    project.add(OSM, DOF, only=SOME)
    logs = project.load()[1]
    assert (logs.presence_only, logs.observations["count"].tolist()) == (True, [1200, 40])
    assert project.settings.layers.observations.presence_only


def test_a_corrected_row_is_not_imported_again(project):
    project.add(DOF)
    path = project.layers / "observations.csv"
    path.write_bytes(path.read_bytes().replace(b",1200,", b",120,"))
    assert project.counts(DOF)[1] == {}


def test_one_record_from_two_portals_is_added_once(project, tmp_path):
    project.add(FIXTURES / "artskart.csv")
    head = "gbifID\tspecies\tindividualCount\tdecimalLatitude\tdecimalLongitude\teventDate\n"
    row = "\tAnser brachyrhynchus\t300\t{}\t11.23151\t2020-10-03\n"
    (tmp_path / "g.csv").write_text(f"{head}1{row.format(63.74121)}2{row.format(63.7422)}")
    assert project.counts(tmp_path / "g.csv")[1:] == ({"observations": 1}, {"already_there": 1})


def points_as_fields(project):
    (project.layers / "fields.csv").write_text("field_id,lon,lat\n1,9.1,57.1\n")
    return "holds only points"


def water_as_kml(project):
    frame(squares(1, ELSEWHERE)).to_file(project.layers / "water.kml")
    return "Save it as GeoPackage"


def roads_elsewhere(project):
    frame(lines(1)).to_file(project.folder.parent / "roads.gpkg")
    project.set('[layers.roads]\npath = "../roads.gpkg"')
    return "outside the project"


def log_with_a_sum(project):
    (project.layers / "observations.csv").write_text("Dato;Mark;Antal\n13.10.2020;w11;5\nSum;;5\n")
    return "last row is a sum"


@pytest.mark.parametrize(
    "hinder", [points_as_fields, water_as_kml, roads_elsewhere, log_with_a_sum]
)
def test_a_layer_that_cannot_grow_stops_everything_and_says_why(project, hinder):
    words, before = hinder(project), project.bytes()
    with pytest.raises(InputError, match=words):
        project.add(OSM, DOF)
    assert project.bytes() == before


def test_only_gets_past_such_a_layer(project):
    points_as_fields(project)
    assert project.counts(OSM, only=["forest"])[1] == {"forest": 1}


def test_a_file_held_open_leaves_all_as_it_was(project, monkeypatch):
    before, replace = project.bytes(), type(project.folder).replace

    def held(path, target):
        if target.name == "observations.csv":
            raise PermissionError(13, "In use", str(target))
        return replace(path, target)

    monkeypatch.setattr(type(project.folder), "replace", held)
    with pytest.raises(OutputError, match="Close it in Excel"):
        project.add(OSM, DOF)
    assert project.bytes() == before


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "[layers.roads] # mine\ncrs = '1'\n# [plan]\n",
            "[layers.roads] # mine\nNEW\ncrs = '1'\n# [plan]\n",
        ),
        ("# [layers.roads]\n# crs = '1'\n", "[layers.roads]\nNEW\n# crs = '1'\n"),
        (
            "[plan]\n# [layers.roads]\ndays = 3",
            "[plan]\n# [layers.roads]\ndays = 3\n[layers.roads]\nNEW\n",
        ),
        ('[layers.roads]\ncredit = "x" # mine\n', "[layers.roads]\nNEW # mine\n"),
        ("[layers]\nroads = {crs = '1'}\n", "[layers]\nroads = {crs = '1',NEW}\n"),
    ],
)
def test_settings_keep_their_comments_and_line_ends(tmp_path, before, after):
    (path := tmp_path / "pfgmap.toml").write_bytes(before.replace("\n", "\r\n").encode("utf-16"))
    text = with_layer_settings(path, {"roads": {"credit": "© Å"}}).decode()
    assert text == after.replace("NEW", 'credit = "© Å"').replace("\n", "\r\n")
