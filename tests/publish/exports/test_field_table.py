import csv
import sqlite3
from contextlib import closing
from dataclasses import replace

import geopandas as gpd
import numpy as np
import openpyxl
import pyogrio
import pytest
import shapely

from pfgmap import InputError, export_project
from pfgmap.publish import field_table
from pfgmap.publish.field_table import TABLE_FORMATS, write_field_tables
from tests.conftest import copy_example
from tests.publish.exports.made import DEFAULT, box, made_results, patchwork, point

DESIGNED = [
    *("field_id", "area_ha", "dist_roost_m", "dist_small_road_m", "dist_big_road_m"),
    *("occurrence", "return_days", "sensitivity", "suitability"),
]


def read_csv(folder):
    with (folder / "fields.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def read_xlsx(folder):
    heading, *rows = openpyxl.load_workbook(folder / "fields.xlsx").active.values
    return [dict(zip(heading, row, strict=True)) for row in rows]


def test_all_formats_hold_the_fields_in_order(tmp_path, monkeypatch):
    monkeypatch.setattr(field_table, "_BATCH", 7)
    results = made_results(patchwork(40))
    write_field_tables(results, tmp_path, formats=TABLE_FORMATS)
    fields, table = results.habitat.fields, gpd.read_file(tmp_path / "fields.gpkg")
    assert table[DESIGNED].to_dict("list") == fields[DESIGNED].to_dict("list")
    assert table.geom_equals_exact(fields, 0).all()
    assert table["outside_range"].tolist() == fields["outside_range"].tolist()
    for rows in (read_csv(tmp_path), read_xlsx(tmp_path)):
        assert list(rows[0]) == list(table.columns.drop("geometry"))
        assert [row["field_id"] for row in rows] == fields["field_id"].tolist()
        found = [float(row["occurrence_low"]) for row in rows]
        assert found == pytest.approx(fields["occurrence_low"].tolist(), abs=1e-6)


def test_what_is_unknown_is_empty_and_never_zero(tmp_path):
    results = made_results([point(0, 0)], model=DEFAULT, dist_roost_m=np.nan)
    write_field_tables(results, tmp_path, formats=TABLE_FORMATS)
    with closing(sqlite3.connect(tmp_path / "fields.gpkg")) as database:
        query = "SELECT area_ha, dist_roost_m, occurrence_low, occurrence_source FROM fields"
        assert database.execute(query).fetchall() == [(None, None, None, "default")]
    assert read_csv(tmp_path)[0]["dist_roost_m"] == ""
    assert read_xlsx(tmp_path)[0]["dist_roost_m"] is None
    assert read_xlsx(tmp_path)[0]["caveats"] == "Default model."
    assert (
        "Default model" in pyogrio.read_info(tmp_path / "fields.gpkg")["layer_metadata"]["caveats"]
    )


@pytest.mark.parametrize(
    ("shapes", "kind"),
    [
        ([point(0, 0), point(500, 0)], "Point"),
        ([box(0, 0, 50), shapely.MultiPolygon([box(90, 0, 9), box(200, 0, 9)])], "MultiPolygon"),
        ([box(0, 0, 50), point(500, 0)], "Unknown"),
    ],
)
def test_the_layer_declares_its_shapes(tmp_path, shapes, kind):
    results = made_results(shapes)
    write_field_tables(results, tmp_path)
    assert pyogrio.list_layers(tmp_path / "fields.gpkg").tolist() == [["fields", kind]]
    assert gpd.read_file(tmp_path / "fields.gpkg").geom_equals(results.habitat.fields).all()
    assert results.habitat.fields.geometry.tolist() == shapes


@pytest.mark.parametrize("shown", [False, True])
def test_owners_are_named_only_when_asked_for(tmp_path, shown):
    settings = {"pages": {"show_owners": shown}}
    results = made_results([box(0, 0, 50)], settings=settings, owner="Owner 12", CVR="12345678")
    write_field_tables(results, tmp_path, formats=TABLE_FORMATS)
    for name in ("fields.gpkg", "fields.csv"):
        assert (b"Owner 12" in (tmp_path / name).read_bytes()) == shown
        assert b"12345678" not in (tmp_path / name).read_bytes()
    assert ("owner" in read_xlsx(tmp_path)[0]) == shown


def test_a_name_like_a_formula_stays_text(tmp_path):
    write_field_tables(made_results([box(0, 0, 50)], name="=1+Ås"), tmp_path, formats=TABLE_FORMATS)
    assert not read_csv(tmp_path)[0]["name"].startswith("=")
    cell = openpyxl.load_workbook(tmp_path / "fields.xlsx").active["B2"]
    assert (cell.value, cell.data_type) == ("=1+Ås", "s")
    assert gpd.read_file(tmp_path / "fields.gpkg")["name"][0] == "=1+Ås"


def test_a_field_with_no_shape_keeps_its_row(tmp_path):
    results = made_results([box(0, 0, 50), box(99, 0, 50)], occurrence=[0.25, 0.5])
    lost = results.landscape.fields[1:].assign(field_id="lost", geometry=None)
    results = replace(results, landscape=replace(results.landscape, shapeless_fields=lost))
    write_field_tables(results, tmp_path, formats=TABLE_FORMATS, crs="EPSG:4326")
    table = gpd.read_file(tmp_path / "fields.gpkg")
    assert table.geometry.isna().tolist() == [False, True, False]
    assert pyogrio.list_layers(tmp_path / "fields.gpkg")[0, 1] == "Polygon"
    found = [(row["field_id"], row["occurrence"], row["surveyed"]) for row in read_xlsx(tmp_path)]
    assert found == [("001", 0.25, True), ("lost", None, None), ("002", 0.5, True)]


def test_one_municipality(tmp_path):
    results = made_results([box(0, 0, 50), box(99, 0, 50)], municipality=["Vestøy", "Østby"])
    results.status.loc[1, "closed"] = "refuge"
    write_field_tables(results, tmp_path, formats=["csv"], municipality="østby")
    assert [(row["field_id"], row["closed"]) for row in read_csv(tmp_path)] == [("002", "refuge")]


def test_the_same_input_gives_the_same_bytes(tmp_path):
    files = []
    for name in "ab":
        (tmp_path / name).mkdir()
        write_field_tables(made_results(patchwork(40)), tmp_path / name, formats=TABLE_FORMATS)
        files.append({path.name: path.read_bytes() for path in (tmp_path / name).iterdir()})
    assert files[0] == files[1]


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="gpkg, csv, xlsx"):
        export_project(copy_example(tmp_path / "area"), formats=["shp"])
