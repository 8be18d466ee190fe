"""The distance from many points to the nearest of many shapes."""

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray


def nearest_distance_m(x: ArrayLike, y: ArrayLike, shapes: ArrayLike) -> NDArray[np.float64]:
    """Give one distance for each point: 0 inside a polygon, NaN where there is no shape."""
    points = shapely.points(x, y)
    found, distance = shapely.STRtree(shapes).query_nearest(
        points, return_distance=True, all_matches=False
    )
    result = np.full(len(points), np.nan)
    result[found[0]] = distance
    return result
