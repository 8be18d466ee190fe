import re
import tracemalloc
import xml.etree.ElementTree as ET

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from pyproj import CRS, Geod, Transformer
from rasterio.features import rasterize
from rio_cogeo.cogeo import cog_validate

from pfgmap import InputError, ModelSummary
from pfgmap.publish.colours import MEASURES, scales
from pfgmap.publish.field_table import write_field_tables
from pfgmap.publish.rasterize import rasterize_polygons
from pfgmap.publish.rasters import RASTER_FILES, write_rasters
from tests.publish.exports.made import DEFAULT, SIGNS, box, made_results, patchwork, point

INTERVALS = ("occurrence_low", "occurrence_high", "return_days_low", "return_days_high")
EVERY = (*MEASURES, *INTERVALS, "outside_range")


def read_at(path, points):
    """Read a raster at a GeoSeries of points, through GDAL."""
    with rasterio.open(path) as raster:
        at = points.to_crs(raster.crs)
        return np.array([value for (value,) in raster.sample(zip(at.x, at.y, strict=True))])


def at(*points):
    return gpd.GeoSeries(list(points), crs="EPSG:25832")


@pytest.fixture(scope="module")
def farmland():
    return made_results(patchwork())


@pytest.fixture(scope="module")
def written(farmland, tmp_path_factory):
    folder = tmp_path_factory.mktemp("Gås på Nesset")
    assert write_rasters(farmland, folder) == ()
    return folder


@pytest.mark.parametrize(
    "crs",
    [None, "EPSG:25833", "EPSG:32632", "EPSG:3035", "EPSG:3857", "EPSG:4326", "EPSG:5972"],
)
def test_cogs_are_valid_and_match_the_table_in_every_crs(farmland, tmp_path, crs):
    write_rasters(farmland, tmp_path, crs=crs)
    write_field_tables(farmland, tmp_path, crs=crs)
    table = gpd.read_file(tmp_path / "fields.gpkg")
    centres = gpd.GeoSeries.from_xy(table["lon"], table["lat"], crs=4326)
    assert table.crs == CRS(crs or 25832).to_2d()
    for name in EVERY:
        path = tmp_path / f"{name}.tif"
        assert cog_validate(path, strict=True, quiet=True) == (True, [], [])
        assert np.array_equal(read_at(path, centres), table[name].astype("float32"))
    inside = table.representative_point()
    assert np.allclose(read_at(tmp_path / "occurrence.tif", inside), table["occurrence"])


@pytest.mark.parametrize("crs", ["EPSG:25833", "EPSG:3857", "EPSG:4326"])
def test_the_resolution_is_metres_on_the_ground(farmland, tmp_path, crs):
    write_rasters(farmland, tmp_path, crs=crs, resolution_m=40)
    with rasterio.open(tmp_path / "occurrence.tif") as raster:
        assert raster.crs == crs
        to_degrees = Transformer.from_crs(raster.crs, 4326, always_xy=True)
        corner, *others = (to_degrees.transform(*raster.xy(*p)) for p in ((0, 0), (0, 1), (1, 0)))
    for other in others:
        assert Geod(ellps="WGS84").inv(*corner, *other)[2] == pytest.approx(40, rel=0.01)


def test_every_pixel_is_what_gdal_would_burn(farmland, written):
    fields = farmland.habitat.fields
    with rasterio.open(written / "return_days.tif") as raster:
        assert max(raster.shape) > 2 * raster.block_shapes[0][0]
        pairs = zip(fields.geometry, fields["return_days"], strict=True)
        expected = rasterize(
            pairs, raster.shape, -9999, transform=raster.transform, dtype="float32"
        )
        assert np.array_equal(raster.read(1), expected)


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_burning_follows_gdal_for_holes_parts_overlaps_and_edges(seed):
    rng = np.random.default_rng(seed)
    tangles = shapely.polygons(rng.uniform(-15, 55, (4, 9, 2)))
    shapes = shapely.make_valid(tangles, method="structure", keep_collapsed=False)
    shapes = shapely.difference(shapes, shapely.Point(rng.uniform(0, 40, 2)).buffer(3))
    canvas, labels = np.zeros((30, 40), dtype=int), np.arange(1, 5)
    rasterize_polygons(canvas, shapes, labels, lambda x, y: (x, y))
    assert np.array_equal(canvas, rasterize(zip(shapes, labels, strict=True), canvas.shape))


def test_bands_say_what_they_hold(written):
    units = {"occurrence": "probability", "return_days_low": "days", "outside_range": "flag"}
    for name, unit in units.items():
        with rasterio.open(written / f"{name}.tif") as raster:
            assert (raster.descriptions, raster.units) == ((name,), (unit,))
            assert raster.nodata == (255 if unit == "flag" else -9999)
            assert raster.overviews(1) == [2, 4]
            assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
            assert raster.tags()["occurrence_auc"] == "0.800"
            assert "caveats" not in raster.tags()
            pixels, stored = raster.read(1, masked=True), raster.tags(1)
        assert float(stored["STATISTICS_MEAN"]) == pytest.approx(pixels.mean(), rel=1e-5)
        assert float(stored["STATISTICS_STDDEV"]) == pytest.approx(pixels.std(), rel=1e-5)
    assert {path.name for path in written.iterdir()} <= set(RASTER_FILES)


def test_overviews_hold_real_values_in_the_right_place(written):
    with rasterio.open(written / "occurrence.tif") as raster:
        full = raster.read(1)
    with rasterio.open(written / "occurrence.tif", overview_level=1) as raster:
        coarse = raster.read(1)
    corners = full[::4, ::4]
    assert np.array_equal(coarse[corners >= 0], corners[corners >= 0])
    assert set(np.unique(coarse)) <= set(np.unique(full))


@pytest.mark.parametrize(
    ("model", "area", "words"),
    [
        (DEFAULT, {}, "Default model"),
        (ModelSummary("fitted", (), SIGNS, score=0.7, relative=True), {}, "Relative occurrence"),
        (ModelSummary("fitted", (), SIGNS, score=0.5, no_skill=True), {}, "no skill"),
        (DEFAULT, {"made_up": True, "name": "Gås <&> fjord"}, "Made-up data"),
    ],
)
def test_every_file_carries_its_caveats(tmp_path, model, area, words):
    results = made_results([box(0, 0, 100)], model=model, settings={"area": area})
    write_rasters(results, tmp_path)
    write_field_tables(results, tmp_path)
    assert words in gpd.read_file(tmp_path / "fields.gpkg")["caveats"][0]
    names = {path.stem for path in tmp_path.glob("*.tif")}
    assert names == set(EVERY) - set(INTERVALS if model is DEFAULT else ())
    for name in names:
        with rasterio.open(tmp_path / f"{name}.tif") as raster:
            tags = raster.tags()
        assert words in tags["caveats"]
        assert tags.get("area") == area.get("name")
        assert tags["occurrence_source"] == model.source
        assert ("occurrence_auc" in tags) == (model is not DEFAULT)


def test_specks_slivers_and_points_get_pixels(tmp_path):
    shapes = [box(0, 0, 500), box(101, 101, 0.5), box(603, 0.2, 900, 0.3), point(2000, 0)]
    areas = [250_000, 0.25, 270, 40_000]
    results = made_results(shapes, area_m2=areas, occurrence=[0.125, 0.25, 0.5, 0.75])
    assert write_rasters(results, tmp_path) == ()
    with rasterio.open(tmp_path / "occurrence.tif") as raster:
        values, counts = np.unique(raster.read(1, masked=True).compressed(), return_counts=True)
    assert values.tolist() == [0.125, 0.25, 0.5, 0.75]
    assert counts.tolist() == [2499, 1, 1, pytest.approx(400, rel=0.05)]
    assert read_at(tmp_path / "occurrence.tif", at(point(550, 100))) == [-9999]


def test_a_speck_on_a_pixel_corner_is_found_from_its_rounded_position(tmp_path):
    results = made_results([box(100 * n - 1, 70 * n - 1, 2) for n in range(20)])
    write_rasters(results, tmp_path)
    write_field_tables(results, tmp_path)
    table = gpd.read_file(tmp_path / "fields.gpkg")
    centres = gpd.GeoSeries.from_xy(table["lon"], table["lat"], crs=4326)
    assert np.allclose(read_at(tmp_path / "occurrence.tif", centres), table["occurrence"])


def test_a_field_that_no_pixel_can_show_is_named(tmp_path):
    results = made_results([box(0, 0, 100), box(0, 0, 100), box(500, 0, 100)])
    (warning,) = write_rasters(results, tmp_path)
    assert "with a smaller field (001)" in str(warning)
    assert "One of them has no pixel at all." in str(warning)


def test_a_field_that_loses_only_its_centre_is_named_too(tmp_path):
    results = made_results([box(52, 52, 2), box(0, 0, 110)], occurrence=[0.25, 0.5])
    (warning,) = write_rasters(results, tmp_path)
    assert "with a smaller field (002)" in str(warning)
    assert "no pixel at all" not in str(warning)
    assert read_at(tmp_path / "occurrence.tif", at(point(55, 55), point(5, 5))).tolist() == [
        0.25,
        0.5,
    ]


def test_fields_over_a_country_coarsen_the_default_and_cost_little(tmp_path):
    results = made_results([box(0, 0, 30), box(300_000, -350_000, 30)], model=DEFAULT)
    (warning,) = write_rasters(results, tmp_path)
    assert "25 m instead of 10 m" in str(warning)
    tracemalloc.start()
    assert write_rasters(results, tmp_path, resolution_m=10) == ()
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    path, fields = tmp_path / "occurrence.tif", results.habitat.fields
    assert cog_validate(path, strict=True, quiet=True)[0]
    assert np.allclose(read_at(path, fields.centroid), fields["occurrence"])
    with rasterio.open(path, overview_level=7) as coarsest:
        assert coarsest.read(1, masked=True).count() == 2
    # A billion pixels would be 4 GB.
    assert peak_bytes < 20e6
    assert path.stat().st_size < 300e3


def test_one_municipality_lines_up_with_the_whole(farmland, written, tmp_path):
    fields = farmland.habitat.fields
    west = fields["x"] < fields["x"].median()
    results = made_results(patchwork(), municipality=np.where(west, "Vestøy", "Østby"))
    write_rasters(results, tmp_path, municipality=" VESTØY")
    path = tmp_path / "occurrence.tif"
    with rasterio.open(path) as part, rasterio.open(written / path.name) as whole:
        assert part.tags()["municipality"] == "Vestøy"
        assert part.width < whole.width
        assert (part.bounds.top - whole.bounds.top) % 10 == 0
    found = read_at(path, fields.centroid)
    assert np.allclose(found, np.where(west, fields["occurrence"], -9999))
    with pytest.raises(InputError, match=r"called 'Vestoy'.*Vestøy, Østby"):
        write_rasters(results, tmp_path, municipality="Vestoy")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"resolution_m": 0.01}, "the limit is 4,000,000,000"),
        ({"resolution_m": 1e-320}, "resolution"),
        ({"resolution_m": 1e300}, "resolution"),
        ({"resolution_m": 0}, "side of a pixel"),
        ({"resolution_m": float("nan")}, "side of a pixel"),
        ({"crs": "EPSG:99999"}, "not a known coordinate system"),
        ({"crs": "EPSG:32748"}, "not made for maps of this area"),
        ({"crs": "+proj=ob_tran +o_proj=longlat +o_lat_p=30 +ellps=WGS84"}, "not made for maps"),
        ({"crs": "EPSG:4978"}, "EPSG:4978"),
        ({"crs": "EPSG:5941"}, "EPSG:5941"),
        ({"municipality": "Levanger"}, "Add a `municipalities` layer"),
    ],
)
def test_what_cannot_be_done_is_refused_before_anything_is_written(
    farmland, tmp_path, options, words
):
    with pytest.raises(InputError, match=re.escape(words)):
        write_rasters(farmland, tmp_path, **options)
    assert not list(tmp_path.iterdir())


def test_an_old_datum_is_right_or_refused(farmland, tmp_path):
    """From ETRS89 to ED50 in mid-Norway PROJ may fall back on no shift, which is 83 m off."""
    try:
        write_rasters(farmland, tmp_path, crs="EPSG:23032")
    except InputError as error:
        refusal = str(error)
    else:
        fields, refusal = farmland.habitat.fields, None
        found = read_at(tmp_path / "occurrence.tif", fields.centroid.to_crs(4326))
        assert np.allclose(found, fields["occurrence"])
    assert refusal is None or "uncertain by 8" in refusal


def test_settings_give_the_defaults(tmp_path):
    export = {"export": {"resolution_m": 2.5, "crs": "EPSG:25833"}}
    write_rasters(made_results([box(0, 0, 100)], settings=export), tmp_path)
    with rasterio.open(tmp_path / "suitability.tif") as raster:
        assert (raster.res, raster.crs) == ((2.5, 2.5), "EPSG:25833")


def test_an_unknown_crs_is_caught_with_the_settings():
    with pytest.raises(ValueError, match="Name a coordinate system"):
        made_results([box(0, 0, 100)], settings={"export": {"crs": "UTM 33"}})


def test_the_same_input_gives_the_same_bytes(farmland, written, tmp_path):
    write_rasters(farmland, tmp_path)
    for path in written.iterdir():
        assert path.read_bytes() == (tmp_path / path.name).read_bytes()


@pytest.mark.parametrize("measure", MEASURES)
def test_qgis_styles_give_a_value_the_colour_it_has_on_the_map(farmland, written, measure):
    scale = scales(farmland.habitat)[measure]
    items = list(ET.parse(written / f"{measure}.qml").iter("item"))
    for value in (0, *scale.breaks, *np.multiply(scale.breaks, 0.999), 40):
        # A discrete ramp takes the first item that is not below the pixel.
        item = next(i for i in items if float(np.float32(value)) <= float(i.get("value")))
        assert item.get("color") == scale.colours[scale.classify(value)]


@pytest.mark.parametrize(("gap_m", "layout"), [(3_000, "COG"), (45_000, None)])
def test_libtiff_reads_every_level_as_gdal_does(tmp_path, gap_m, layout):
    write_rasters(made_results([box(0, 0, 300, 300), box(gap_m, gap_m, 300, 300)]), tmp_path)
    for name in ("occurrence", "outside_range"):
        path = tmp_path / f"{name}.tif"
        assert cog_validate(path, strict=True, quiet=True) == (True, [], [])
        assert path.stat().st_size < 30_000  # a copy of each empty tile would be 130 kB
        with Image.open(path) as image:
            for level in range(image.n_frames):
                image.seek(level)
                with rasterio.open(path, overview_level=level - 1 if level else None) as raster:
                    assert np.array_equal(np.asarray(image), raster.read(1))
        with rasterio.open(path) as raster:
            assert raster.tags(ns="IMAGE_STRUCTURE").get("LAYOUT") == layout
