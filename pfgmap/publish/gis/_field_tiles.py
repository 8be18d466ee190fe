"""Work out which field each pixel belongs to, a tile at a time and only where there are fields.

A tile holds labels: 0 off the fields, else one more than the field's place in the `Footprints`.
Every raster is then a look-up of those labels, so the outlines are burnt once for them all.
"""

from collections.abc import Generator, Iterator

import numpy as np
import shapely
from pyproj import Transformer

from pfgmap.publish._burn import Floats, Integers, burn, ranges
from pfgmap.publish._footprints import Footprints
from pfgmap.publish.gis._pixel_grid import TILE, PixelGrid, Tile

_HALF = TILE // 2
# A centre on the line between two pixels takes both, since rounding may put a reader in either.
_HAIR = 1e-3 * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])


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

    def __iter__(self) -> Iterator[tuple[Tile, Integers]]:
        yield from self._descend(Tile(self._grid.levels - 1, 0, 0))

    def _descend(self, tile: Tile) -> Generator[tuple[Tile, Integers], None, Integers]:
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

    def _fill(self, tile: Tile, labels: Integers) -> None:
        def to_pixels(x: Floats, y: Floats) -> tuple[Floats, Floats]:
            column, row = self._grid.to_pixels(*self._transformer.transform(x, y))
            return column - tile.column * TILE, row - tile.row * TILE

        which = self._members[tile]
        polygons = self._footprints.polygons(which)
        burn(labels, polygons, which + 1, to_pixels)
        # People read a field's value at its centre, or at what a GIS calls its point on surface.
        # Those pixels are the field's even if it covers only a corner of them.
        on_surface = shapely.get_coordinates(shapely.point_on_surface(polygons))
        stamp(labels, *to_pixels(on_surface[:, 0], on_surface[:, 1]), which + 1)
        column, row = to_pixels(self._footprints.x[which], self._footprints.y[which])
        near = np.add.outer(column + 1j * row, _HAIR).ravel()
        stamp(labels, near.real, near.imag, np.repeat(which + 1, len(_HAIR)))
        stamp(labels, column, row, which + 1)


def stamp(canvas: Integers, column: Floats, row: Floats, labels: Integers) -> None:
    """Give the pixel under each position its label. Of two in one pixel, the higher stays."""
    inside = (row >= 0) & (row < canvas.shape[0]) & (column >= 0) & (column < canvas.shape[1])
    pixels = row[inside].astype(np.intp), column[inside].astype(np.intp)
    canvas[pixels] = 0
    np.maximum.at(canvas, pixels, labels[inside])


def _members(boxes: Floats, grid: PixelGrid) -> dict[Tile, Integers]:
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


def _halved(labels: Integers) -> Integers:
    """Keep one field of each four pixels, so that a lone field does not vanish on zooming out."""
    half = labels[::2, ::2]
    for other in (labels[1::2, 1::2], labels[::2, 1::2], labels[1::2, ::2]):
        half = np.where(half, half, other)
    return half
