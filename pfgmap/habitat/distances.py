"""The distance from many points to the nearest of many shapes: exact, and on every core.

The shapes are cut into pieces no longer than a step, and the pieces' ends go into a k-d tree. If
the nearest spot on any shape is d away, one end of its piece is within √(d² + (step / 2)²). So once
the k-th nearest end lies beyond that, the pieces at the k nearest ends hold the answer.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from pfgmap.core import Floats, in_parts

_NEIGHBOURS = (4, 16, 128)  # how many ends to look at, in rounds
_SHORTEST_STEP_M = 50.0


def nearest_distance_m(x: ArrayLike, y: ArrayLike, shapes: ArrayLike) -> Floats:
    """Give one distance for each point: 0 inside a polygon, NaN where there is no shape.

    >>> nearest_distance_m([3, 5], [4, -2], [shapely.LineString([(0, 0), (1000, 0)])])
    array([4., 2.])
    """
    xy = np.column_stack([x, y]).astype(float)
    distance = np.full(len(xy), np.nan)
    known = np.flatnonzero(np.isfinite(xy).all(axis=1))
    parts = _single_parts(np.asarray(shapes, dtype=object))
    if len(parts) and len(known):
        known = known[_spatial_order(xy[known])]
        distance[known] = _distance_to_parts(xy[known], parts)
    return distance


def _distance_to_parts(xy: Floats, parts: NDArray[np.object_]) -> Floats:
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    outlines = np.concatenate([parts[~is_polygon], shapely.get_rings(parts[is_polygon])])
    pieces = _Pieces.cut(outlines)
    distance: Floats = in_parts(pieces.distance, xy)
    unsure = np.isnan(distance)
    if unsure.any():
        tree, points = shapely.STRtree(outlines), shapely.points(xy[unsure])
        distance[unsure] = tree.query_nearest(points, return_distance=True, all_matches=False)[1]
    if is_polygon.any():
        inside = shapely.STRtree(shapely.points(xy)).query(parts[is_polygon], "intersects")[1]
        distance[inside] = 0
    return distance


def _single_parts(shapes: NDArray[np.object_]) -> NDArray[np.object_]:
    while (several := shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes = np.concatenate([shapes[~several], shapely.get_parts(shapes[several])])
    return shapes[np.flatnonzero(shapely.get_num_coordinates(shapes))]


def _spatial_order(xy: Floats) -> NDArray[np.intp]:
    """Order points in strips, so that one search follows the last one through the tree."""
    return np.argsort(xy[:, 1] // 2_000 * 1e8 + xy[:, 0])


@dataclass(frozen=True)
class _Pieces:
    """All ends as x + iy, and the step from each to the next: 0 at the end of a line."""

    ends: NDArray[np.complex128]
    steps: NDArray[np.complex128]
    longest_m: float
    tree: KDTree

    @classmethod
    def cut(cls, outlines: NDArray[np.object_]) -> "_Pieces":
        ends = shapely.get_coordinates(outlines).view(complex).ravel()
        steps = np.diff(ends, append=0)
        steps[np.cumsum(shapely.get_num_coordinates(outlines)) - 1] = 0
        lengths = np.abs(steps)
        # Twice the mean length adds at most half as many ends again.
        limit_m = max(2 * float(lengths.mean()), _SHORTEST_STEP_M)
        cuts = np.maximum(np.ceil(lengths / limit_m), 1).astype(np.intp)
        steps = np.repeat(steps / cuts, cuts)
        within = np.arange(len(steps)) - np.repeat(np.cumsum(cuts) - cuts, cuts)
        ends = np.repeat(ends, cuts) + within * steps
        xy = ends.view(float).reshape(-1, 2)
        tree = KDTree(xy, leafsize=32, balanced_tree=False, compact_nodes=False)
        return cls(ends, steps, float((lengths / cuts).max()), tree)

    def distance(self, xy: Floats) -> Floats:
        """Give each point's distance, or NaN where too many ends are about equally near."""
        result = np.full(len(xy), np.nan)
        left = np.arange(len(xy))
        for wanted in _NEIGHBOURS:
            count = min(wanted, len(self.ends))
            reach, near = self.tree.query(xy[left], k=range(1, count + 1))
            points = xy[left].view(complex)
            # The piece before the very first end wraps round to the last, which has no length.
            best = np.minimum(self._to_piece(points, near), self._to_piece(points, near - 1))
            sure = reach[:, -1] >= np.hypot(best, self.longest_m / 2)
            sure |= count == len(self.ends)
            result[left[sure]] = best[sure]
            left = left[~sure]
        return result

    def _to_piece(self, points: NDArray[np.complex128], piece: NDArray[np.intp]) -> Floats:
        offset, step = points - self.ends[piece], self.steps[piece]
        along = offset.real * step.real + offset.imag * step.imag
        share = np.clip(along / np.maximum(step.real**2 + step.imag**2, 1e-18), 0, 1)
        return np.asarray(np.abs(offset - share * step).min(axis=1))
