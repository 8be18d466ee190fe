"""What real downloads do with coordinate systems, shapes, dates and names, on made-up files."""

import itertools
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely

from pfgmap import InputError, check_project
from pfgmap.layers import crs_name, open_datasets, open_map, parse_crs
from tests.importing.downloads import FIXTURES, NORWEGIAN, frame, lines, squares

X, Y = NORWEGIAN
UTM = "urn:ogc:def:crs:EPSG::25832"


def shape(kind, points, crs=UTM):
    numbers = " ".join(str(number) for point in points for number in point)
    inner = f"<g:posList>{numbers}</g:posList>"
    if kind == "Point":
        inner = f"<g:pos>{numbers}</g:pos>"
    if kind == "Polygon":
        inner = f"<g:exterior><g:LinearRing>{inner}</g:LinearRing></g:exterior>"
    if kind == "Curve":
        inner = f"<g:segments><g:Arc>{inner}</g:Arc></g:segments>"
    return f'<g:{kind} srsName="{crs}" srsDimension="{len(points[0])}">{inner}</g:{kind}>'


def ring(x=X, y=Y, side=200, z=()):
    return [(*corner, *z) for corner in shapely.box(x, y, x + side, y + side).exterior.coords]


def gml(path, kind, features, schema="urn:made-up"):
    members = (
        f'<g:featureMember><a:{kind} g:id="i{at}">'
        + "".join(f"<a:{name}>{value}</a:{name}>" for name, value in feature.items())
        + f"</a:{kind}></g:featureMember>"
        for at, feature in enumerate(features)
    )
    names = f'xmlns:g="http://www.opengis.net/gml/3.2" xmlns:a="{schema}"'
    text = f"<g:FeatureCollection {names}>{''.join(members)}</g:FeatureCollection>"
    path.write_text(text, encoding="utf-8")
    return path


def shapes_of(path, **options):
    with open_datasets(path) as (dataset,):
        file = open_map(dataset)
        return file.read(next(iter(file.layers())), **options)


@pytest.mark.parametrize(
    ("codes", "plain"),
    [("5972 6172 11022 7416", 25832), ("5973 6173", 25833), ("5975", 25835), ("5942", 4258)],
)
def test_a_crs_with_heights_or_a_new_code_is_its_plain_one(tmp_path, codes, plain):
    square = np.array([shapely.box(0, 0, 1, 1).wkb], dtype=object)
    for code in codes.split():
        uri = f"http://www.opengis.net/def/crs/EPSG/0/{code}"
        assert crs_name(parse_crs(code)) == crs_name(parse_crs(uri)) == f"EPSG:{plain}"
        paths = [gml(tmp_path / f"{code}.gml", "F", [{"f": shape("Polygon", ring(z=[5]), uri)}])]
        for suffix, driver in {
            "gpkg": "GPKG",
            "gdb": "OpenFileGDB",
            "shp": "ESRI Shapefile",
        }.items():
            options = {"driver": driver, "crs": f"EPSG:{code}", "geometry_type": "Polygon"}
            pyogrio.raw.write(path := tmp_path / f"c{code}.{suffix}", square, [], [], **options)
            paths.append(path)
        found = {shapes_of(path).crs.to_epsg() for path in paths}
        assert found - {3067} == {plain}  # a .prj of zone 35 is also Finland's grid


def test_a_geodatabase_with_heights_gives_a_layer_that_any_program_knows(project, tmp_path):
    wkb = shapely.to_wkb(shapely.force_3d(squares(2, NORWEGIAN), 5))
    options = {"driver": "OpenFileGDB", "crs": "EPSG:5972", "geometry_type": "Polygon Z"}
    covers = [np.array([21, 22], dtype="int32")]
    pyogrio.raw.write(path := tmp_path / "a.gdb", wkb, covers, ["arealtype"], **options)
    project.add(path)
    assert pyogrio.read_info(project.layers / "fields.gpkg")["crs"] == "EPSG:25832"
    assert check_project(project.folder).ok


@pytest.mark.parametrize("z", [(), (5,)])
def test_each_gml_feature_has_its_fullest_shape_in_any_order(tmp_path, z):
    point, line = shape("Point", [(X, Y, *z)]), shape("LineString", ring(z=z)[:2])
    features = {
        "Point": {"posisjon": point},
        "LineString": {"nested": f"<a:Del><a:akse>{line}</a:akse></a:Del>", "posisjon": point},
        "Polygon": {"område": shape("Polygon", ring(z=z)), "posisjon": point},
    }
    for order in itertools.permutations(features):
        found = shapes_of(gml(tmp_path / "a.gml", "Bygning", [features[kind] for kind in order]))
        assert (tuple(found.geom_type), found.crs.to_epsg()) == (order, 25832)


def test_a_box_and_arcs_hold_for_every_shape_of_a_gml(tmp_path):
    arc = shape("Curve", [(X - 100, Y), (X, Y + 100), (X + 100, Y)])
    features = [
        {"område": shape("Polygon", ring(X + 5000)), "navn": "far"},
        {"senterlinje": arc, "navn": "arc"},
        {"posisjon": shape("Point", [(X, Y)]), "navn": "point"},
    ]
    found = shapes_of(gml(tmp_path / "a.gml", "F", features), bbox=(X - 9, Y - 9, X + 200, Y + 200))
    assert found["navn"].tolist() == ["arc", "point"]
    assert found.length[0] == pytest.approx(np.pi * 100, rel=0.001)


def test_a_geopackage_of_mixed_shapes_with_heights(project, tmp_path):
    shapes = shapely.force_3d([shapely.Point(X, Y - 99), *squares(1, NORWEGIAN)], 5)
    frame(shapes, objtype="Bygning").to_file(path := tmp_path / "bygg.gpkg")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE gpkg_geometry_columns SET z = 1")
    assert project.counts(path)[1:] == ({"buildings": 2}, {})


@pytest.mark.parametrize(
    ("crs", "corners"), [("EPSG:4258", ring(11.25, 63.75, 0.002)), (UTM, ring(611_000, 7_071_300))]
)
def test_north_written_first_is_turned_round_before_the_cut(project, tmp_path, crs, corners):
    outline = shape("Polygon", [corner[::-1] for corner in corners], crs)
    path = gml(tmp_path / "a.gml", "ArealressursFlate", [{"område": outline, "arealtype": 21}])
    assert "north before east" in project.add(path, bbox=(11, 63.6, 11.5, 63.9)).warnings[0]
    assert project.layer("fields").total_bounds.tolist() == list(shapely.Polygon(corners).bounds)
    assert check_project(project.folder).ok


def test_an_import_that_would_fail_the_check_changes_nothing(project, tmp_path):
    frame(squares(1, (11, 63), side=0.01), ARTYPE=21).to_file(degrees := tmp_path / "a.gpkg")
    frame(lines(1), vejkategori="Stor vej").to_file(danish := tmp_path / "veje.gpkg")
    with pytest.raises(InputError, match="not in northern Europe"):
        project.add(degrees)
    assert "no fields yet" in project.add(danish).warnings[-1]
    before = project.bytes()
    with pytest.raises(InputError, match=r"(?s)Nothing was imported.*roads.gpkg.* km from"):
        project.add(FIXTURES / "ar5.gml")
    assert project.bytes() == before
    (project.layers / "roads.gpkg").unlink()
    project.add(FIXTURES / "ar5.gml")
    for far in (danish, FIXTURES / "dofbasen.csv"):
        with pytest.raises(InputError, match="km from the fields") as error:
            project.add(far)
        assert error.value.faults[1].file.parent == project.layers
    assert check_project(project.folder).ok


def test_an_older_fault_does_not_stop_an_import(project):
    (project.layers / "hunts.csv").write_text("date,field_id,bag\nsoon,1,2\n")
    assert "faults from before" in project.add(FIXTURES / "ar5.gml").warnings[-1]


@pytest.mark.parametrize(
    ("name", "schema", "source", "credit"),
    [
        ("veier", "urn:made-up", "Norwegian map", ""),
        ("veier", "urn:made-up/FKB-TraktorvegSti/5.0", "FKB", ""),
        ("veier", "urn:made-up/N50/20170401", "N50", "© Kartverket (CC BY 4.0)"),
        ("Basisdata_5037_N500Kartdata", "urn:made-up", "Norwegian map", "© Kartverket"),
    ],
)
def test_a_licence_is_named_only_if_the_file_shows_its_source(
    project, tmp_path, name, schema, source, credit
):
    track = {"senterlinje": shape("LineString", ring()[:2]), "typeVeg": "traktorveg"}
    path = gml(tmp_path / f"{name}.gml", "Veglenke", [track | {"datafangstdato": 2020}], schema)
    result = project.add(path)
    assert (result.imported[0].source, project.settings.layers.roads.credit) == (source, credit)
    assert ("no credit" in result.warnings[0]) == (not credit)


def test_day_and_month_are_told_by_every_row_and_never_assumed(project, tmp_path):
    head = "Submission ID,Scientific Name,Count,Latitude,Longitude,Date\n"
    goose = "S1,Anser brachyrhynchus,30,63.7,11.2,11-02-2019\n"
    (path := tmp_path / "mine.csv").write_text(head + goose)
    with pytest.raises(InputError, match="date_order"):
        project.add(path)
    path.write_text(head + goose + "S2,Pica pica,1,40.7,-74.0,11-23-2019\n")
    project.add(path)
    assert project.sightings() == [("2019-11-02", 11.2, 63.7, "30")]


def test_a_quantity_is_a_count_only_of_birds(project, tmp_path):
    head = (
        "species,eventDate,decimalLatitude,decimalLongitude,organismQuantity,organismQuantityType"
    )
    rows = [
        f"Anser brachyrhynchus,2021-10-0{day},63.7,11.2,45,{unit}"
        for day, unit in enumerate(["Individuals", "", "pairs"], 1)
    ]
    (path := tmp_path / "a.csv").write_text("\n".join([head, *rows]))
    assert project.counts(path)[0] == "Darwin Core"
    assert [row[3] for row in project.sightings()] == ["45", "45", ""]
    assert project.settings.layers.observations.credit == ""


def test_dates_as_devices_write_them(project, tmp_path):
    comments = [
        *("01-OCT-21 7:15:02AM", "02-okt-21 19:15", "03OCT21", "04.10.21 07:15", "5 okt 2021"),
        *("Oct 6, 2021 7:15 AM", "2021/10/07 07:15", "2021:10:08 07:15:02", "20211009_071502"),
        *(
            "2021-10-09T22:30:00Z",
            "11 OKT 21 07:15 ved Dødvatnet kl 7-9. fint",
            "kl. 07.10.02 den 12/10-2021",
        ),
    ]
    garmin = (
        '<extensions><ctx:CreationTimeExtension xmlns:ctx="urn:c"><ctx:CreationTime>'
        "2021-10-13T07:00:00Z</ctx:CreationTime></ctx:CreationTimeExtension></extensions>"
    )
    points = "".join(
        f'<wpt lat="63.7" lon="11.2"><name>kortnebb 80</name>{more}</wpt>'
        for more in [*(f"<cmt>{comment}</cmt>" for comment in comments), garmin]
    )
    (path := tmp_path / "a.gpx").write_text(f'<gpx version="1.1" creator="x">{points}</gpx>')
    project.add(path)
    expected = [(f"2021-10-{day:02}", "80") for day in range(1, 14)]
    assert [(row[0], row[3]) for row in project.sightings()] == expected


def test_a_gps_file_as_a_layer_and_dates_that_cannot_be_true(project):
    gpd.GeoDataFrame(geometry=squares(1, NORWEGIAN), crs=25832).to_file(
        project.layers / "fields.gpkg"
    )
    point = '<wpt lat="63.74" lon="11.23"><cmt>{}</cmt></wpt>'
    points = point.format("14-OCT-21 07:15:02") + point.format("14-OCT-68 07:15:02")
    (project.layers / "observations.gpx").write_text(f'<gpx version="1.1">{points}</gpx>')
    logs = project.load()[1]
    assert logs.observations["date"].dt.year.tolist() == [2021, 2068]
    assert "the date in row 2 cannot be true" in " ".join(map(str, logs.warnings))
