"""A project small enough to run many times over."""

import geopandas as gpd
import pytest
import shapely

EAST, NORTH = 600_000, 7_060_000
SETTINGS = """[area]
country = "NO"
[quota]
season = 2020
local = 100
[plan]
start = 2020-09-28
[[teams]]
name = "Nord"
[[teams]]
name = "Sør"
"""


def write_roost(folder, east_m):
    roost = gpd.GeoDataFrame(geometry=[shapely.Point(EAST + east_m, NORTH)], crs=25832)
    roost.to_file(folder / "data" / "layers" / "roosts.shp")


def write_small_project(folder):
    """Twelve square fields of 4 ha in a row, whose centres are 1, 2, 3 … km east of a roost."""
    layers = folder / "data" / "layers"
    layers.mkdir(parents=True)
    centres = shapely.points([(EAST + 1000 * n, NORTH) for n in range(1, 13)])
    squares = shapely.buffer(centres, 100, cap_style="square")
    ids = {"field_id": [str(n) for n in range(1, 13)], "code": list("ABCDEFGHIJKL")}
    gpd.GeoDataFrame(ids, geometry=squares, crs=25832).to_file(layers / "fields.gpkg")
    halves = [shapely.box(EAST + x, NORTH - 500, EAST + x + 6e3, NORTH + 500) for x in (-500, 5500)]
    towns = gpd.GeoDataFrame({"name": ["Vest", "Øst"]}, geometry=halves, crs=25832)
    towns.to_file(layers / "municipalities.gpkg")
    write_roost(folder, 0)
    (layers / "hunts.csv").write_text("date,field_id,team,bag\n2020-09-20,2,Nord,9\n", "utf-8")
    (folder / "pfgmap.toml").write_text(SETTINGS, "utf-8")
    return folder


def snapshot(folder):
    """The bytes of every file that a user sees."""
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    shown = (name for name in files if not any(part.startswith(".") for part in name.parts))
    return {name.as_posix(): (folder / name).read_bytes() for name in shown}


@pytest.fixture
def small(tmp_path):
    return write_small_project(tmp_path / "Gås på Nesset")
