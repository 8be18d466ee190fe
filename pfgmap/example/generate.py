"""Put the example's layers together and write them. Every name and number in them is made up."""

from datetime import date, timedelta
from itertools import pairwise, product
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from pfgmap.example.geese import sample_grain, sight_neckbands, simulate_geese, with_luck
from pfgmap.example.landscape import (
    HEIGHT_M,
    WIDTH_M,
    Farms,
    Terrain,
    draw_farms,
    draw_terrain,
    fjord_axis,
)

SEED = 2020
_CRS, _CORNER = "EPSG:25832", (590_000, 7_060_000)
_TEAMS = ("Sørvest", "Sør", "Sørøst", "Nordvest", "Nord", "Nordøst")
_CROPS = {"barley stubble": 0.5, "oat stubble": 0.12, "wheat stubble": 0.1, "potatoes": 0.08}
_NAME_STARTS = "Al Ber Bjørk Ek Furu Gran Hegg Hov Kvern Lyng Mo Or Rogn Selje Sol Stein Ås"
_NAME_ENDS = "bakken berg dal engen flata gjerdet haug holt lia myra set stad tun vang voll"
_LARGE_LAYERS = {"fields", "roads", "buildings", "forest"}


def generate_example(seed: int = SEED) -> dict[str, pd.DataFrame]:
    """Draw all layers of the example. The same seed gives the same layers."""
    rng = np.random.default_rng(seed)
    terrain = draw_terrain(rng)
    farms = draw_farms(terrain, rng)
    layers = _land(terrain, farms) | _boundaries(terrain)
    layers["fields"], layers["places"] = _fields_and_places(farms, rng)
    fields = measure_fields(layers)
    surveyed = fields[fields["surveyed"]]
    layers["observations"], layers["hunts"] = simulate_geese(surveyed, rng)
    layers["grain"] = sample_grain(surveyed, layers["observations"], rng)
    layers["neckbands"] = sight_neckbands(layers["observations"], rng)
    layers["hunts"] = with_luck(layers["hunts"], rng)
    return layers


def write_example(folder: Path, seed: int = SEED) -> None:
    """Write the layers into `folder`, in a mix of formats as a real project has."""
    for name, layer in generate_example(seed).items():
        if not isinstance(layer, gpd.GeoDataFrame):
            layer.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
        elif name in _LARGE_LAYERS:
            (folder / f"{name}.gpkg").unlink(missing_ok=True)
            layer.to_file(folder / f"{name}.gpkg", SPATIAL_INDEX="NO")
        else:
            layer.to_crs(4326).to_file(folder / f"{name}.geojson", COORDINATE_PRECISION=6)


def measure_fields(layers: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Measure what the geese respond to, by brute force and apart from the product's own code."""
    fields, roads, grounds = layers["fields"], layers["roads"], layers["grounds"]
    centres = fields.centroid.where(fields.contains(fields.centroid), fields.representative_point())
    roost_m = centres.distance(layers["roosts"].union_all())
    team = np.select([centres.within(g) for g in grounds.geometry], list(grounds["team"]), "")
    in_refuge = fields.intersects(layers["refuges"].union_all())
    return pd.DataFrame(fields[["field_id", "crop"]]).assign(
        x=centres.x,
        y=centres.y,
        area_ha=fields.area / 1e4,
        dist_roost_m=roost_m,
        dist_small_road_m=centres.distance(roads[roads["class"] == "small"].union_all()),
        dist_big_road_m=centres.distance(roads[roads["class"] == "big"].union_all()),
        surveyed=centres.within(layers["survey"].union_all()),
        team=team,
        open=(roost_m > 520) & ~in_refuge & (team != "") & fields["available_to"].isna(),
    )


def _layer(shapes: ArrayLike, **columns: object) -> gpd.GeoDataFrame:
    placed = shapely.transform(np.asarray(shapes), lambda xy: xy + _CORNER)
    return gpd.GeoDataFrame(columns, geometry=shapely.set_precision(placed, 0.5), crs=_CRS)


def _land(terrain: Terrain, farms: Farms) -> dict[str, pd.DataFrame]:
    highways = shapely.get_parts(terrain.shore_road)
    roads = shapely.simplify([*highways, *farms.lanes], 2)
    classes = ["big"] * len(highways) + ["small"] * len(farms.lanes)
    lakes = shapely.get_parts(terrain.lakes)
    lake = lakes[np.argmax(shapely.area(lakes))].representative_point()
    bays = [_bay(terrain, x, side) for x, side in ((4_000, -1), (11_500, 1), (17_500, 1))]
    return {
        "roads": _layer(roads, **{"class": classes}),
        "water": _layer([terrain.sea, terrain.lakes], name=["Gåsfjorden", ""]),
        "forest": _layer(shapely.get_parts(terrain.forest.simplify(10))),
        "buildings": _layer(farms.buildings),
        "barriers": _layer(shapely.simplify(farms.streams, 3)),
        "roosts": _layer([*bays, lake], name=["Ytre vika", "Leira", "Fjordbotn", "Gåsvatnet"]),
        "refuges": _layer([bays[1].buffer(1_150, quad_segs=5)], name=["Leira friområde"]),
    }


def _bay(terrain: Terrain, x: float, side: int) -> shapely.Geometry:
    """Find the spot just off the north (1) or south (-1) shore."""
    inland = shapely.Point(x, fjord_axis(x) + side * 2_500)
    return shapely.get_point(shapely.shortest_line(terrain.sea.buffer(-160), inland), 0)


def _boundaries(terrain: Terrain) -> dict[str, pd.DataFrame]:
    x = np.linspace(0, WIDTH_M, 23)
    axis = np.column_stack([x, fjord_axis(x)])
    south = shapely.Polygon([(0, 0), *axis, (WIDTH_M, 0)])
    north = shapely.Polygon([(0, HEIGHT_M), *axis, (WIDTH_M, HEIGHT_M)])
    cuts = [(0, 0), (7_800, 7_000), (14_200, 14_900), (WIDTH_M, WIDTH_M)]
    strips = [
        shapely.Polygon([(low, 0), (next_low, 0), (next_high, HEIGHT_M), (high, HEIGHT_M)])
        for (low, high), (next_low, next_high) in pairwise(cuts)
    ]
    sea = terrain.sea.buffer(-100).simplify(60)
    grounds = [(shore & strip) - sea for shore, strip in product((south, north), strips)]
    survey = [(5_500, 14_000), (6_500, 7_500), (12_000, 6_000), (13_500, 1_000), (20_000, 1_500)]
    return {
        "grounds": _layer(grounds, team=_TEAMS),
        "municipalities": _layer([south, north], name=["Sørbygda", "Nordstranda"]),
        "survey": _layer([shapely.Polygon([*survey, (19_000, 10_500), (14_000, 14_200)])]),
    }


def _fields_and_places(
    farms: Farms, rng: np.random.Generator
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    count = len(farms.fields)
    names = rng.permutation([a + b for a, b in product(_NAME_STARTS.split(), _NAME_ENDS.split())])
    # Neighbouring farms are numbered in turn, so each few of them share a name and an owner.
    holding = farms.farm * len(names) // (farms.farm.max() + 1)
    number = pd.Series(holding).groupby(holding).cumcount() + 1
    crop = rng.choice([*_CROPS, "grass"], count, p=[*_CROPS.values(), 1 - sum(_CROPS.values())])
    ploughed = (rng.random(count) < 0.08) & (crop != "grass")
    days = rng.integers(0, 30, count).tolist()
    ploughing = pd.Series([str(date(2020, 10, 1) + timedelta(n)) for n in days])
    fields = _layer(
        farms.fields,
        field_id=[str(row + 1) for row in range(count)],
        name=[f"{name} {n}" for name, n in zip(names[holding], number, strict=True)],
        owner=[f"Owner {n + 1}" for n in holding],
        crop=crop,
        available_to=ploughing.where(ploughed),
    )
    named = np.unique(holding, return_index=True)[1][3::8]
    return fields, _layer(shapely.centroid(farms.fields[named]), name=names[holding[named]])
