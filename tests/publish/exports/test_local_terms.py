"""The study's model, the records and the fields that are not known, in the files."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from xml.etree import ElementTree as ET

import pandas as pd
import pytest
import rasterio

from pfgmap.publish.colours import BACKDROP, scales
from pfgmap.publish.field_table import write_field_tables
from pfgmap.publish.pictures import map_pictures
from pfgmap.publish.rasters import write_rasters
from tests.publish.exports.made import FITTED, box, made_results
from tests.publish.exports.test_pictures import where

SHAPES = [box(0, 0, 300), box(900, 0, 300)]
COLUMNS = {
    "occurrence_landscape": [0.25, 0.5],
    "seasons_seen": [3, 0],
    "seasons_watched": [4, 0],
    "days_seen": [11, 0],
    "not_known": [False, True],
}
MODEL = replace(FITTED, local_terms=("crop", "own_past"), forward_score=0.875)
RESULTS = made_results(SHAPES, model=MODEL, suitability=0.01, **COLUMNS)


def test_the_table_has_them_and_its_style_gives_each_field_one_colour(tmp_path):
    write_field_tables(RESULTS, tmp_path, formats=("gpkg", "csv"))
    assert pd.read_csv(tmp_path / "fields.csv")[list(COLUMNS)].to_dict("list") == COLUMNS
    rules = ET.parse(tmp_path / "fields.qml").iter("rule")
    with closing(sqlite3.connect(tmp_path / "fields.gpkg")) as database:
        drawn = [
            (field_id, rule.get("label"))
            for rule in rules
            for (field_id,) in database.execute(
                f"SELECT field_id FROM fields WHERE {rule.get('filter')}"
            )
        ]
    assert drawn == [("001", "Very poor (under 0.05)"), ("002", "Not known")]


@pytest.mark.parametrize("name", ["occurrence_landscape", "not_known"])
def test_each_has_a_raster_where_it_has_something_to_say(name, tmp_path):
    write_rasters(made_results(SHAPES), tmp_path)
    assert not (tmp_path / f"{name}.tif").exists()
    write_rasters(RESULTS, tmp_path)
    centres = RESULTS.habitat.fields[["x", "y"]].to_numpy()
    with rasterio.open(tmp_path / f"{name}.tif") as raster:
        assert [value[0] for value in raster.sample(centres)] == COLUMNS[name]
        assert raster.tags()["occurrence_local_terms"] == "crop, own_past"
        assert raster.tags()["occurrence_forward_auc"] == "0.875"
    assert (tmp_path / f"{name}.qml").exists()


def test_a_picture_keeps_not_known_apart_from_poor_and_from_closed():
    picture = map_pictures(RESULTS)["suitability"]
    poor, far = (
        where(picture, colour)[1]
        for colour in (scales(RESULTS.habitat)["suitability"].colours[0], BACKDROP["not_known"])
    )
    assert poor.max() < far.min()
    closed = replace(RESULTS, status=RESULTS.status.assign(closed="refuge"))
    assert not len(where(map_pictures(closed)["suitability"], BACKDROP["not_known"])[1])
