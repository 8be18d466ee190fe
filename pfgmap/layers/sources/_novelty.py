"""Tell which rows a layer has already, even after a change of CRS or a trip through Excel."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from pfgmap._tables._headings import find_heading
from pfgmap.layers._crs import WGS84, move
from pfgmap.layers._sheet import Mask, Shapes, to_text
from pfgmap.layers.sources._roosts import on_sphere_m
from pfgmap.layers.sources._target import Target
from pfgmap.layers.vocabulary._species import PINK_FOOTED, scientific_names

Points = NDArray[np.float64]

_SAME_SHAPE_M = 0.25
_METRES_A_DEGREE = 111_000
# The portals pass records on to each other, and round their positions on the way.
_SAME_SIGHTING_M = 10
_FAR_APART = 1000


def same_shapes(rows: gpd.GeoDataFrame, old: Shapes) -> NDArray[np.intp]:
    """Give the position of an old shape with each row's bounds and centre, or -1. One CRS holds."""
    tolerance = _SAME_SHAPE_M / (_METRES_A_DEGREE if rows.crs.is_geographic else 1)
    if not len(old):
        return np.full(len(rows), -1)
    return _twins(_outlines(np.asarray(rows.geometry.array)), _outlines(old), tolerance)


def on_old_fields(rows: gpd.GeoDataFrame, old: Shapes) -> Mask:
    """Mark the fields that hold the middle of an old one, or have their own middle on one."""
    new, marks = np.asarray(rows.geometry.array), np.zeros(len(rows), dtype=bool)
    if len(old) and len(new):
        marks[shapely.STRtree(shapely.point_on_surface(old)).query(new, "contains")[0]] = True
        marks[shapely.STRtree(shapely.point_on_surface(new)).query(old, "contains")[1]] = True
    return marks


def sightings_of(target: Target) -> pd.DataFrame | None:
    """Give the layer's sightings in the form that `describe_sightings` gives new ones."""
    if (sheet := target.sheet) is None or sheet.cells.empty:
        return None
    record = find_heading(sheet.cells.columns, "source_id")
    species = target.settings.layers.observations.species or PINK_FOOTED
    cells = {
        "date": sheet.dates("date"),
        "count": sheet.numbers("count", whole=True),
        "species": sheet.words("species").replace("", species),
        "source_id": to_text(sheet.cells[record]) if record else "",
    }
    return describe_sightings(gpd.GeoDataFrame(cells, geometry=target.shapes, crs=target.crs))


def describe_sightings(rows: gpd.GeoDataFrame) -> pd.DataFrame:
    """Reduce sightings to what tells one from another."""
    lon, lat = move(shapely.bounds(np.asarray(rows.geometry.array))[:, :2], rows.crs, WGS84).T
    day = (rows["date"] - pd.Timestamp("2000")) / pd.Timedelta(days=1)
    # Excel shows a long id as 3E+09, which is then many records' id.
    is_whole = (rows["source_id"] != "") & ~rows["source_id"].str.contains(r"\dE\+\d")
    record = (rows["source_id"] + " " + day.astype("str")).where(is_whole)
    cells = {"day": day, "count": rows["count"].fillna(-1), "lon": lon, "lat": lat}
    return pd.DataFrame({**cells, "species": scientific_names(rows["species"]), "record": record})


def same_sightings(new: pd.DataFrame, old: pd.DataFrame | None) -> Mask:
    """Mark those with an old one's id and day, or with its day, species, count and place."""
    is_repeat = (new.duplicated() & new["record"].notna()).to_numpy()
    if old is None:
        return np.asarray(is_repeat)
    both = pd.concat([new, old], ignore_index=True)
    records = pd.factorize(both["record"])[0]
    has_id = np.isin(records[: len(new)], records[len(new) :]) & (records[: len(new)] >= 0)
    kinds = np.column_stack([both["day"], both["count"], pd.factorize(both["species"])[0]])
    points = np.column_stack([kinds * _FAR_APART, on_sphere_m(both["lon"], both["lat"])])
    marks = is_repeat | has_id
    marks[~marks] = _twins(points[: len(new)][~marks], points[len(new) :], _SAME_SIGHTING_M) >= 0
    return np.asarray(marks)


def _outlines(shapes: Shapes) -> Points:
    return np.column_stack(
        [shapely.bounds(shapes), shapely.bounds(shapely.centroid(shapes))[:, :2]]
    )


def _twins(new: Points, old: Points, tolerance: float) -> NDArray[np.intp]:
    found, is_finite = np.full(len(new), -1), np.isfinite(new).all(axis=1)
    if is_finite.any():
        distinct = pd.DataFrame(old)[np.isfinite(old).all(axis=1)].drop_duplicates()
        tree = KDTree(distinct.to_numpy(), balanced_tree=False)
        _, at = tree.query(new[is_finite], p=np.inf, distance_upper_bound=tolerance)
        found[is_finite] = np.append(distinct.index, -1)[at]
    return found
