"""The rasters' grid: its coordinate system, pixel size and edges, and the field of each pixel.

A tile holds labels: 0 off the fields, else one more than the field's place in the `Footprints`.
Every raster is then a look-up of those labels, so the outlines are burnt once for them all.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS, Transformer

from pfgmap.core import MAX_RASTER_PIXELS, Fault, Floats, InputError, Rows, refuse_over
from pfgmap.publish.rasterize import Footprints, ranges, rasterize_polygons
from pfgmap.settings import COARSEST_M, FINEST_M

TILE = 256
"""Pixels along the side of a tile."""

# Our choices. The default is the finest of these that keeps a raster under the number of pixels,
# so that a GIS can still hold one whole in memory. Denmark gets 25 m.
DEFAULT_RESOLUTIONS_M = (10, 20, 25, 50, 100, 200, 500, 1000, 2000)
_MOST_DEFAULT_PIXELS = 200_000_000
# A projection that stretches the ground less than this is taken at its word, so pixels are round
# numbers in it. Web Mercator, which doubles Norway, and degrees are measured instead.
_TRUE_SCALE = 0.02

_HALF = TILE // 2
# A centre on the line between two pixels takes both, since rounding may put a reader in either.
_HAIR = 1e-3 * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])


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


class FieldTiles:
    """The tiles that hold fields, overviews included. `boxes` are the footprints' in `grid.crs`."""

    def __init__(
        self, footprints: Footprints, boxes: Floats, grid: PixelGrid, transformer: Transformer
    ) -> None:
        self._footprints, self._grid, self._transformer = footprints, grid, transformer
        self._members = _members(boxes, grid)
        self._occupied = {
            Tile(level, row >> level, column >> level)
            for _, row, column in self._members
            for level in range(grid.levels)
        }

    def __iter__(self) -> Iterator[tuple[Tile, Rows]]:
        yield from self._descend(Tile(self._grid.levels - 1, 0, 0))

    def _descend(self, tile: Tile) -> Generator[tuple[Tile, Rows], None, Rows]:
        """Make a tile from the four under it, so that only one tile a level is held at a time."""
        labels = np.zeros((TILE, TILE), dtype=np.intp)
        if tile.level == 0:
            self._fill(tile, labels)
        for down, across in np.ndindex(2, 2):
            part = Tile(tile.level - 1, 2 * tile.row + down, 2 * tile.column + across)
            if part in self._occupied:
                quarter = labels[down * _HALF :, across * _HALF :][:_HALF, :_HALF]
                quarter[:] = _halved((yield from self._descend(part)))
        if labels.any():
            yield tile, labels
        return labels

    def _fill(self, tile: Tile, labels: Rows) -> None:
        def to_pixels(x: Floats, y: Floats) -> tuple[Floats, Floats]:
            column, row = self._grid.to_pixels(*self._transformer.transform(x, y))
            return column - tile.column * TILE, row - tile.row * TILE

        which = self._members[tile]
        polygons = self._footprints.polygons(which)
        rasterize_polygons(labels, polygons, which + 1, to_pixels)
        # People read a field's value at its centre, or at what a GIS calls its point on surface.
        # Those pixels are the field's even if it covers only a corner of them.
        on_surface = shapely.get_coordinates(shapely.point_on_surface(polygons))
        stamp(labels, *to_pixels(on_surface[:, 0], on_surface[:, 1]), which + 1)
        column, row = to_pixels(self._footprints.x[which], self._footprints.y[which])
        near = np.add.outer(column + 1j * row, _HAIR).ravel()
        stamp(labels, near.real, near.imag, np.repeat(which + 1, len(_HAIR)))
        stamp(labels, column, row, which + 1)


def stamp(canvas: Rows, column: Floats, row: Floats, labels: Rows) -> None:
    """Give the pixel under each position its label. Of two in one pixel, the higher stays."""
    inside = (row >= 0) & (row < canvas.shape[0]) & (column >= 0) & (column < canvas.shape[1])
    pixels = row[inside].astype(np.intp), column[inside].astype(np.intp)
    canvas[pixels] = 0
    np.maximum.at(canvas, pixels, labels[inside])


def _members(boxes: Floats, grid: PixelGrid) -> dict[Tile, Rows]:
    """List the footprints whose box reaches into each tile."""
    left, top = (np.maximum(at, 0) // TILE for at in grid.to_pixels(boxes[:, 0], boxes[:, 3]))
    right, bottom = (at // TILE for at in grid.to_pixels(boxes[:, 2], boxes[:, 1]))
    across, down = (right - left + 1).astype(np.intp), (bottom - top + 1).astype(np.intp)
    field = np.repeat(np.arange(len(boxes)), across * down)
    row, column = np.divmod(ranges(np.zeros_like(across), across * down), across[field])
    keys = ((row + top[field]) * grid.width + column + left[field]).astype(np.intp)
    order = np.argsort(keys, kind="stable")
    tiles, starts = np.unique(keys[order], return_index=True)
    groups = zip(tiles.tolist(), np.split(field[order], starts[1:]), strict=True)
    return {Tile(0, *divmod(key, grid.width)): members for key, members in groups}


def _halved(labels: Rows) -> Rows:
    """Keep one field of each four pixels, so that a lone field does not vanish on zooming out."""
    half = labels[::2, ::2]
    for other in (labels[1::2, 1::2], labels[::2, 1::2], labels[1::2, ::2]):
        half = np.where(half, half, other)
    return half
