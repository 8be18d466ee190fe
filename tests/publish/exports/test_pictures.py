import io
import shutil
import subprocess
from dataclasses import replace
from datetime import date

import geopandas as gpd
import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor

from pfgmap import Hunt
from pfgmap.layers.landscape import LayerReport
from pfgmap.publish.colours import BACKDROP, MEASURES, scales
from pfgmap.publish.pictures import map_pictures
from pfgmap.publish.printed_maps import write_printed_maps
from tests.publish.exports.made import CRS, DEFAULT, box, made_results, point


def where(picture, colour):
    """Give the rows and columns that have a colour."""
    pixels = np.asarray(Image.open(io.BytesIO(picture.png)).convert("RGB"))
    return np.nonzero((pixels == ImageColor.getrgb(colour)).all(axis=2))


def layer(*shapes, name=""):
    return gpd.GeoDataFrame(
        {"name": name}, index=range(len(shapes)), geometry=list(shapes), crs=CRS
    )


@pytest.fixture
def corners():
    """Square kilometres in the south-west, north-west and north-east of 10 km by 8 km."""
    shapes = [box(0, 0, 1000), box(0, 7000, 1000), box(9000, 7000, 1000)]
    values = {"occurrence": [0.05, 0.3, 0.9], "suitability": [0.01, 0.2, 0.9]}
    return made_results(shapes, **values, municipality=["A", "A", "B"])


def test_fields_have_their_class_colour_in_their_place(corners):
    picture = map_pictures(corners, ["occurrence"])["occurrence"]
    low, _, medium, high, top = scales(corners.habitat)["occurrence"].colours
    south_west, north_west, north_east = (np.mean(where(picture, c), 1) for c in (low, medium, top))
    km = np.ptp(where(picture, top)[1])
    assert (north_east - north_west) / km == pytest.approx([0, 9], abs=0.3)
    assert (south_west - north_west) / km == pytest.approx([7, 0], abs=0.3)
    assert not where(picture, high)[0].size


def test_the_scale_bar_is_true(corners):
    picture = map_pictures(corners, ["occurrence"])["occurrence"]
    _, _, medium, _, top = scales(corners.habitat)["occurrence"].colours
    km = (where(picture, top)[1].mean() - where(picture, medium)[1].mean()) / 9
    rows, _ = where(picture, BACKDROP["ink"])
    assert np.bincount(rows).max() == pytest.approx(2 * km, abs=1.5)


def test_closed_fields_are_grey_only_on_the_map_of_where_to_hunt(corners):
    corners.status.loc[2, "closed"] = "roost"
    pictures = map_pictures(corners, MEASURES)
    grey = [name for name in MEASURES if where(pictures[name], BACKDROP["closed"])[0].size]
    assert grey == ["suitability"]
    best = scales(corners.habitat)["suitability"].colours[-1]
    assert not where(pictures["suitability"], best)[0].size


def test_a_hunt_is_marked_on_its_field(corners):
    centre = corners.habitat.fields.centroid.to_crs(4326)[2]
    hunt = Hunt(date(2020, 10, 12), "Nord", "003", centre.x, centre.y, 10, 30)
    picture = map_pictures(corners, hunts=[hunt])["suitability"]
    field = where(picture, scales(corners.habitat)["suitability"].colours[-1])
    assert np.mean(where(picture, BACKDROP["hunt"]), 1) == pytest.approx(np.mean(field, 1), abs=2)


def test_some_rows_fill_the_frame(corners):
    picture = map_pictures(corners, ["occurrence"], rows=np.array([2]))["occurrence"]
    low, *_, top = scales(corners.habitat)["occurrence"].colours
    assert np.ptp(where(picture, top)[1]) == pytest.approx(picture.width / 2, rel=0.02)
    assert not where(picture, low)[0].size


def test_specks_far_apart_and_layers_of_any_shape_are_drawn():
    stream = shapely.LineString([point(0, 0), point(9000, 9000)])
    layers = {
        "water": layer(stream, box(50_000, 0, 9000)),
        "roosts": layer(box(90_000, 9000, 500)),
        "refuges": layer(point(100, 100)),
        "municipalities": layer(box(-900_000, 0, 10)),
        "places": layer(point(99_000, 50_000), name="${x}\n</script> Å"),
    }
    results = made_results([point(0, 0), box(200_000, 99_000, 5)], layers=layers, occurrence=0.9)
    picture = map_pictures(results, ["occurrence"])["occurrence"]
    _, columns = where(picture, scales(results.habitat)["occurrence"].colours[-1])
    assert np.ptp(columns) > 0.9 * picture.width
    assert len(columns) >= 40
    assert all(where(picture, BACKDROP[name])[0].size for name in ("water", "roost"))


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="Needs Poppler to read the PDF.")
def test_a_sheet_has_a_legend_its_caveats_and_credits_in_the_local_language(tmp_path):
    area = {"name": r"Gås $\frac$", "country": "DK", "made_up": True}
    settings = {"area": area, "pages": {"show_owners": True}}
    results = made_results(
        [box(0, 0, 900)], model=DEFAULT, settings=settings, owner="Owner 12", municipality="Thy"
    )
    report = LayerReport("fields", "f.gpkg", 1, 1, "polygons", None, {}, credit="© Someone (ODbL)")
    results = replace(results, landscape=replace(results.landscape, reports=(report,)))
    write_printed_maps(results, tmp_path, formats=["png", "pdf"], municipality="thy")
    command = ["pdftotext", "-enc", "UTF-8", tmp_path / "suitability.pdf", "-"]
    text = " ".join(subprocess.check_output(command, encoding="utf-8").split())
    for words in (r"Thy, Gås $\frac$", "0,15–0,3", "Standardmodel", "Opdigtede", "© Someone"):
        assert words in text
    assert "Owner" not in text
    assert b"CreationDate" not in (tmp_path / "suitability.pdf").read_bytes()
    for measure in MEASURES:
        with Image.open(tmp_path / f"{measure}.png") as sheet:
            assert sheet.size == (2338, 1654)
