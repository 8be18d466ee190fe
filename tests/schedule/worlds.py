"""Small made-up areas whose occurrence and return times are given, not fitted."""

import json
from dataclasses import dataclass, replace
from datetime import date, timedelta

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Geod, Transformer

from pfgmap import ModelSummary, Settings
from pfgmap.habitat.fitted import Habitat
from pfgmap.layers.landscape import Landscape, Logs
from pfgmap.schedule.planning.planner import make_plan

CRS = "EPSG:25832"
ORIGIN = np.array([600_000, 7_070_000])
MONDAY = date(2020, 10, 5)
GEOD = Geod(ellps="WGS84")


def day(offset):
    return MONDAY + timedelta(offset)


@dataclass(frozen=True)
class World:
    landscape: Landscape
    logs: Logs
    habitat: Habitat
    settings: Settings

    @property
    def inputs(self):
        return self.landscape, self.logs, self.habitat, self.settings

    def plan(self, start=MONDAY, days=7, **options):
        return make_plan(*self.inputs, start=start, days=days, **options)

    def lon_lat(self, x, y):
        return Transformer.from_crs(self.landscape.crs, 4326, always_xy=True).transform(x, y)

    def with_hunts(self, *hunts):
        """Log hunts, each a dict with `date` and `field` (a row, or -1)."""
        log = self._log(hunts, team="", bag=np.nan, shots=np.nan)
        return replace(self, logs=replace(self.logs, hunts=log))

    def with_flocks(self, *flocks):
        return replace(self, logs=replace(self.logs, observations=self._log(flocks, count=np.nan)))

    def _log(self, rows, **blank):
        centres = self.landscape.fields[["field_id", "x", "y"]].to_dict("records")
        nowhere = {"field_id": "", "x": np.nan, "y": np.nan}
        log = pd.DataFrame(blank | [*centres, nowhere][row["field"]] | row for row in rows)
        return log.assign(date=pd.to_datetime(log["date"]), row=log.index + 2)


def world(xy, *, occurrence=0.8, return_days=2.0, teams=1, columns=None, layers=None, **settings):
    """Make square fields of 100 m at `xy`, which like `layers` is in metres from the origin."""
    x, y = (np.array(xy, dtype=float).reshape(-1, 2) + ORIGIN).T
    plain = {"field_id": np.arange(len(x)).astype(str), "x": x, "y": y, "area_m2": 1e4}
    unknown = {
        "crop": "",
        "name": "",
        "owner": "",
        "huntable": True,
        "available_from": pd.NaT,
        "available_to": pd.NaT,
    }
    shapes = shapely.box(x - 50, y - 50, x + 50, y + 50)
    fields = gpd.GeoDataFrame(plain | unknown | (columns or {}), geometry=shapes, crs=CRS)
    others = {name: _layer(shapes) for name, shapes in (layers or {}).items()}
    if isinstance(teams, int):
        teams = [{"name": f"T{n}"} for n in range(teams)]
    model = ModelSummary("default", (), {})
    habitat = Habitat(fields.assign(occurrence=occurrence, return_days=return_days), model, model)
    if "area" not in settings:  # as many geese on every day, unless a test names its country
        settings["plan"] = {"season_curve": {"09-01": 1, "12-31": 1}} | settings.get("plan", {})
    chosen = Settings.model_validate({"area": {"country": "DK"}, "teams": teams} | settings)
    return World(Landscape(fields, **others), Logs(), habitat, chosen)


def _layer(shapes):
    names = list(shapes) if isinstance(shapes, dict) else [""] * len(shapes)
    shapes = list(shapes.values()) if isinstance(shapes, dict) else shapes
    moved = shapely.transform(shapes, lambda xy: xy + ORIGIN)
    return gpd.GeoDataFrame({"team": names, "name": names}, geometry=moved, crs=CRS)


def in_a_row(*metres):
    """Give places on one line, at these distances on the ellipsoid from the first."""
    to_degrees = Transformer.from_crs(CRS, 4326, always_xy=True)
    lon, lat = to_degrees.transform(*ORIGIN)
    ends = [GEOD.fwd(lon, lat, 70, distance)[:2] for distance in metres]
    return [np.array(to_degrees.transform(*end, direction="INVERSE")) - ORIGIN for end in ends]


def small_project(folder, *, teams=("Nord", "Sør"), area='country = "NO"', more=""):
    """Write a project of 8 × 8 point fields about a kilometre apart, and one roost."""
    layers = folder / "small" / "data" / "layers"
    layers.mkdir(parents=True)
    rows = [f"{n},{11 + n % 8 / 50:.2f},{63.7 + n // 8 / 100:.2f},{3 + n % 5}\n" for n in range(64)]
    (layers / "fields.csv").write_text("field_id,lon,lat,area_ha\n" + "".join(rows), "utf-8")
    (layers / "roosts.csv").write_text("lon,lat\n11.05,63.725\n", "utf-8")
    names = "".join(f"[[teams]]\nname = {json.dumps(name, ensure_ascii=False)}\n" for name in teams)
    settings = f"[area]\n{area}\n[plan]\nstart = {MONDAY}\n{more}{names}"
    (folder / "small" / "pfgmap.toml").write_text(settings, "utf-8")
    return folder / "small"
