"""Find the pixels that fields cover, for many at once. A point field covers a disc.

The rule is GDAL's: a pixel is covered if its centre is inside. `rasterio.features.rasterize`
takes each vertex through Python, which is most of the time that a country's rasters would take.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self, TypeAlias

import geopandas as gpd
import numpy as np
import shapely

from pfgmap.core import Floats, Rows, Shapes

ToPixels: TypeAlias = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""Takes x and y, and gives fractional columns and rows from the top left corner."""

# Shapes are taken this many at a time, so that their number does not set the memory.
_BATCH = 10_000

# Our choice, for point fields that state no area. It is for drawing, and enters no model.
ASSUMED_AREA_M2 = 10_000


def rasterize_polygons(canvas: Rows, polygons: Shapes, labels: Rows, to_pixels: ToPixels) -> None:
    """Give each covered pixel of `canvas` its polygon's label, unless it holds a higher one.

    >>> canvas = np.zeros((2, 4), dtype=int)
    >>> boxes = np.array([shapely.box(1, 0, 3, 1)])
    >>> rasterize_polygons(canvas, boxes, np.array([7]), lambda x, y: (x, y))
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


def ranges(starts: Rows, lengths: Rows) -> Rows:
    """Join many `range`s into one array.

    >>> ranges(np.array([5, 20]), np.array([2, 3])).tolist()
    [5, 6, 20, 21, 22]
    """
    before = np.cumsum(lengths) - lengths
    joined: Rows = np.arange(lengths.sum()) + np.repeat(starts - before, lengths)
    return joined


def _crossings(
    polygons: Shapes, to_pixels: ToPixels, height: int, width: int
) -> tuple[Rows, Rows, Rows]:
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


def _rings(polygons: Shapes) -> tuple[Floats, Rows, Rows]:
    # Most shapes are one ring already, and taking a shape apart copies it.
    whole = (shapely.get_type_id(polygons) == shapely.GeometryType.POLYGON) & (
        shapely.get_num_interior_rings(polygons) == 0
    )
    parts, of_part = shapely.get_parts(polygons[~whole], return_index=True)
    rings, of_ring = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(np.append(polygons[whole], rings), return_index=True)
    return points, ring, np.append(np.flatnonzero(whole), np.flatnonzero(~whole)[of_part[of_ring]])


def _next_centre(position: Floats, size: int) -> Rows:
    return np.ceil(position - 0.5).clip(0, size).astype(np.intp)


@dataclass(frozen=True)
class Footprints:
    """Fields from the largest to the smallest, so that the small ones are drawn on top.

    `rows` are their row numbers in the table of fields. `radius_m` is 0 for a polygon.
    """

    rows: Rows
    shapes: Shapes
    x: Floats
    y: Floats
    radius_m: Floats

    @classmethod
    def of(cls, fields: gpd.GeoDataFrame, rows: Rows) -> Self:
        """Take these rows of the fields."""
        area_m2 = fields["area_m2"].to_numpy(dtype=float)[rows]
        area_m2 = np.where(area_m2 > 0, area_m2, ASSUMED_AREA_M2)
        order = np.argsort(-area_m2, kind="stable")
        rows = rows[order]
        shapes = fields.geometry.to_numpy()[rows]
        radius_m = np.where(shapely.get_dimensions(shapes) < 2, np.sqrt(area_m2[order] / np.pi), 0)
        x, y = (fields[axis].to_numpy(dtype=float)[rows] for axis in "xy")
        return cls(rows, shapes, x, y, radius_m)

    def boxes(self) -> Floats:
        """Give each footprint's west, south, east and north."""
        reach = self.radius_m[:, None] * [-1, -1, 1, 1]
        boxes: Floats = shapely.bounds(self.shapes) + reach
        return boxes

    def polygons(self, which: Rows) -> Shapes:
        """Give the outlines of some footprints."""
        shapes, round_ = self.shapes[which], self.radius_m[which] > 0
        discs = which[round_, None]
        turn = np.linspace(0, 2 * np.pi, 24, endpoint=False)
        x = self.x[discs] + self.radius_m[discs] * np.cos(turn)
        y = self.y[discs] + self.radius_m[discs] * np.sin(turn)
        shapes[round_] = shapely.polygons(np.stack([x, y], axis=-1))
        return shapes
