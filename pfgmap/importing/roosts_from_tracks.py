"""Suggest roosts from where tracked geese spend the night. The method and its figures are ours."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from pfgmap.core import Floats
from pfgmap.importing.batch import Extent, ImportBatch, ImportRequest
from pfgmap.importing.target import Target, open_target
from pfgmap.layers import WGS84

# Geese leave for the fields at first light and may return well after sunset.
_DARK_BELOW_DEGREES = -12
ROOST_RADIUS_M = 1000
_FEWEST_NIGHTS = 3
_EARTH_RADIUS_M = 6_371_000


@dataclass(frozen=True)
class SuggestedRoost:
    """A place where `birds` tracked geese rested on `nights` different nights."""

    lon: float
    lat: float
    nights: int
    birds: int


def suggest_roosts(fixes: gpd.GeoDataFrame) -> list[SuggestedRoost]:
    """Find the places used on three nights or more, the most used first.

    `fixes` are in degrees, with `time` (UTC) and `bird`. Each bird counts once a night, so a tag
    that reports every minute weighs no more than one that reports twice.
    """
    rests = _rests(fixes)
    if rests.empty:
        return []
    points = on_sphere_m(rests["lon"], rests["lat"])
    tree, free, found = KDTree(points), np.ones(len(rests), dtype=bool), []
    crowding = tree.query_ball_point(points, ROOST_RADIUS_M / 2, return_length=True)
    for centre in np.argsort(-crowding, kind="stable"):
        if free[centre]:
            near = np.array(tree.query_ball_point(points[centre], ROOST_RADIUS_M))
            members = near[free[near]]
            free[members] = False
            if len(members) >= _FEWEST_NIGHTS:
                found.append(_roost(rests.iloc[members], points[members]))
    return sorted((r for r in found if r.nights >= _FEWEST_NIGHTS), key=lambda r: -r.nights)


def sun_elevation_degrees(times: pd.Series, lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Give the sun's height at UTC `times`, to a tenth of a degree, for a million fixes at once."""
    days = ((times - pd.Timestamp("2000-01-01 12:00")) / pd.Timedelta(days=1)).to_numpy(float)
    anomaly = np.radians(357.529 + 0.98560028 * days)
    ecliptic = np.radians(280.459 + 0.98564736 * days + 1.915 * np.sin(anomaly))
    tilt, north = np.radians(23.439), np.radians(np.asarray(lat, dtype=float))
    ascension = np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic))
    declination = np.arcsin(np.sin(tilt) * np.sin(ecliptic))
    hour = np.radians(280.4606 + 360.9856474 * days + np.asarray(lon, dtype=float)) - ascension
    sine = np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(hour)
    return np.asarray(np.degrees(np.arcsin(sine)))


def on_sphere_m(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Give points in space, whose distances are true enough anywhere along a flyway."""
    east, north = np.radians(np.asarray(lon, dtype=float)), np.radians(np.asarray(lat, dtype=float))
    unit = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return np.asarray(_EARTH_RADIUS_M * np.column_stack(unit))


def _rests(fixes: gpd.GeoDataFrame) -> pd.DataFrame:
    """Give each bird's fix from the darkest hour of each night."""
    lon, lat = fixes.geometry.x, fixes.geometry.y
    solar_time = fixes["time"] + pd.to_timedelta(lon / 15, unit="h")
    night = (solar_time - pd.Timedelta(hours=12)).dt.normalize()
    sun = sun_elevation_degrees(fixes["time"], lon, lat)
    rows = pd.DataFrame({"bird": fixes["bird"], "night": night, "lon": lon, "lat": lat, "sun": sun})
    dark = rows[rows["sun"] < _DARK_BELOW_DEGREES].sort_values("sun", kind="stable")
    return dark.drop_duplicates(["bird", "night"])


def _roost(rests: pd.DataFrame, points: Floats) -> SuggestedRoost:
    # A real fix, since the mean of a ring of shore may be dry land.
    middle = rests.iloc[np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin()]
    position = round(float(middle["lon"]), 5), round(float(middle["lat"]), 5)
    return SuggestedRoost(*position, rests["night"].nunique(), rests["bird"].nunique())


def offer_roosts(
    batches: Sequence[ImportBatch], folder: Path, request: ImportRequest, *, add: bool
) -> list[SuggestedRoost]:
    """Give the suggestions that are new, from all tracks together, and with `add` offer them.

    A roost changes the maps and bars hunting near it, so none is added unasked.
    """
    tracks = [batch for batch in batches if batch.fixes]
    if not tracks:
        return []
    found = suggest_roosts(pd.concat([f for t in tracks for f in t.fixes], ignore_index=True))
    if found:
        known = open_target(folder, request.settings, "roosts")
        found = [roost for roost in found if not _is_known(roost, known)]
    if add:
        points = gpd.points_from_xy([r.lon for r in found], [r.lat for r in found], crs=WGS84)
        names = [f"GPS {roost.lat:.3f}, {roost.lon:.3f}" for roost in found]
        tracks[0].add("roosts", gpd.GeoDataFrame({"name": names}, geometry=points))
    return found


def _is_known(roost: SuggestedRoost, known: Target) -> bool:
    if not len(known.shapes):
        return False
    reach = Extent(shapely.Point(roost.lon, roost.lat)).around(ROOST_RADIUS_M, known.crs or WGS84)
    return bool(shapely.intersects(reach, known.shapes).any())
