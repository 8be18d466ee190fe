"""Each source of landscape, from a made-up file in its layout to the values in our layers."""

import shutil

import pytest
import shapely

from pfgmap import InputError
from tests.importing import downloads
from tests.importing.downloads import FIXTURES, NORWEGIAN, frame, lines, squares


@pytest.mark.parametrize("name", ["map.osm", "map.osm.pbf"])
def test_openstreetmap(project, name):
    source, added, left = project.counts(FIXTURES / name)
    assert (source, left) == ("OpenStreetMap", {"not_a_road": 1, "tunnel": 1, "not_needed": 2})
    fields = project.load()[0].fields.set_index("field_id")
    fields["name"] = project.layer("fields").set_index("field_id")["name"]  # none made up
    assert fields[["name", "crop_group", "huntable"]].T.to_dict("list") == {
        "w11": ["Østermarken", "stubble", True],
        "r11": ["", "", True],
        "w21": ["", "", True],
        "w12": ["", "grass", True],
        "w13": ["", "woody", False],
    }
    assert fields.area["r11"] == pytest.approx(fields.area["w11"] * 15 / 16, rel=0.002)
    assert project.layer("roads")["class"].tolist() == ["big", "small", "small"]
    names = {layer: project.layer(layer)["name"].tolist() for layer in list(added)[2:]}
    assert names == {
        "water": ["Gåsesø"],
        "forest": ["Gåseskoven"],
        "buildings": [""],
        "barriers": ["Gåsebæk", ""],
        "places": ["Gåseby"],
        "refuges": ["Gåseskoven"],
        "municipalities": ["Gåse Kommune"],
    }
    assert project.settings.layers.roads.credit == "© OpenStreetMap contributors (ODbL)"


def test_housing_with_no_building_mapped_is_warned_of(project, tmp_path):
    said = "1 of its 1 housing areas and farmyards have no building"
    assert any(said in warning for warning in project.add(FIXTURES / "map.osm").warnings)
    housing = '<tag k="landuse" v="residential"/>'
    text = (FIXTURES / "map.osm").read_text("utf-8")
    built = text.replace(housing, housing + '<tag k="building" v="house"/>')
    (tmp_path / "built.osm").write_text(built, "utf-8")
    assert "housing" not in str(project.add(tmp_path / "built.osm").warnings)


def test_an_overpass_export_has_no_suffix(project, tmp_path):
    shutil.copy(FIXTURES / "map.osm", tmp_path / "map")
    assert project.counts(tmp_path / "map", only=["fields"])[1] == {"fields": 5}


def test_half_a_pbf_is_refused(project, tmp_path):
    (tmp_path / "map.osm.pbf").write_bytes((FIXTURES / "map.osm.pbf").read_bytes()[:-20])
    with pytest.raises(InputError, match="incomplete"):
        project.add(tmp_path / "map.osm.pbf")


def test_ar5_gives_outlines_from_a_layer_that_is_not_the_first(project):
    counts = project.counts(FIXTURES / "ar5.gml")
    assert counts == ("AR5", {"fields": 3, "water": 2, "forest": 1}, {"not_needed": 2})
    fields = project.load()[0].fields
    assert fields["x"].tolist() == [610_100, 610_400, 610_700]
    assert fields["area_m2"].tolist() == [40_000] * 3
    assert fields["crop_group"].tolist() == ["", "", "grass"]


def test_ar50_as_a_shapefile(project, tmp_path):
    frame(squares(3, NORWEGIAN), ARTYPE=[10, 20, 30]).to_file(tmp_path / "ar50.shp")
    assert project.counts(tmp_path / "ar50.shp")[1] == {"fields": 1, "forest": 1}
    assert project.layer("fields").total_bounds[0] == 610_300
    (tmp_path / "ar50.prj").unlink()
    with pytest.raises(InputError, match="which CRS"):
        project.add(tmp_path / "ar50.shp")


def test_n50_as_gml(project):
    counts = project.counts(FIXTURES / "n50_arealdekke.gml")
    assert counts == ("N50", {"fields": 2, "water": 3, "forest": 1, "barriers": 1}, {})
    assert sorted(project.layer("water").bounds["minx"]) == [610_900, 611_200, 611_800]


def test_n50_as_a_zipped_geodatabase(project, tmp_path):
    source, added, left = project.counts(downloads.n50_geodatabase(tmp_path))
    assert (source, left) == ("N50", {"not_a_road": 2, "not_needed": 5})
    assert (added["fields"], added["water"], added["forest"], added["buildings"]) == (1, 2, 1, 1)
    assert project.layer("roads")["class"].tolist() == ["big", "small"]
    assert project.layer("fields").crs.to_epsg() == 25833
    names = [project.layer(n)["name"].tolist() for n in ("refuges", "municipalities", "places")]
    assert names == [["Gåsøra"], ["Gåsdal"], ["Gåsgrenda"]]


def test_nvdb(project):
    counts = project.counts(FIXTURES / "nvdb.gml")
    assert counts == ("NVDB", {"roads": 7}, {"not_a_road": 3, "tunnel": 1})
    roads = project.layer("roads")
    by_position = roads["class"].set_axis(roads.bounds["miny"]).sort_index()
    assert by_position.tolist() == ["big"] * 3 + ["small"] * 4


def test_marker(project, tmp_path):
    assert project.counts(downloads.marker(tmp_path)) == ("Marker", {"fields": 5}, {})
    fields = project.load()[0].fields.sort_values("x")
    assert fields["crop"].tolist() == ["Vårbyg", "Permanent græs", "Kartofler", "Poppel", ""]
    assert fields["huntable"].tolist() == [True, True, True, False, False]  # the last by its code
    ids = fields["field_id"].str.partition("~")[0].tolist()
    assert ids == ["500320-11/1-0", *["500320-22/1-0"] * 2, "500320-11/2-0", "500320-11/3-0"]
    assert fields["field_id"].is_unique


def test_marker_of_older_years_with_no_prj(project, tmp_path):
    frame(squares(2), MARKNUMMER=["1-0", "2-0"], AfgKode=[1, 592]).to_file(tmp_path / "m.shp")
    (tmp_path / "m.prj").unlink()
    project.add(tmp_path / "m.shp")
    fields = project.load()[0].fields.sort_values("x")
    assert (fields.crs.to_epsg(), fields["huntable"].tolist()) == (25832, [True, False])


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize("suffix", [".gml", ".shp", ".gpkg"])
def test_geodanmark_roads(project, tmp_path, suffix):
    downloads.geodanmark_rows().to_file(path := tmp_path / f"vejmidte{suffix}")
    left = {"not_a_road": 2, "tunnel": 1, "not_built": 1}
    assert project.counts(path) == ("GeoDanmark", {"roads": 5}, left)
    assert project.layer("roads")["class"].tolist() == ["big"] * 2 + ["small"] * 3


def test_geodanmark_beyond_roads(project, tmp_path):
    path = tmp_path / "geodanmark.gpkg"
    shapes = {"Bygning": squares(1), "Skov": squares(2), "Soe": squares(3), "Hegn": lines(4)}
    for name, found in (shapes | {"Mast": squares(1)}).items():
        frame(found, geometristatus="Endelig").to_file(path, layer=name)
    (report,) = project.add(path).imported
    assert report.added == {"water": 3, "forest": 2, "buildings": 1, "barriers": 4}
    assert report.unused_parts == ("Mast",)


def test_an_unknown_road_class_is_small_and_said_to_be(project, tmp_path):
    frame(lines(2), vejkategori=["Hovedrute", "Ny slags"]).to_file(path := tmp_path / "veje.gpkg")
    assert "Ny slags" in project.add(path).warnings[0]
    assert project.layer("roads")["class"].tolist() == ["big", "small"]


def test_brp(project, tmp_path):
    rows = frame(
        [*squares(5, (170_000, 570_000)), shapely.Polygon()],
        crs=28992,
        category=["Grasland", "Bouwland", "Bouwland", "Landschapselement", "Overige", "Grasland"],
        gewas=["Grasland, blijvend", "Bieten, suiker-", "Appelen", "Sloot", "Erf", ""],
        gewascode=[265, 256, 1095, 343, 0, 265],
    )
    rows.to_file(path := tmp_path / "brpgewaspercelen.gpkg")
    left = {"landscape_element": 1, "no_shape": 1, "not_needed": 1}
    assert project.counts(path) == ("BRP", {"fields": 3}, left)
    (project.folder / "pfgmap.toml").unlink()
    fields = project.load()[0].fields
    assert fields["crop_group"].tolist() == ["grass", "root", "woody"]
    assert fields["huntable"].tolist() == [True, True, False]


@pytest.mark.parametrize("name", ["Arealdekke.sos", "Arealdekke.zip", "Arealdekke.txt"])
def test_sosi_is_named_with_what_to_choose_instead(project, tmp_path, name):
    (sosi := tmp_path / "a.sos").write_text(".HODE\n..TEGNSETT UTF-8\n.SLUTT\n")
    (downloads.zipped if name.endswith("zip") else lambda to, of: shutil.copy(of[0], to))(
        tmp_path / name, [sosi]
    )
    with pytest.raises(InputError, match=r"SOSI.*GML"):
        project.add(tmp_path / name)


def test_a_layer_of_ones_own_is_told_where_to_go(project, tmp_path):
    frame(squares(1), TEIG=["1"]).to_file(tmp_path / "jorder.gpkg")
    (tmp_path / "telling.csv").write_text("Dato;Antall\n01.10.2020;5\n")
    with pytest.raises(InputError) as error:
        project.add(tmp_path / "jorder.gpkg", tmp_path / "telling.csv", tmp_path / "none.zip")
    first, second, third = error.value.faults
    assert ("TEIG" in first.cause, "Dato, Antall" in second.cause) == (True, True)
    assert "copy it to data/layers" in first.remedy
    assert "no such file" in third.cause


def test_a_folder_of_downloads(project, tmp_path):
    (folder := tmp_path / "Nedlastinger").mkdir()
    shutil.copy(downloads.marker(tmp_path), folder)
    shutil.copy(FIXTURES / "dofbasen.csv", folder)
    (folder / "notes.txt").write_text('"Downloaded today\n')
    first, second = project.add(folder).imported
    assert (first.source, second.source, second.unused_parts) == (
        "Marker",
        "DOFbasen",
        ("notes.txt",),
    )
