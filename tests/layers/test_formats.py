import gzip
import shutil
import sqlite3
import struct
import zipfile
from contextlib import closing

import numpy as np
import pyarrow as pa
import pyogrio
import pytest
import shapely

from pfgmap import Settings
from pfgmap.layers.catalogue import find_layer, landscape_files
from pfgmap.layers.datasets import open_datasets
from pfgmap.layers.map_files import open_map
from tests.layers.conftest import UTM, Folder, X, Y, frame, said, square, three_fields


def pack(folder, name, *, inside=""):
    files = [path for path in folder.rglob("*") if path.is_file()]
    with zipfile.ZipFile(folder.parent / name, "w") as archive:
        for path in files:
            archive.write(path, inside + path.relative_to(folder).as_posix())
        archive.writestr("Les meg.txt", "Kartdata\nfra kommunen\n")
    shutil.rmtree(folder)
    folder.mkdir()
    shutil.move(folder.parent / name, folder)


def save(project, form):
    fields, (name, _, outer) = three_fields(), form.partition("+")
    path = project.layers / f"fields.{name}"
    if name == "parquet":
        fields.to_parquet(path, geometry_encoding=outer or "WKB")
    elif name == "csv":
        fields.to_wkt().assign(crs=UTM).to_csv(path, index=False)
    else:
        drivers = {"kml": "LIBKML", "gdb": "OpenFileGDB", "fgb": "FlatGeobuf"}
        fields = fields.to_crs(4326) if name in {"kml", "geojson"} else fields
        fields.to_file(path, driver=drivers.get(name))
    if outer in {"zip", "kmz"}:
        pack(project.layers, f"fields.{outer}", inside="Nedlasting/" * (outer == "zip"))
    if outer == "gz":
        project.add(f"{path.name}.gz", gzip.compress(path.read_bytes()))
        path.unlink()


def snapshot(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def assert_three_fields(landscape):
    fields = landscape.fields.set_index("field_id").loc[["007", "12", "A3"]]
    assert fields["name"].tolist() == ["Åkeren", "Søndre", "Næs"]
    assert fields["area_m2"].tolist() == pytest.approx([40_000] * 3, rel=1e-4)
    assert shapely.hausdorff_distance(fields.to_crs(UTM).geometry["12"], square(1000)) < 0.01


@pytest.mark.parametrize(
    "form",
    [
        *["gpkg", "shp", "geojson", "gml", "kml", "fgb", "parquet", "gdb", "csv"],
        *["shp+zip", "gdb+zip", "gml+zip", "kml+kmz", "geojson+gz", "parquet+geoarrow"],
    ],
)
def test_every_format_gives_the_same_fields_and_nothing_is_written_beside_it(empty, form):
    save(empty, form)
    before = snapshot(empty.path)
    landscape = empty.landscape()
    assert_three_fields(landscape)
    assert landscape.warnings == ()
    assert snapshot(empty.path) == before


@pytest.mark.parametrize("form", ["gpkg", "shp", "gdb"])
def test_a_folder_name_with_signs_that_gdal_gives_meaning(tmp_path, form):
    save(plain := Folder(tmp_path / "plain"), form)
    plain.path = plain.path.rename(tmp_path / "Gås! 100%; #1")
    assert_three_fields(plain.landscape())


@pytest.mark.parametrize("cpg", [None, "UTF-8", "1252"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_with_a_missing_or_wrong_cpg(empty, encoding, cpg):
    path = empty.add("fields.shp", three_fields(), encoding=encoding).with_suffix(".cpg")
    path.write_text(cpg) if cpg else path.unlink(missing_ok=True)
    assert_three_fields(empty.landscape())


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252", "utf-8-sig"])
def test_geojson_saved_by_notepad(empty, encoding):
    empty.add("fields.geojson", three_fields().to_json(ensure_ascii=False).encode(encoding))
    assert_three_fields(empty.landscape())


def test_a_geopackage_that_is_open_in_a_gis_gives_its_saved_edits(project):
    with closing(sqlite3.connect(project.layers / "fields.gpkg")) as gis:
        gis.execute("PRAGMA journal_mode = WAL")
        gis.execute("DELETE FROM fields WHERE field_id = 'A3'")
        gis.commit()
        assert project.landscape().fields["field_id"].tolist() == ["007", "12"]
        assert project.layers / "fields.gpkg-wal" in landscape_files(project.path, Settings())
    before = project.layers.stat().st_mtime_ns
    assert len(project.landscape().fields) == 2
    assert project.layers.stat().st_mtime_ns == before


@pytest.mark.parametrize("form", ["gpkg", "shp", "geojson", "gml", "kml", "fgb", "parquet"])
def test_a_file_that_is_cut_short_is_refused(empty, form):
    save(empty, form)
    path = empty.layers / f"fields.{form}"
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    assert f"fields.{form}" in empty.faults()
    assert "again" in empty.faults()


def test_a_geojson_feature_that_gdal_would_skip_is_noticed(empty):
    empty.add("fields.geojson", three_fields().to_json().replace('"Feature"', '"feature"', 1))
    assert "2 of 3 features" in empty.faults()


def test_a_damaged_prj_and_arcs_in_wkt_are_faults(empty):
    empty.add("fields.shp", three_fields())
    empty.add("fields.prj", b'PROJCS["\xff",GEOGCS["GCS_ETRS_1989"')
    empty.add("roads.csv", 'wkt\n"CIRCULARSTRING(11 63,11.1 63.1,11.2 63)"\n')
    faults = empty.faults()
    assert "fields.shp: " in faults
    assert "roads.csv, row 2, column wkt" in faults


def test_a_shapefile_needs_its_other_files(empty):
    empty.add("fields.shp", three_fields()).with_suffix(".dbf").unlink()
    assert "lacks its .dbf" in empty.faults()


def test_arcs_are_read_as_outlines(empty):
    circle = struct.pack("<BIIBII6d", 1, 10, 1, 1, 8, 3, X, Y, X + 200, Y, X, Y)
    shape = {"geometry_name": "geom", "geometry_type": "Unknown", "crs": UTM}
    table = pa.table({"field_id": ["round"], "geom": [circle]})
    pyogrio.write_arrow(table, empty.layers / "fields.gpkg", **shape)
    assert empty.landscape().fields["area_m2"][0] == pytest.approx(np.pi * 100**2, rel=0.01)


def test_a_gml_feature_with_an_outline_and_a_point_is_its_outline(empty):
    ring = " ".join(f"{x} {y}" for x, y in square().exterior.coords)
    empty.add(
        "fields.gml",
        f"""<gml:FeatureCollection xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:app="urn:app">
        <gml:featureMember><app:Flate gml:id="a"><app:teig>007</app:teig>
        <app:område><gml:Polygon srsName="{UTM}"><gml:exterior><gml:LinearRing>
        <gml:posList>{ring}</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></app:område>
        <app:posisjon><gml:Point srsName="{UTM}"><gml:pos>{X + 9} {Y + 9}</gml:pos></gml:Point>
        </app:posisjon></app:Flate></gml:featureMember></gml:FeatureCollection>""",
    )
    fields = empty.landscape().fields
    assert (fields["field_id"][0], fields["area_m2"][0]) == ("007", 40_000)


def test_gpx_waypoints_are_dated_positions(project):
    point = frame([square().centroid]).to_crs(4326).geometry[0]
    waypoint = f'<wpt lat="{point.y}" lon="{point.x}"><time>2020-09-27T22:30:00Z</time></wpt>'
    for name in ("observations", "roosts"):
        project.add(f"{name}.gpx", f'<gpx version="1.1" creator="x">{waypoint}</gpx>')
    project.add("pfgmap.toml", '[area]\ncountry = "NO"')
    seen = project.logs().observations
    assert (seen["field_id"][0], str(seen["date"][0].date())) == ("007", "2020-09-28")
    assert len(project.landscape().roosts) == 1


def test_all_folders_of_a_kml_are_read(project):
    mark = "<Folder><name>{}</name><Placemark><name>{}</name><Point><coordinates>11.2,63.7,5"
    mark += "</coordinates></Point></Placemark></Folder>"
    body = mark.format("Nord", "Vika") + mark.format("Sør", "Fjæra")
    project.add("roosts.kml", f"<kml><Document>{body}</Document></kml>")
    assert project.landscape().roosts["name"].tolist() == ["Vika", "Fjæra"]


def test_one_of_several_layers_must_be_chosen(empty):
    empty.add("fields.gpkg", frame([square().boundary]), layer="grenser")
    empty.add("fields.gpkg", three_fields(), layer="jorder")
    assert_three_fields(empty.landscape())
    empty.add("fields.gpkg", frame([square()]), layer="skog")
    assert 'layer = "its name" under [layers.fields] in pfgmap.toml: jorder, skog' in empty.faults()
    empty.add("pfgmap.toml", '[layers.fields]\nlayer = "Jorder"')
    assert_three_fields(empty.landscape())


@pytest.mark.parametrize("form", ["gpkg", "parquet", "gml"])
def test_a_box_and_a_choice_of_columns(empty, form):
    save(empty, form)
    with open_datasets(empty.layers / f"fields.{form}") as (dataset,):
        found = open_map(dataset).read("fields", columns=["name"], bbox=square(900).bounds)
    assert found.drop(columns="geometry").to_dict("list") == {"name": ["Søndre"]}


def test_a_template_is_a_missing_layer_and_gives_way(project):
    project.add("fields.csv", "field_id,lon,lat\n")
    hunts = project.add("hunts.csv", "date,field_id\n")
    assert len(project.landscape().fields) == 3
    assert project.logs().hunts is None
    assert find_layer(project.path, Settings(), "hunts") == hunts


def test_two_files_for_a_layer_are_a_fault(project):
    before = landscape_files(project.path, Settings())
    project.add("Fields.shp", three_fields())
    assert landscape_files(project.path, Settings()) != before  # or a cache would hide the fault
    assert "Fields.shp, fields.gpkg" in project.faults()


def test_a_file_that_is_not_read_is_never_passed_over_in_silence(project):
    project.add("refuge.geojson", frame([square()]))
    assert "refuge.geojson is not read" in said(project.landscape())
    assert "meant to be refuges" in said(project.landscape())
    project.add("refuges.sos", ".HODE\n..TEGNSETT UTF-8\n")
    assert "SOSI" in project.faults()
    assert "GML" in project.faults()


def test_a_windows_path_and_a_misspelt_one(empty):
    empty.add("jorder.shp", three_fields())
    empty.add("pfgmap.toml", "[layers.fields]\npath = 'data\\layers\\jorder.shp'")
    assert empty.landscape().warnings == ()
    empty.add("pfgmap.toml", "[layers.fields]\npath = 'data/layers/jordr.shp'")
    assert "Did you mean data/layers/jorder.shp?" in empty.faults()
