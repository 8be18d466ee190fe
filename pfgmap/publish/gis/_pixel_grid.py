"""Choose the grid of the rasters: its coordinate system, its pixel size and its edges."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from pyproj import CRS, Transformer

from pfgmap._errors import Fault, InputError
from pfgmap._limits import MAX_RASTER_PIXELS, refuse_over
from pfgmap._settings._export import COARSEST_M, FINEST_M
from pfgmap.publish._burn import Floats

TILE = 256
"""Pixels along the side of a tile."""

# Our choices. The default is the finest of these that keeps a raster under the number of pixels,
# so that a GIS can still hold one whole in memory. Denmark gets 25 m.
DEFAULT_RESOLUTIONS_M = (10, 20, 25, 50, 100, 200, 500, 1000, 2000)
_MOST_DEFAULT_PIXELS = 200_000_000
# A projection that stretches the ground less than this is taken at its word, so pixels are round
# numbers in it. Web Mercator, which doubles Norway, and degrees are measured instead.
_TRUE_SCALE = 0.02


class Tile(NamedTuple):
    """A tile of the full grid (level 0) or of an overview. Each level halves the one below."""

    level: int
    row: int
    column: int


@dataclass(frozen=True)
class PixelGrid:
    """A north-up grid. Edges and pixel sizes are in the units of `crs`."""

    crs: CRS
    resolution_m: float
    pixel_width: float
    pixel_height: float
    west: float = 0
    north: float = 0
    width: int = 1
    height: int = 1

    @property
    def levels(self) -> int:
        """The full grid and its overviews, down to one that fits a single tile."""
        return 1 + ((max(self.width, self.height) - 1) // TILE).bit_length()

    def shape_at(self, level: int) -> tuple[int, int]:
        """Give the height and width of an overview."""
        return -(-self.height // 2**level), -(-self.width // 2**level)

    def to_pixels(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Turn coordinates into fractional columns and rows."""
        return (x - self.west) / self.pixel_width, (self.north - y) / self.pixel_height


def reprojected_boxes(boxes: Floats, transformer: Transformer) -> Floats:
    """Give the box round each box's reprojected corners, as west, south, east and north."""
    x, y = transformer.transform(boxes[:, [0, 0, 2, 2]], boxes[:, [1, 3, 1, 3]])
    return np.column_stack([x.min(axis=1), y.min(axis=1), x.max(axis=1), y.max(axis=1)])


def choose_grid(
    boxes: Floats, crs: CRS, stretch: tuple[float, float], *, resolution_m: float | None
) -> PixelGrid:
    """Cover the boxes. `stretch` is the units of `crs` to a metre of ground, along x and y."""
    if resolution_m is not None and not FINEST_M <= resolution_m <= COARSEST_M:
        cause = f"A resolution of {resolution_m:g} m is not possible."
        remedy = f"Give the side of a pixel in metres, from {FINEST_M} to {COARSEST_M}."
        raise InputError(Fault(cause, remedy))
    bounds = (*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0))
    for size_m in DEFAULT_RESOLUTIONS_M if resolution_m is None else (resolution_m,):
        grid = _cover(bounds, PixelGrid(crs, size_m, *_pixel_size(size_m, crs, stretch)))
        if grid.width * grid.height <= _MOST_DEFAULT_PIXELS:
            break
    what = f"pixels in a raster of this area at {grid.resolution_m:g} m"
    remedy = "Raise --resolution, or resolution_m under [export], or export one municipality."
    refuse_over(grid.width * grid.height, MAX_RASTER_PIXELS, what=what, remedy=remedy)
    return grid


def _pixel_size(size_m: float, crs: CRS, stretch: tuple[float, float]) -> tuple[float, float]:
    unit_m = crs.axis_info[0].unit_conversion_factor
    if crs.is_projected and all(abs(units * unit_m - 1) < _TRUE_SCALE for units in stretch):
        return size_m / unit_m, size_m / unit_m
    if crs.is_projected:
        stretch = (min(stretch), min(stretch))
    return float(f"{size_m * stretch[0]:.3g}"), float(f"{size_m * stretch[1]:.3g}")


def _cover(bounds: tuple[float, ...], grid: PixelGrid) -> PixelGrid:
    """Put the edges on multiples of the pixel size, so that separate exports line up."""
    left, right = (math.floor(x / grid.pixel_width) for x in bounds[::2])
    bottom, top = (math.ceil(y / grid.pixel_height) for y in bounds[1::2])
    west, north = left * grid.pixel_width, top * grid.pixel_height
    return replace(grid, west=west, north=north, width=right - left + 1, height=top - bottom + 1)
