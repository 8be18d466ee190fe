"""Names for fields that have none, which can be said on the telephone."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pfgmap.tables import as_text

# Ours: a place further off than this says nothing of where a field is.
_REACH_M = 3000
_NORDIC = ("N", "NØ", "Ø", "SØ", "S", "SV", "V", "NV")
_ENGLISH = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def names_from_places(
    fields: gpd.GeoDataFrame, places: gpd.GeoDataFrame, *, nordic: bool
) -> pd.Series:
    """Fill in the blank names: "Holte NE 3" is the third field north-east of Holte."""
    from scipy.spatial import KDTree

    names, places = fields["name"].copy(), places[places["name"] != ""]
    if places.empty:
        return names
    spots = shapely.get_coordinates(shapely.point_on_surface(places.geometry.to_numpy()))
    xy = fields[["x", "y"]].to_numpy(float)
    metres, place = KDTree(spots).query(xy, distance_upper_bound=_REACH_M)
    rows = np.flatnonzero(np.isfinite(metres) & (names == ""))
    rows = rows[np.argsort(metres[rows], kind="stable")]
    east, north = (xy[rows] - spots[place[rows]]).T
    point = np.round(np.arctan2(east, north) / (np.pi / 4)).astype(int) % len(_ENGLISH)
    compass = np.array(_NORDIC if nordic else _ENGLISH)[point]
    stem = as_text(pd.Series(places["name"].to_numpy()[place[rows]])) + " " + compass
    names.iloc[rows] = (stem + " " + as_text(stem.groupby(stem).cumcount() + 1)).array
    return names
