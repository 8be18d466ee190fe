import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

from pfgmap import InputError, Settings, load_settings
from pfgmap.layers.load import load_landscape, load_logs, make_landscape
from pfgmap.layers.vocabulary import crop_groups, huntable_crops
from tests.conftest import copy_real
from tests.layers.conftest import X, Y, frame, lonlat, said, square, three_fields


def make(**layers):
    return make_landscape(Settings(), **{"fields": three_fields(), **layers})


def test_shapes_are_repaired_and_no_field_is_lost():
    bow_tie = shapely.Polygon([(X, Y), (X + 200, Y + 200), (X + 200, Y), (X, Y + 200)])
    shapes = {
        "bow": (bow_tie, 20_000),
        "overlap": (shapely.MultiPolygon([square(), square(100)]), 60_000),
        "high": (shapely.force_3d(square(), 12), 40_000),
        "ring": (square().difference(square(50, 50, 100)), 30_000),
        "parts": (shapely.MultiPolygon([square(), square(900)]), 80_000),
        "mixed": (shapely.GeometryCollection([square(), square(900).boundary]), 40_000),
        "walked": (shapely.LineString(square().exterior.coords), 40_000),
        "flat": (shapely.Polygon([(X, Y), (X + 9, Y), (X + 5, Y)]), np.nan),
        "empty": (shapely.Polygon(), None),
        "null": (None, None),
    }
    given = frame([shape for shape, _ in shapes.values()], field_id=list(shapes))
    before = given.copy()
    landscape = make(fields=given)
    fields = landscape.fields
    np.testing.assert_allclose(fields["area_m2"], [area for _, area in shapes.values()][:8])
    assert fields.is_valid.all()
    assert not fields.has_z.any()
    assert shapely.intersects_xy(fields.geometry.array, fields["x"], fields["y"]).all()
    assert landscape.shapeless_fields["field_id"].to_dict() == {8: "empty", 9: "null"}
    assert "2 fields have an empty shape or no position (rows 9, 10)" in said(landscape)
    assert given.equals(before)


@settings(max_examples=30)
@given(
    st.lists(st.sampled_from(["", "1", "1_1", "1_2", "1_1b", "row", "row_1", "row_2"]), min_size=1)
)
def test_ids_become_unique_and_good_ones_stay(ids):
    fields = make(fields=frame([square()] * len(ids), field_id=ids)).fields
    assert fields["field_id"].nunique() == len(ids)
    for old, new, shared in zip(ids, fields["field_id"], fields["shared_id"], strict=True):
        is_good = old != "" and ids.count(old) == 1
        assert new == old if is_good else new not in ["", *ids]
        assert shared == ("" if is_good else old)


def test_numeric_ids_with_a_gap_stay_whole(empty):
    empty.add("fields.gpkg", frame([square()] * 3, field_id=[12.0, np.nan, 10.5]))
    assert empty.landscape().fields["field_id"].tolist() == ["12", "row_2", "10.5"]


def test_point_fields_take_their_area_in_any_unit(empty):
    rows = [f"a,{lonlat(0, 0)},1.5,", f"b,{lonlat(900, 0)},,20", f"c,{lonlat(0, 900)},0,"]
    empty.add("fields.csv", "\n".join(["Teig,Lengdegrad,Breddegrad,Areal (ha),Dekar", *rows]))
    np.testing.assert_allclose(empty.landscape().fields["area_m2"], [15_000, 20_000, np.nan])


@pytest.mark.parametrize("crs", [4326, 3857, 25832, 25833, 25835, 3035, 5972, 3044, 2263])
def test_distances_are_true_whatever_the_fields_came_in(crs):
    landscape = make(fields=three_fields().to_crs(crs), roosts=frame([square()]).to_crs(3035))
    fields = landscape.fields
    ends = three_fields().centroid.to_crs(4326)
    true_m = Geod(ellps="WGS84").inv(ends.x[0], ends.y[0], ends.x[2], ends.y[2])[2]
    assert fields.centroid[0].distance(fields.centroid[2]) == pytest.approx(true_m, rel=1e-3)
    assert landscape.roosts.centroid[0].distance(fields.centroid[0]) < 0.1


def test_an_area_across_utm_zones_gets_a_projection_of_its_own():
    points = [shapely.Point(lon, 55.5) for lon in (8.1, 15.2, 15.21)]
    fields = make(fields=frame(points, 4326)).fields
    true_m = Geod(ellps="WGS84").inv(15.2, 55.5, 15.21, 55.5)[2]
    assert fields["x"][2] - fields["x"][1] == pytest.approx(true_m, rel=2e-3)


def swapped(layer):
    return layer.set_geometry(layer.geometry.transform(lambda xy: xy[:, ::-1]))


def called(layer, crs):
    return layer.set_crs(crs, allow_override=True)


@pytest.mark.parametrize("layer", ["fields", "refuges"])
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda layer: called(layer, None), "Nothing says which CRS.*EPSG:25832"),
        (lambda layer: called(layer, 4326), "cannot be in EPSG:4326.*EPSG:25832"),
        (lambda layer: called(layer.to_crs(4326), 25832), 'crs = "EPSG:4326"'),
        (lambda layer: swapped(layer.to_crs(4326)), "seem swapped"),
        (swapped, "seem swapped"),
    ],
)
def test_a_wrong_crs_is_caught_with_its_fix(layer, spoil, words):
    with pytest.raises(InputError, match=f"{layer}: .*{words}"):
        make(**{layer: spoil(three_fields())})


def test_the_wrong_zone_is_caught_in_either_layer():
    wrong = called(three_fields().to_crs(25833), 25832)
    with pytest.raises(InputError, match=r'29\d km from the fields.*fit with crs = "EPSG:25833"'):
        make(forest=wrong)
    with pytest.raises(InputError, match=r'fields are misplaced.*"EPSG:25833"'):
        make(fields=wrong, forest=three_fields())


def test_the_suggested_fix_works(project):
    project.add("roosts.csv", f"x;y\n{Y};{X}\n")
    faults = project.faults()
    assert 'columns = { x = "y", y = "x" }' in faults
    assert 'crs = "EPSG:25832"' in faults
    project.add("pfgmap.toml", '[layers.roosts]\ncrs = 25832\ncolumns = { x = "y", y = "x" }')
    assert project.landscape().roosts.geometry[0] == shapely.Point(X, Y)


def test_one_swapped_row_is_a_fault_of_that_row(empty):
    empty.add("fields.csv", "id,lon,lat\n1,11.2,63.7\n2,11.21,63.7\n3,63.7,11.2\n4,11.2,637\n")
    faults = empty.faults()
    assert "row 4: The position 63.7, 11.2 is far from the fields" in faults
    assert "row 5: The position 11.2, 637 is no place on Earth" in faults


def test_two_fields_very_far_apart_are_both_kept():
    landscape = make(fields=frame([shapely.Point(11, 63), shapely.Point(40, 50)], 4326))
    assert len(landscape.fields) == 2
    assert "distances may be off" in said(landscape)


def test_rows_may_name_their_own_crs(project):
    other = frame([shapely.Point(X, Y)]).to_crs(25833).geometry[0]
    project.add("roosts.csv", f"x,y,crs\n{X},{Y},EPSG:25832\n{other.x},{other.y},UTM 33\n")
    assert project.landscape().roosts.distance(shapely.Point(X, Y)).max() < 0.01


def test_fields_outside_the_country_are_warned_of(project):
    project.add("pfgmap.toml", '[area]\ncountry = "DK"')
    assert "does not fit the country" in said(project.landscape())


def test_roads_are_classed_and_paths_and_ferries_left_out():
    classes = ["F", "Mellem vej", "secondary", "k", "tertiary", "odd", "footway", "F"]
    kinds = ["enkelBilveg"] * 7 + ["bilferje"]
    landscape = make(roads=frame([square().boundary] * 8, vegkategori=classes, typeVeg=kinds))
    assert landscape.roads["class"].tolist() == ["big"] * 3 + ["small"] * 3
    assert "(odd), and counts as small" in said(landscape)


@pytest.mark.parametrize(
    ("group", "names"),
    [
        ("stubble", "Vårbyg;Bygg;Høsthvete;Silomajs;barley stubble;Tarwe, winter-;Vinterrug"),
        ("root", "Kartofler, stivelses-;Potet;Sukkerroer til fabrik;Gulerod;Rodfrugter"),
        ("grass", "Permanent græs;Eng;Innmarksbeite;Grasland, blijvend;Rajgræsfrø, alm."),
        ("woody", "Æbler;Solbær;Pil;Juletræer;Blomme med undervækst af græs;orchard"),
        ("other", "Jordbær;Vinterraps;Boghvede;Ærter;Spinatfrø;something new"),
    ],
)
def test_crops_are_grouped(group, names):
    crops = pd.Series(names.split(";"))
    assert set(crop_groups(crops)) == {group}
    assert set(huntable_crops(crops)) == {group != "woody"}


def test_stated_columns_win_over_the_crops_name():
    crops = {"crop": ["Bygg", "Æbler", "Sloot"], "huntable": ["nei", "ja", ""]}
    fields = make(fields=three_fields().assign(**crops, crop_group=["root", "", ""])).fields
    assert fields["huntable"].tolist() == [False, True, False]
    assert fields["crop_group"].tolist() == ["root", "woody", "other"]


def test_a_refuge_drawn_as_an_outline_is_an_area_and_a_point_is_warned_of():
    landscape = make(refuges=frame([square().boundary, shapely.Point(X, Y)]))
    assert landscape.refuges.area.tolist() == [40_000, 0]
    assert "Draw its outline" in said(landscape)


def test_a_layer_of_the_wrong_shapes_is_a_fault():
    with pytest.raises(InputError, match="holds points, and the survey layer needs polygons"):
        make(survey=frame([shapely.Point(X, Y)]))


def test_a_centre_on_a_border_gets_one_municipality():
    towns = frame([square(-100), square(100, 0, 2000)], navn=["Vest", "Øst"])
    assert make(municipalities=towns).fields["municipality"].tolist() == ["Vest", "Øst", ""]


@pytest.mark.parametrize(
    ("name", "count"), [("trondelag", 3700), ("vejlerne", 8709), ("islay", 3117)]
)
def test_real_landscapes_load_unchanged(tmp_path, name, count):
    folder = copy_real(name, tmp_path)
    landscape = load_landscape(folder, load_settings(folder))
    assert len(landscape.fields) == landscape.fields["field_id"].nunique() == count
    if (hunts := load_logs(folder, load_settings(folder), landscape).hunts) is not None:
        plain = pd.read_csv(folder / "data" / "layers" / "hunts.csv")
        assert (len(hunts), hunts["bag"].sum()) == (len(plain), plain["No_geese_killed_Cl"].sum())


def test_the_tip_of_jutland_is_not_in_norway():
    skagen = gpd.GeoDataFrame(geometry=[shapely.Point(10.55, 57.72)], crs=4326)
    for country, warned in (("NO", True), ("DK", False)):
        landscape = make_landscape(Settings(area={"country": country}), fields=skagen)
        assert ("layers.unexpected_place" in {w.key for w in landscape.warnings}) == warned
