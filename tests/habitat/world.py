"""A small world of point fields whose geese follow coefficients unlike the default model's."""

from dataclasses import dataclass, field, replace
from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.special import expit

from pfgmap import Settings
from pfgmap.habitat.fit import fit_habitat
from pfgmap.habitat.predictors import measure_predictors
from pfgmap.layers.landscape import Landscape, Logs

CRS, SIDE_M, FIRST_DAY = "EPSG:25832", 10_000, pd.Timestamp("2020-09-10")


def layer(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=CRS)


def field_layer(shapes, area_m2, crop_group="stubble"):
    centres = shapely.get_coordinates(shapely.centroid(list(shapes)))
    ids = [str(number) for number in range(len(centres))]
    fields = layer(shapes, field_id=ids, x=centres[:, 0], y=centres[:, 1])
    return fields.assign(area_m2=area_m2, crop_group=crop_group, huntable=True, municipality="")


def survey(right_m=SIDE_M, visits=np.nan):
    return layer([shapely.box(0, 0, right_m, SIDE_M)], visits=[visits])


@dataclass(frozen=True)
class World:
    landscape: Landscape
    predictors: pd.DataFrame
    logs: Logs = field(default_factory=Logs)

    def __len__(self):
        return len(self.predictors)

    @property
    def occurrence(self):
        p = self.predictors
        log_odds = 0.4 + 1.2 * np.log(p["area_ha"]) - 0.6 * p["dist_roost_m"] / 1000
        return expit(log_odds - 1 + p["dist_small_road_m"] / 1000).to_numpy()

    @property
    def return_days(self):
        p = self.predictors
        days = 7 + 1.2 * p["dist_roost_m"] / 1000 - np.log(p["area_ha"])
        return (days - 0.6 * p["dist_big_road_m"] / 1000).to_numpy()

    def log(self, rows, days=0, **columns):
        """Make a log of records on fields, so many days into the autumn."""
        rows = np.asarray(rows, dtype=int)
        at = self.landscape.fields.iloc[rows][["field_id", "x", "y"]].reset_index(drop=True)
        dates = FIRST_DAY + pd.to_timedelta(np.broadcast_to(days, rows.shape), unit="D")
        return at.assign(row=at.index + 2, date=dates, field=rows, has_position=False, **columns)

    def with_layers(self, **layers):
        landscape = replace(self.landscape, **layers)
        return World(landscape, measure_predictors(landscape, Settings()), self.logs)

    def with_logs(self, **logs):
        return replace(self, logs=replace(self.logs, **logs))

    def with_geese(self, used, **logs):
        return self.with_logs(observations=self.log(np.flatnonzero(used), count=50.0), **logs)

    def with_returns(self, rng, *, hunted=120, sd=1.5, watch_days=None):
        """Hunt some fields once. With `watch_days`, the counts stop that long after each hunt."""
        rows = rng.choice(len(self), hunted, replace=False)
        away = np.maximum(np.round(self.return_days[rows] + rng.normal(0, sd, hunted)), 1)
        day = np.full(hunted, 10) if watch_days is None else 60 - watch_days
        back = day + away <= 60
        flocks = self.log([*rows[back], 0, 0], [*(day + away)[back], 0, 60], count=50.0)
        flocks.loc[flocks.index[-2:], "count"] = 0  # the first and the last day of counting
        return self.with_logs(observations=flocks, hunts=self.log(rows, day, bag=5.0, shots=12.0))

    def fit(self, *, folder=None, name="", **models):
        settings = Settings.model_validate({"area": {"name": name}, "models": models})
        where = {"folder": folder} if folder else {}
        return fit_habitat(self.landscape, self.logs, self.predictors, settings, **where)


@cache
def make_world(size=1500, seed=1):
    rng = np.random.default_rng(seed)
    area_m2 = rng.lognormal(np.log(30_000), 0.8, size)
    crops = rng.choice(["stubble", "root", "grass"], size, p=[0.6, 0.1, 0.3])
    small = [shapely.LineString([(x, 0), (x, SIDE_M)]) for x in range(0, SIDE_M + 1, 900)]
    big = [shapely.LineString([(0, y), (SIDE_M, y)]) for y in (1500, 5000, 8500)]
    landscape = Landscape(
        fields=field_layer(shapely.points(rng.uniform(0, SIDE_M, (size, 2))), area_m2, crops),
        roads=layer(small + big, **{"class": ["small"] * len(small) + ["big"] * len(big)}),
        roosts=layer(shapely.points([(2000, 2500), (7500, 8000)])),
        buildings=layer(shapely.points(rng.uniform(0, SIDE_M, (500, 2)))),
        forest=layer(shapely.buffer(shapely.points(rng.uniform(0, SIDE_M, (200, 2))), 60)),
        survey=survey(),
    )
    return World(landscape, measure_predictors(landscape, Settings()))


def planted(seed=0, size=1500):
    world = make_world(size)
    return world.with_geese(np.random.default_rng(seed).random(size) < world.occurrence)


def said(habitat):
    return " ".join(map(str, habitat.warnings))
