"""Small made-up areas along one line of latitude, each in a CRS of its own choice."""

import geopandas as gpd
import shapely

EAST, NORTH = 600_000, 7_060_000
START = "2020-10-05"


def write_area(
    folder, first_km, *, fields=8, crs=25832, name=None, teams=("A",), roosts=True, log="", more=""
):
    """Square fields of 4 ha, a kilometre apart from `first_km`. Their ids are their kilometres.

    Every field has a roost a kilometre to its north, so that all have the same occurrence.
    """
    layers = folder / "data" / "layers"
    layers.mkdir(parents=True)
    places = range(first_km, first_km + fields)
    centres = shapely.points([(EAST + 1000 * km, NORTH) for km in places])
    squares = shapely.buffer(centres, 100, cap_style="square")
    land = gpd.GeoDataFrame({"field_id": list(map(str, places))}, geometry=squares, crs=25832)
    land.to_crs(crs).to_file(layers / "fields.gpkg")
    if roosts:
        beside = gpd.GeoSeries(centres, crs=25832).translate(0, 1000)
        beside.to_crs(crs).to_file(layers / "roosts.gpkg")
    if log:
        (layers / "hunts.csv").write_text(f"date,field_id,team,bag,shots\n{log}\n", "utf-8")
    (folder / "pfgmap.toml").write_text(
        f"# Our own note\n[area]\nname = '{name or folder.name}'\ncountry = 'NO'\n"
        f"[pages]\nlanguage = 'en'\n[plan]\nstart = {START}\n{more}\n"
        + "".join(f"[[teams]]\nname = '{team}'\n" for team in teams),
        "utf-8",
    )
    return folder


def write_plan(folder, *rows):
    """Write a plan that is never confirmed. A row is `date,team,field_id,bag_limit`."""
    (folder / "outputs").mkdir(exist_ok=True)
    text = "\n".join(("date,team,field_id,bag_limit", *rows))
    (folder / "outputs" / "plan.csv").write_text(text, "utf-8")
