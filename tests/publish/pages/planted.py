"""Results with every value planted, so that a test knows what a page must say."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from pfgmap import Hunt, Ledger, Message, ModelSummary, Plan, Quota, Settings
from pfgmap.habitat.fitted import Habitat
from pfgmap.layers.landscape import Landscape, Logs
from pfgmap.publish.results import Results
from pfgmap.schedule.plan import Alternative, QuietDay

CRS = "EPSG:25833"
MONDAY = date(2020, 10, 12)
STEP_M = 500
SIGNS = {"dist_roost_m": -1, "area_ha": 1, "dist_small_road_m": 1}
FITTED = ModelSummary("fitted", tuple(SIGNS), SIGNS, fields_used=80, score=0.9, blocked_score=0.84)
RETURNS = ModelSummary("fitted", ("dist_roost_m",), {"dist_roost_m": 1}, fields_used=30, score=0.4)
DEFAULT = ModelSummary("default", tuple(SIGNS), SIGNS)
TO_DEGREES = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)


def layer(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=CRS)


def field_grid(across, down, *, origin=(320_000, 7_070_000)):
    """Squares of 400 m, 500 m apart. Field `F12` is in row 12; each has the same values."""
    row = np.arange(across * down)
    x, y = origin[0] + STEP_M * (row % across), origin[1] + STEP_M * (row // across)
    fields = layer(shapely.box(x - 200, y - 200, x + 200, y + 200), x=x * 1.0, y=y * 1.0)
    return fields.assign(
        field_id=[f"F{n}" for n in row],
        **dict.fromkeys(("name", "crop", "crop_group", "municipality"), ""),
        owner=[f"Owner {n % 7}" for n in row],
        huntable=True,
        available_from=pd.NaT,
        available_to=pd.NaT,
        area_m2=160_000.0,
        area_ha=16.0,
        dist_roost_m=600.0 + 40 * row,
        dist_small_road_m=250.0,
        **dict.fromkeys(("harvested_ha", "dist_big_road_m", "dist_building_m"), np.nan),
        dist_forest_m=np.nan,
        occurrence=0.2,
        occurrence_low=0.15,
        occurrence_high=0.26,
        return_days=8.0,
        return_days_low=6.6,
        return_days_high=9.4,
        sensitivity=1.6,
        suitability=0.1,
        surveyed=True,
        outside_range=False,
        far_from_roost=False,
        not_known=False,
        occurrence_landscape=lambda made: made["occurrence"],
        **dict.fromkeys(("seasons_seen", "seasons_watched", "days_seen"), 0),
        **dict.fromkeys(("nearby_effect", "crop_effect"), np.nan),
    )


def lon_lat(fields, row):
    return TO_DEGREES.transform(fields["x"][row], fields["y"][row])


def hunt_on(fields, row, *, day=0, team="Nord"):
    when = MONDAY + timedelta(days=day)
    return Hunt(
        when,
        team,
        fields["field_id"][row],
        *lon_lat(fields, row),
        expected_bag=9.4,
        bag_limit=23,
        sunrise=datetime(when.year, when.month, when.day, 7, 54, tzinfo=ZoneInfo("Europe/Oslo")),
        reasons=(Message("test.reason", "A flock was seen by {name}.", name=fields["name"][row]),),
        alternatives=(Alternative(fields["field_id"][row + 1], *lon_lat(fields, row + 1), 8.0),),
    )


def results_of(fields, *, hunts=(), settings=None, logs=None, models=(FITTED, RETURNS), **layers):
    teams = [{"name": name} for name in dict.fromkeys(hunt.team for hunt in hunts)]
    whole = {"area": {"name": "Testvik", "country": "NO"}, "pages": {"language": "en"}}
    quiet = tuple(QuietDay(MONDAY + timedelta(days=n), 0.57, 12.0) for n in range(7))
    never = pd.Series(pd.NaT, index=fields.index, dtype="datetime64[s]")
    return Results(
        settings=Settings.model_validate(whole | {"teams": teams} | (settings or {})),
        landscape=Landscape(fields, **layers),
        logs=logs or Logs(),
        habitat=Habitat(fields, *models),
        quota=Quota(season=2020, local=1500, remaining=1234),
        ledger=Ledger(2020, 20, 266, {"Nord": 41}, {}, 1500, 1234),
        plan=Plan(MONDAY, 7, tuple(hunts), 9.4 * len(hunts), 0.0, quiet=quiet),
        status=pd.DataFrame({"last_hunted": never, "free_from": never, "closed": ""}),
    )


def parish(**options):
    """Ten fields by ten. F3 is the best, F5 lies in a refuge, and F99 is unlike the rest."""
    fields = field_grid(10, 10)
    best = {
        "name": "Storåkeren",
        "area_ha": 21.5,
        "occurrence": 0.83,
        "occurrence_low": 0.74,
        "occurrence_high": 0.9,
        "return_days": 3.2,
        "return_days_low": 2.1,
        "return_days_high": 4.3,
        "sensitivity": 2.66,
        "suitability": 0.83,
    }
    fields.loc[3, list(best)] = list(best.values())
    fields.loc[5, "suitability"] = 0.9
    fields.loc[99, ["outside_range", "far_from_roost", "surveyed"]] = [True, True, False]
    fields.loc[99, "occurrence"] = 0.001
    x, y = fields["x"], fields["y"]
    seen = {"date": pd.to_datetime(["2020-10-11", "2020-09-20"]), "field": [3, 4], "count": 1250.0}
    shot = {"date": pd.to_datetime(["2020-10-11"]), "field": 90, "x": x[90], "y": y[90]}
    shot |= {"row": 2, "field_id": "F90", "team": "Nord", "bag": 3.0, "shots": 8.0}
    results = results_of(
        fields,
        hunts=[hunt_on(fields, 22), hunt_on(fields, 77, day=2, team="Sør")],
        logs=Logs(pd.DataFrame(seen).assign(x=[x[3], x[4]], y=y[3]), hunts=pd.DataFrame(shot)),
        roosts=layer([shapely.Point(x[0] - 700, y[0])], name=["Vika"]),
        refuges=layer([fields.geometry[5].buffer(20)], name=["Fredet"]),
        grounds=layer([shapely.box(x[20] - 250, y[20] - 250, x[44], y[44])], team=["Nord"]),
        water=layer([shapely.box(x[0] - 9000, y[0], x[0] - 500, y[99])], name=["Fjorden"]),
        roads=layer(
            [shapely.LineString([(x[0], y[0] + 250), (x[9], y[9] + 250)])], **{"class": ["big"]}
        ),
        **options,
    )
    status = results.status.copy()
    status.loc[5, "closed"] = "refuge"
    status.loc[90, ["last_hunted", "free_from"]] = pd.to_datetime(["2020-10-11", "2020-10-19"])
    return replace(results, status=status)
