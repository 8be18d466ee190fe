"""Make shapes valid, flat, and of the kind that their layer needs."""

import numpy as np
import shapely
from numpy.typing import NDArray

from pfgmap.layers._catalogue import LINES, POINTS, POLYGONS

_COLLECTION = shapely.GeometryType.GEOMETRYCOLLECTION
_BUILDERS = {POINTS: shapely.multipoints, LINES: shapely.multilinestrings}
# A track walked round a field ends near its start: within this share of its length.
_GAP_SHARE = 0.05


def repair(shapes: NDArray[np.object_]) -> tuple[NDArray[np.object_], NDArray[np.bool_]]:
    """Give valid two-dimensional shapes, None for empty ones, and mark those that were invalid.

    A collection keeps its parts of the highest dimension. A polygon of no area becomes a point.
    """
    shapes = shapes.copy()
    shapes[shapely.is_empty(shapes)] = None
    is_deep = shapely.has_z(shapes) | shapely.has_m(shapes)
    shapes[is_deep] = shapely.force_2d(shapes[is_deep])
    for at in np.flatnonzero(shapely.get_type_id(shapes) == _COLLECTION):
        shapes[at] = _main_parts(shapes[at])
    is_invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    broken = shapes[is_invalid]
    # "structure" keeps the overlap of two parts, where the default would cut a hole.
    mended = shapely.make_valid(broken, method="structure", keep_collapsed=False)
    mended = np.where(shapely.is_empty(mended), shapely.centroid(broken), mended)
    mended[~shapely.is_valid(mended) | shapely.is_empty(mended)] = None
    shapes[is_invalid] = mended
    return shapes, is_invalid


def conform(shapes: NDArray[np.object_], dimensions: tuple[int, ...]) -> NDArray[np.object_]:
    """Turn outlines into polygons, or polygons into outlines, where only the other will do."""
    shapes, found = shapes.copy(), shapely.get_dimensions(shapes)
    if LINES not in dimensions:
        for at in np.flatnonzero(found == LINES):
            shapes[at] = enclosed(shapes[at])
    if POLYGONS not in dimensions:
        shapes[found == POLYGONS] = shapely.boundary(shapes[found == POLYGONS])
    return shapes


def enclosed(line: shapely.Geometry) -> shapely.Geometry:
    """Give the area that a line goes round, or the line itself if it does not."""
    rings = [shapely.get_coordinates(part) for part in shapely.get_parts(shapely.line_merge(line))]
    gaps = [np.hypot(*(ring[0] - ring[-1])) for ring in rings]
    if not rings or min(map(len, rings)) < 4 or max(gaps) > _GAP_SHARE * line.length:
        return line
    area = shapely.multipolygons([shapely.polygons(ring) for ring in rings])
    area = shapely.make_valid(area, method="structure", keep_collapsed=False)
    return line if area.is_empty else area


def centres(shapes: NDArray[np.object_]) -> NDArray[np.float64]:
    """Give x and y of each centroid, or of another point inside where the centroid is not."""
    points = shapely.centroid(shapes)
    is_outside = ~shapely.contains_xy(shapes, shapely.get_x(points), shapely.get_y(points))
    points[is_outside] = shapely.point_on_surface(shapes[is_outside])
    return np.column_stack([shapely.get_x(points), shapely.get_y(points)])


def _main_parts(collection: shapely.Geometry) -> shapely.Geometry:
    parts = np.array([collection])
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    parts = parts[~shapely.is_empty(parts)]
    top = int(shapely.get_dimensions(parts).max())
    parts = parts[shapely.get_dimensions(parts) == top]
    return parts[0] if len(parts) == 1 else _BUILDERS.get(top, shapely.multipolygons)(parts)
