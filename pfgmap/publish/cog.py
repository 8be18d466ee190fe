"""Lay compressed tiles out as a cloud-optimised GeoTIFF, spending next to nothing on empty ones.

GDAL's COG driver can only copy a finished raster, and it visits every block of it, empty or not.
So GDAL encodes the georeferencing and the metadata here, on a file of one pixel, and this module
puts those tags and the tiles in the order that https://gdal.org/drivers/raster/cog.html gives.

GDAL lets a file leave its empty tiles out, but libtiff cannot read such a file. So an empty tile is
compressed once and copied. Where the copies would swell the file, all the empty tiles of a level
point to one copy, and the file then does not claim that its tiles lie in order.
"""

import struct
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rasterio import Affine, MemoryFile

from pfgmap.core import Fault, InputError, Ints
from pfgmap.publish.pixel_grid import TILE, PixelGrid, Tile

# Higher levels make the files a third smaller and take three times as long.
_DEFLATE_LEVEL = 3
_MEMORY_LEVEL = 5  # its tables then fit the processor's cache
_LAYOUT = (
    b"LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n"
    b"BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n "
)
_IN_ORDER = b"BLOCK_ORDER=ROW_MAJOR\n"
_PREAMBLE = b"GDAL_STRUCTURAL_METADATA_SIZE=%06d bytes\n%b"
_FIRST_DIRECTORY = 192  # just past the longest preamble
# Copies of the empty tile may take this many bytes, and beyond that this share of the others'.
_SPARE_BYTES, _SPARE_SHARE = 2**14, 0.1
_SHORT, _LONG = 3, 4
_TYPE_BYTES = {1: 1, 2: 1, _SHORT: 2, _LONG: 4, 5: 8, 12: 8}
_ADOBE_DEFLATE = 8


class _Tag(IntEnum):
    SUBFILE_TYPE = 254
    WIDTH = 256
    HEIGHT = 257
    COMPRESSION = 259
    TILE_OFFSETS = 324
    TILE_BYTE_COUNTS = 325
    FIRST_GEOTIFF = 33550
    NODATA = 42113


class _Entry(NamedTuple):
    kind: int
    data: bytes


@dataclass(frozen=True)
class Band:
    """What a raster's one band holds."""

    name: str
    unit: str
    dtype: str
    nodata: float
    meaning: str


def compressed(pixels: NDArray[Any]) -> bytes:
    """Pack a tile, given as little-endian values of its band's type."""
    stream = zlib.compressobj(_DEFLATE_LEVEL, memLevel=_MEMORY_LEVEL)
    return stream.compress(pixels.data) + stream.flush()


class CogWriter:
    """Take tiles in any order, keep them in `spool`, and then write the file."""

    def __init__(self, grid: PixelGrid, band: Band, spool: IO[bytes]) -> None:
        self._grid, self._band, self._spool = grid, band, spool
        self._tiles: dict[Tile, tuple[int, int]] = {}

    def add(self, tile: Tile, data: bytes) -> None:
        """Keep one tile, as `compressed` gives it."""
        self._tiles[tile] = (self._spool.tell(), len(data))
        self._spool.write(data)

    def write(self, path: Path, *, tags: Mapping[str, str], band_tags: Mapping[str, str]) -> None:
        """Write the directories, then the tiles from the coarsest overview to the full grid."""
        entries = _entries_of(_one_pixel(self._grid, self._band, tags, band_tags))
        blank = np.full(
            (TILE, TILE), self._band.nodata, np.dtype(self._band.dtype).newbyteorder("<")
        )
        empty = zlib.compress(blank.data)
        shapes = [self._grid.shape_at(level) for level in range(self._grid.levels)]
        # For each level, the offset and the size of every tile.
        places = [np.zeros((2, -(-h // TILE), -(-w // TILE)), dtype=np.int64) for h, w in shapes]
        copies = sum(level[0].size for level in places) - len(self._tiles)
        spare = _SPARE_BYTES + _SPARE_SHARE * sum(size for _, size in self._tiles.values())
        in_order = copies * len(empty) <= spare
        with path.open("wb") as file:
            file.seek(len(self._header(entries, places, in_order=in_order)))
            for level in reversed(range(len(places))):
                self._write_level(file, level, places[level], empty, in_order=in_order)
            if file.tell() >= 2**32:
                cause = f"{path.name} would be over 4 GB."
                raise InputError(Fault(cause, "Choose larger pixels, or one municipality."))
            file.seek(0)
            file.write(self._header(entries, places, in_order=in_order))

    def _write_level(
        self, file: IO[bytes], level: int, places: Ints, empty: bytes, *, in_order: bool
    ) -> None:
        if in_order:
            tiles = [Tile(level, row, column) for row, column in np.ndindex(places.shape[1:])]
        else:
            tiles = sorted(tile for tile in self._tiles if tile.level == level)
            places[0], places[1] = _append(file, empty)
        for tile in tiles:
            data = self._spooled(tile) if tile in self._tiles else empty
            places[:, tile.row, tile.column] = _append(file, data)

    def _spooled(self, tile: Tile) -> bytes:
        start, size = self._tiles[tile]
        self._spool.seek(start)
        return self._spool.read(size)

    def _header(self, entries: dict[int, _Entry], places: list[Ints], *, in_order: bool) -> bytes:
        directories = [self._directory(entries, n, tiles) for n, tiles in enumerate(places)]
        layout = _LAYOUT if in_order else _LAYOUT.replace(_IN_ORDER, b"")
        start = b"II*\0" + struct.pack("<I", _FIRST_DIRECTORY) + _PREAMBLE % (len(layout), layout)
        return start.ljust(_FIRST_DIRECTORY, b"\0") + _pack(directories)

    def _directory(self, entries: dict[int, _Entry], level: int, places: Ints) -> dict[int, _Entry]:
        height, width = self._grid.shape_at(level)
        return (_for_overview(entries) if level else entries) | {
            _Tag.WIDTH: _Entry(_LONG, struct.pack("<I", width)),
            _Tag.HEIGHT: _Entry(_LONG, struct.pack("<I", height)),
            _Tag.COMPRESSION: _Entry(_SHORT, struct.pack("<H", _ADOBE_DEFLATE)),
            _Tag.TILE_OFFSETS: _Entry(_LONG, places[0].astype("<u4").tobytes()),
            _Tag.TILE_BYTE_COUNTS: _Entry(_LONG, places[1].astype("<u4").tobytes()),
        }


def _append(file: IO[bytes], data: bytes) -> tuple[int, int]:
    """Write a tile between its leader and its trailer, and give its offset and size."""
    offset = file.tell() + 4
    file.write(struct.pack("<I", len(data)) + data + data[-4:])
    return offset, len(data)


def _for_overview(entries: dict[int, _Entry]) -> dict[int, _Entry]:
    kept = {t: e for t, e in entries.items() if t < _Tag.FIRST_GEOTIFF or t == _Tag.NODATA}
    return kept | {_Tag.SUBFILE_TYPE: _Entry(_LONG, struct.pack("<I", 1))}


def _one_pixel(
    grid: PixelGrid, band: Band, tags: Mapping[str, str], band_tags: Mapping[str, str]
) -> bytes:
    transform = Affine(grid.pixel_width, 0, grid.west, 0, -grid.pixel_height, grid.north)
    place = {"crs": grid.crs, "transform": transform, "width": 1, "height": 1, "count": 1}
    layout = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "sparse_ok": True}
    pixels = {"dtype": band.dtype, "nodata": band.nodata, "endianness": "LITTLE"}
    with MemoryFile() as memory:
        with memory.open(driver="GTiff", **place, **layout, **pixels) as raster:
            raster.descriptions, raster.units = (band.name,), (band.unit,)
            raster.update_tags(**tags, meaning=band.meaning)
            raster.update_tags(1, **band_tags)
        return bytes(memory.read())


def _entries_of(tiff: bytes) -> dict[int, _Entry]:
    (start,) = struct.unpack_from("<I", tiff, 4)
    (count,) = struct.unpack_from("<H", tiff, start)
    entries = {}
    for at in range(start + 2, start + 2 + 12 * count, 12):
        tag, kind, values, offset = struct.unpack_from("<HHII", tiff, at)
        size = values * _TYPE_BYTES[kind]
        first = offset if size > 4 else at + 8
        entries[tag] = _Entry(kind, tiff[first : first + size])
    return entries


def _pack(directories: list[dict[int, _Entry]]) -> bytes:
    """Chain the directories, with every value too long for its entry after the last of them."""
    end = _FIRST_DIRECTORY + sum(6 + 12 * len(entries) for entries in directories)
    chain, long_values = bytearray(), bytearray()
    for entries in directories:
        chain += struct.pack("<H", len(entries))
        for tag, (kind, data) in sorted(entries.items()):
            inline = data if len(data) <= 4 else struct.pack("<I", end + len(long_values))
            chain += struct.pack("<HHI4s", tag, kind, len(data) // _TYPE_BYTES[kind], inline)
            if len(data) > 4:
                long_values += data + b"\0" * (len(data) % 2)
        following = _FIRST_DIRECTORY + len(chain) + 4
        chain += struct.pack("<I", following if following < end else 0)
    return bytes(chain + long_values)
