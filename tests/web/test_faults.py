"""The usual faults in files, as the readers really raise them, get words in the user's language."""

import geopandas as gpd
import pytest
import shapely

from pfgmap import InputError
from pfgmap.project import import_downloads, use_own_layer
from pfgmap.web.coordinator.faults import USUAL, grouped_by_words
from tests.project.conftest import EAST, NORTH

POINT = "lon,lat\n11.0,63.65\n"


def points(crs=25832):
    return gpd.GeoDataFrame(geometry=[shapely.Point(EAST, NORTH)], crs=crs)


def two_layers(path):
    for name in "ab":
        points().to_file(path, layer=name)


# What is said: the layer (None for a download), the files' names, and their text or its writer.
CASES = {
    "unknown_download": (None, "mine.csv", POINT),
    "is_download": ("fields", "map.osm", '<?xml version="1.0"?><osm version="0.6"></osm>'),
    "shapefile": (
        "roosts",
        "a.shp",
        lambda p: (points().to_file(p), p.with_suffix(".shx").unlink()),
    ),
    "sosi": ("fields", "kart.sos", ".HODE\n..TEGNSETT UTF-8\n"),
    "damaged": ("roosts", "a.gpkg", "no GeoPackage"),
    "kind": ("roosts", "a.docx", "words"),
    "several_files": ("roosts", "a.csv b.csv", POINT),
    "several_layers": ("roosts", "a.gpkg", two_layers),
    "crs": ("fields", "a.csv", "id,x,y\n1,250000,250000\n2,251000,250000\n"),
    "far": ("roosts", "a.csv", "lon,lat\n9.0,57.0\n"),
    "no_position": ("roosts", "a.csv", "name,note\nVika,deep\n"),
    "shapes": ("roads", "a.gpkg", lambda path: points().to_file(path)),
    "column": ("observations", "a.csv", POINT),
    "empty": ("roosts", "a.csv", "lon,lat\n"),
    "cell": ("observations", "a.csv", "date,field_id,count\nsoon,2,1\n"),
}


def test_each_usual_fault_has_a_case():
    assert {said.key for said in USUAL.values()} == {f"fault.{key}" for key in CASES}


@pytest.mark.parametrize("key", CASES)
def test_a_usual_fault_is_recognised(booked, tmp_path, key):
    layer, names, content = CASES[key]
    files = [tmp_path / name for name in names.split()]
    for file in files:
        content(file) if callable(content) else file.write_text(content)
    with pytest.raises(InputError) as raised:
        use_own_layer(booked, layer, files) if layer else import_downloads(booked, files)
    said = [said and said.key for said, _ in grouped_by_words(raised.value.faults)]
    assert said == [f"fault.{key}"], str(raised.value)


def test_the_page_has_the_readers_language_and_the_place(desk, booked):
    (booked / "data/layers/hunts.csv").write_text("date,field_id,bag\nsoon,2,1\n")
    page = desk.get("setup/downloads?lang=nb").text
    assert "<b>data/layers/hunts.csv:</b> En celle" in page
    assert "soon" in page
