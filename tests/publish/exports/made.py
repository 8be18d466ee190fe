"""Results made by hand, so that a test knows every value that a file should hold."""

from datetime import date

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pfgmap import Ledger, ModelSummary, Plan, Quota, Settings
from pfgmap.habitat.fitted import Habitat
from pfgmap.layers.landscape import Landscape, Logs
from pfgmap.publish.results import Results

CRS = "EPSG:25832"
WEST, SOUTH = 600_000, 7_060_000
SIGNS = {"dist_roost_m": -1, "area_ha": 1}
FITTED = ModelSummary("fitted", tuple(SIGNS), SIGNS, fields_used=200, score=0.8, blocked_score=0.75)
DEFAULT = ModelSummary("default", tuple(SIGNS), SIGNS)


def box(x, y, width, height=None):
    return shapely.box(WEST + x, SOUTH + y, WEST + x + width, SOUTH + y + (height or width))


def point(x, y):
    return shapely.Point(WEST + x, SOUTH + y)


def patchwork(count=300, side_m=6000):
    """Irregular fields with a strip of other land between them."""
    seeds = np.random.default_rng(1).random((count, 2)) * side_m + [WEST, SOUTH]
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds)))
    return shapely.buffer(shapely.intersection(cells, box(0, 0, side_m)), -23)


def made_results(shapes, *, model=FITTED, settings=None, layers=None, **columns):
    """Give each shape seeded values; `columns` replace any of them."""
    fields = _fields(np.asarray(shapes), fitted=model.source == "fitted").assign(**columns)
    start = date(2020, 10, 12)
    return Results(
        settings=Settings.model_validate(settings or {}),
        landscape=Landscape(fields, **(layers or {})),
        logs=Logs(),
        habitat=Habitat(fields, model, model),
        quota=Quota(),
        ledger=Ledger(2020, 0, 0, {}, {}, None, None),
        plan=Plan(start, 7, (), 0.0, 0.0),
        status=pd.DataFrame(
            {"last_hunted": pd.NaT, "free_from": pd.NaT, "closed": ""}, fields.index
        ),
    )


def _fields(shapes, *, fitted):
    rng, count = np.random.default_rng(2), len(shapes)
    centroids = shapely.centroid(shapes)
    outside = ~shapely.intersects(shapes, centroids)
    centroids[outside] = shapely.point_on_surface(shapes[outside])
    area_m2 = np.where(shapely.area(shapes) > 0, shapely.area(shapes), np.nan)
    occurrence, days = rng.uniform(0.01, 0.9, count), rng.uniform(2, 20, count)
    known = 1 if fitted else np.nan
    distances = ("roost", "small_road", "big_road", "building", "forest")
    columns = {
        "field_id": [f"{n + 1:03}" for n in range(count)],
        **dict.fromkeys(("name", "owner", "crop", "crop_group", "municipality"), ""),
        "huntable": True,
        "x": shapely.get_x(centroids),
        "y": shapely.get_y(centroids),
        "area_m2": area_m2,
        "area_ha": area_m2 / 10_000,
        "harvested_ha": np.nan,
        **{f"dist_{to}_m": rng.uniform(10, 3000, count) for to in distances},
        "occurrence": occurrence,
        "occurrence_low": known * occurrence * 0.8,
        "occurrence_high": known * occurrence * 1.1,
        "return_days": days,
        "return_days_low": known * (days - 1),
        "return_days_high": known * (days + 1),
        "sensitivity": occurrence * days,
        "suitability": occurrence * 4 / np.maximum(days, 4),
        "surveyed": fitted,
        "outside_range": rng.random(count) < 0.2,
        "far_from_roost": False,
        "not_known": False,
        "occurrence_landscape": occurrence,
        **dict.fromkeys(("seasons_seen", "seasons_watched", "days_seen"), 0),
        **dict.fromkeys(("nearby_effect", "crop_effect"), np.nan),
    }
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS)
