"""Find the pixels that polygons cover, for many polygons at once.

The rule is GDAL's: a pixel is covered if its centre is inside. `rasterio.features.rasterize`
takes each vertex through Python, which is most of the time that a country's rasters would take.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.intp]
Shapes: TypeAlias = NDArray[np.object_]

ToPixels: TypeAlias = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""Takes x and y, and gives fractional columns and rows from the top left corner."""

# Shapes are taken this many at a time, so that their number does not set the memory.
_BATCH = 10_000


def burn(canvas: Integers, polygons: Shapes, labels: Integers, to_pixels: ToPixels) -> None:
    """Give each covered pixel of `canvas` its polygon's label, unless it holds a higher one.

    >>> canvas = np.zeros((2, 4), dtype=int)
    >>> burn(canvas, np.array([shapely.box(1, 0, 3, 1)]), np.array([7]), lambda x, y: (x, y))
    >>> canvas.tolist()
    [[0, 7, 7, 0], [0, 0, 0, 0]]
    """
    height, width = canvas.shape
    for start in range(0, len(polygons), _BATCH):
        batch = slice(start, start + _BATCH)
        polygon, row, column = _crossings(polygons[batch], to_pixels, height, width)
        # Along a row, a polygon's outline is crossed going in, then going out, and so on.
        lengths = column[1::2] - column[::2]
        pixels = ranges(row[::2] * width + column[::2], lengths)
        np.maximum.at(canvas.reshape(-1), pixels, np.repeat(labels[batch][polygon[::2]], lengths))


def ranges(starts: Integers, lengths: Integers) -> Integers:
    """Join many `range`s into one array.

    >>> ranges(np.array([5, 20]), np.array([2, 3])).tolist()
    [5, 6, 20, 21, 22]
    """
    before = np.cumsum(lengths) - lengths
    joined: Integers = np.arange(lengths.sum()) + np.repeat(starts - before, lengths)
    return joined


def _crossings(
    polygons: Shapes, to_pixels: ToPixels, height: int, width: int
) -> tuple[Integers, Integers, Integers]:
    """Find where outlines cross the middle of each row, in order of polygon, row and column."""
    points, ring, polygon_of_ring = _rings(polygons)
    x, y = to_pixels(points[:, 0], points[:, 1])
    next_row = _next_centre(y, height)
    edges = np.flatnonzero((next_row[:-1] != next_row[1:]) & (ring[:-1] == ring[1:]))
    first, last = next_row[edges], next_row[edges + 1]
    row = ranges(np.minimum(first, last), np.abs(last - first))
    edge = np.repeat(edges, np.abs(last - first))
    at = x[edge] + (row + 0.5 - y[edge]) * (x[edge + 1] - x[edge]) / (y[edge + 1] - y[edge])
    keys = (polygon_of_ring[ring[edge]] * height + row) * (width + 1) + _next_centre(at, width)
    line, column = np.divmod(np.sort(keys), width + 1)
    return line // height, line % height, column


def _rings(polygons: Shapes) -> tuple[Floats, Integers, Integers]:
    # Most shapes are one ring already, and taking a shape apart copies it.
    whole = (shapely.get_type_id(polygons) == shapely.GeometryType.POLYGON) & (
        shapely.get_num_interior_rings(polygons) == 0
    )
    parts, of_part = shapely.get_parts(polygons[~whole], return_index=True)
    rings, of_ring = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(np.append(polygons[whole], rings), return_index=True)
    return points, ring, np.append(np.flatnonzero(whole), np.flatnonzero(~whole)[of_part[of_ring]])


def _next_centre(position: Floats, size: int) -> Integers:
    return np.ceil(position - 0.5).clip(0, size).astype(np.intp)
