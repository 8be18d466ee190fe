"""Made-up landscapes of any size, as dense as Denmark's and with outlines as detailed.

Denmark has about 600,000 fields on 43,000 km², and a field in its register has some 35 corners.
"""

from datetime import date, timedelta
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree
from scipy.special import expit

CRS = "EPSG:25832"
CELL_M = 268
CORNERS = 36
ROAD_POINTS = 8
PLAN_START = date(2020, 10, 12)
_CENTRE = np.array([540_000, 6_230_000])


def side_m(fields: int) -> float:
    return np.ceil(np.sqrt(fields)) * CELL_M


def scatter(count: int, fields: int, rng: np.random.Generator) -> np.ndarray:
    return _CENTRE + (rng.random((count, 2)) - 0.5) * side_m(fields)


def blobs(centres: np.ndarray, radius_m: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw a rounded, stretched and slightly ragged rectangle round each centre."""
    count = len(centres)
    angle = np.linspace(0, 2 * np.pi, CORNERS, endpoint=False)
    square = (np.cos(angle) ** 6 + np.sin(angle) ** 6) ** (-1 / 6) * np.exp(1j * angle)
    ring = square * rng.normal(1, 0.015, (count, CORNERS))
    ring = ring.real + 1j * ring.imag * rng.uniform(0.55, 1, (count, 1))
    ring *= radius_m[:, None] * 1j ** rng.integers(0, 2, (count, 1))
    return shapely.polygons((np.stack([ring.real, ring.imag], axis=-1) + centres[:, None]).round(2))


def field_centres(fields: int, rng: np.random.Generator) -> np.ndarray:
    across = int(np.ceil(np.sqrt(fields)))
    cells = np.column_stack(np.divmod(rng.permutation(across**2)[:fields], across))
    return _CENTRE + (cells + 0.5 - across / 2) * CELL_M + rng.uniform(-4, 4, (fields, 2))


def roads(fields: int, rng: np.random.Generator) -> gpd.GeoDataFrame:
    """Draw two winding lines for every three fields; one in ten is a big road."""
    count = fields * 2 // 3
    turns = rng.normal(0, 0.25, (count, ROAD_POINTS)).cumsum(axis=1)
    heading = turns + rng.uniform(0, 2 * np.pi, (count, 1))
    path = (rng.exponential(40, heading.shape) * np.exp(1j * heading)).cumsum(axis=1)
    xy = np.stack([path.real, path.imag], axis=-1) + scatter(count, fields, rng)[:, None]
    return _frame(
        shapely.linestrings(xy.round(2)),
        **{"class": np.where(rng.random(count) < 0.1, "big", "small")},
    )


def write_project(
    folder: Path, *, fields: int, observations: int | None = None, years: int = 1, teams: int = 60
) -> Path:
    """Write a project with every layer of the design, and with logs that grow with its size."""
    rng = np.random.default_rng(fields)
    target = folder / "data" / "layers"
    target.mkdir(parents=True, exist_ok=True)
    centres, radius_m = field_centres(fields, rng), rng.uniform(50, 125, fields)
    roosts = scatter(max(fields // 1_000, 2), fields, rng)
    land = _land(fields, teams, rng) | {
        "fields": _frame(blobs(centres, radius_m, rng), field_id=np.arange(fields).astype(str)),
        "roosts": _frame(shapely.points(roosts)),
    }
    for name, layer in land.items():
        layer.to_file(target / f"{name}.gpkg")
    roost_km = KDTree(roosts).query(centres)[0] / 1_000
    liked = rng.random(fields) < expit(1.5 + 2 * np.log(radius_m / 90) - 0.8 * roost_km)
    surveyed = shapely.contains_xy(land["survey"].geometry[0], *centres.T)
    used = np.flatnonzero(liked & surveyed)
    _write_logs(target, centres, used, observations or fields // 3, years, rng)
    (folder / "pfgmap.toml").write_text(_settings(teams), encoding="utf-8")
    return folder


def _frame(shapes: np.ndarray, **columns: object) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS)


def _land(fields: int, teams: int, rng: np.random.Generator) -> dict[str, gpd.GeoDataFrame]:
    west, south = _CENTRE - side_m(fields) / 2
    whole = shapely.box(west, south, west + side_m(fields), south + side_m(fields))

    def districts(count: int) -> np.ndarray:
        seeds = shapely.multipoints(scatter(count, fields, rng))
        cells = shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=whole))
        return shapely.segmentize(shapely.intersection(cells, whole), 100)

    def patches(count: int, radius_m: float) -> gpd.GeoDataFrame:
        sizes = rng.uniform(0.3, 1, count) * radius_m
        return _frame(blobs(scatter(count, fields, rng), sizes, rng))

    towns = districts(max(fields // 6_000, 2))
    return {
        "roads": roads(fields, rng),
        "forest": patches(fields // 20, 250),
        "water": patches(fields // 200, 400),
        "refuges": patches(max(fields // 3_000, 1), 1_500),
        "buildings": _frame(shapely.points(scatter(fields // 2, fields, rng))),
        "municipalities": _frame(towns, name=[f"District {n + 1}" for n in range(len(towns))]),
        "grounds": _frame(districts(teams), team=[f"Team {n + 1}" for n in range(teams)]),
        "survey": _frame([whole.centroid.buffer(0.3 * side_m(fields))]),
    }


def _write_logs(
    target: Path,
    centres: np.ndarray,
    used: np.ndarray,
    observations: int,
    years: int,
    rng: np.random.Generator,
) -> None:
    autumns = [date(PLAN_START.year - back, 9, 1) for back in range(years)]
    days = [first + timedelta(n) for first in autumns for n in range(41)]
    spots = centres[rng.choice(used, observations)] + rng.uniform(-20, 20, (observations, 2))
    seen = gpd.GeoSeries(shapely.points(spots), crs=CRS).to_crs(4326)
    flocks = {
        "lon": seen.x.round(6),
        "lat": seen.y.round(6),
        "count": rng.geometric(0.01, len(seen)),
    }
    hunts = max(len(centres) // 300, 40) * years
    bags = rng.poisson(9, hunts)
    log = {"field_id": rng.choice(used, hunts), "bag": bags, "shots": 2 * bags + 1}
    for name, columns, rows in (("observations", flocks, observations), ("hunts", log, hunts)):
        dates = np.sort(rng.choice(np.array(days, dtype="datetime64[D]"), rows))
        pd.DataFrame({"date": dates, **columns}).to_csv(target / f"{name}.csv", index=False)


def _settings(teams: int) -> str:
    head = '[area]\nname = "Benchmark"\ncountry = "DK"\nmade_up = true\n'
    plan = f"[quota]\nseason = 2020\nlocal = 30000\n[plan]\nstart = {PLAN_START}\n"
    return head + plan + "".join(f'[[teams]]\nname = "Team {n + 1}"\n' for n in range(teams))
