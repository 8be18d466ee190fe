"""Connected fields: parcels that no road, stream or hedge divides (Jensen 2014, chapter 6)."""

import numpy as np
import pandas as pd
import shapely

from pfgmap.core import Floats, Rows
from pfgmap.layers import Landscape

# Registers leave slivers between neighbours. A wider gap holds something, mapped or not.
_WIDEST_GAP_M = 3.0

UNIT = "unit"


def connected_parcels(landscape: Landscape) -> Rows:
    """Give the same number to parcels that adjoin with nothing between their centres."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    fields = landscape.fields
    one, other = _adjoining(fields)
    centres = fields[["x", "y"]].to_numpy(dtype=float)
    links = shapely.linestrings(np.stack([centres[one], centres[other]], axis=1))
    joined = np.ones(len(links), dtype=bool)
    for layer in (landscape.roads, landscape.barriers, landscape.water):
        if layer is not None:
            crossed = shapely.STRtree(links).query(layer.geometry.to_numpy(), "intersects")[1]
            joined[crossed] = False
    graph = coo_array((joined[joined], (one[joined], other[joined])), shape=(len(fields),) * 2)
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.intp)


def connected_centres(fields: pd.DataFrame, unit: Rows) -> tuple[Floats, Floats]:
    """Give each unit's centre of area or, if that is off the unit, the nearest parcel's centre."""
    weight = fields["area_m2"].fillna(1).clip(lower=1).to_numpy(dtype=float)
    own_x, own_y = fields["x"].to_numpy(dtype=float), fields["y"].to_numpy(dtype=float)
    x, y = (np.bincount(unit, weight * own) / np.bincount(unit, weight) for own in (own_x, own_y))
    on_parcel = shapely.intersects_xy(fields.geometry.to_numpy(), x[unit], y[unit])
    inside = np.bincount(unit, on_parcel) > 0
    away_m = pd.Series(np.hypot(own_x - x[unit], own_y - y[unit]))
    nearest = away_m.groupby(unit).idxmin().to_numpy()
    return np.where(inside, x, own_x[nearest]), np.where(inside, y, own_y[nearest])


def _adjoining(fields: pd.DataFrame) -> tuple[Rows, Rows]:
    """Pair the open polygons that touch. A wood or a hedge in the register joins nothing."""
    shapes = fields.geometry.to_numpy()
    rows = np.flatnonzero((shapely.get_dimensions(shapes) == 2) & fields["huntable"].to_numpy())
    boxes = shapely.bounds(shapes[rows]) + _WIDEST_GAP_M * np.array([-1, -1, 1, 1])
    one, other = rows[shapely.STRtree(shapes[rows]).query(shapely.box(*boxes.T))]
    one, other = one[one < other], other[one < other]
    near = shapely.dwithin(shapes[one], shapes[other], _WIDEST_GAP_M)
    return one[near], other[near]
