"""Pack numbers and shapes as short text. `static/map/unpack.js` reads them back.

GeoJSON spends about 40 bytes on a point and knows neither dates nor NaN. Here a point is its step
from the last one on a grid of about a metre, which takes about three bytes.
"""

import base64
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Transformer

from pfgmap.core import Shapes
from pfgmap.publish.outlines import outlines, simplified

Packed = dict[str, Any]

GRID_ZOOM = 17
"""Positions are whole pixels of the web map at this zoom: 0.7 m in Denmark."""

_WORLD_M = 2 * np.pi * 6378137
_FIRST_TOO_LARGE = 128 ** np.arange(1, 9, dtype=np.int64)  # for one byte, for two, and so on
_FINEST_M = 1.0
_COARSEST_M = 4096.0


class WebPixels:
    """From the area's CRS to the web map's pixels.

    Every point is projected by itself. Stretching a picture between two corners instead is what
    puts an overlay in the wrong place in the far north.
    """

    def __init__(self, crs: CRS) -> None:
        self._to_web = Transformer.from_crs(crs, "EPSG:3857", always_xy=True)

    def pixels(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.int64]:
        """Give a row of two whole numbers for each position."""
        east, north = self._to_web.transform(np.asarray(x), np.asarray(y))
        share = np.column_stack([east, np.negative(north)]) / _WORLD_M + 0.5
        return np.asarray(np.rint(share.clip(0, 1) * 256 * 2**GRID_ZOOM), dtype=np.int64)


def pack_integers(values: ArrayLike) -> str:
    """Write whole numbers in base64, seven bits to a byte, so that small ones take one byte."""
    signed = np.asarray(values, dtype=np.int64).ravel()
    codes = (signed << 1) ^ (signed >> 63)
    sizes = 1 + _FIRST_TOO_LARGE.searchsorted(codes, side="right")
    octets, at = np.empty(sizes.sum(), dtype=np.uint8), sizes.cumsum() - sizes
    while len(codes):
        goes_on = codes > 127
        octets[at] = codes.astype(np.uint8) | (goes_on.view(np.uint8) << 7)
        codes, at = codes[goes_on] >> 7, at[goes_on] + 1
    return base64.b64encode(octets.tobytes()).decode("ascii")


def pack_positions(pixels: NDArray[np.int64]) -> str:
    """Write each position as the step from the one before."""
    return pack_integers(np.diff(pixels, axis=0, prepend=0))


def pack_numbers(values: ArrayLike, *, decimals: int = 0) -> Packed:
    """Write a column, rounded. The code 0 stands for unknown."""
    scaled = np.rint(np.asarray(values, dtype=float) * 10**decimals).clip(-1e14, 1e14)
    codes = np.where(np.isnan(scaled), 0, scaled + (scaled >= 0))
    return {"decimals": decimals, "codes": pack_integers(codes)}


def pack_days(days: pd.Series) -> Packed:
    """Write a column of dates as days since 1970."""
    stamps = pd.to_datetime(days).to_numpy().astype("datetime64[D]")
    return pack_numbers(np.where(np.isnat(stamps), np.nan, stamps.astype(np.int64)))


def pack_texts(texts: pd.Series) -> Packed:
    """Write a column of text, with each different text only once."""
    codes, distinct = pd.factorize(texts.fillna(""))
    return {"texts": distinct.tolist(), "codes": pack_integers(codes)}


def pack_shapes(shapes: Shapes, grid: WebPixels, *, max_points: int) -> Packed:
    """Write outlines true to a metre, or as near to that as `max_points` allows."""
    runs, owners = outlines(shapes)
    tolerance_m = _FINEST_M
    runs = simplified(runs, tolerance_m)
    while shapely.get_num_coordinates(runs).sum() > max_points and tolerance_m < _COARSEST_M:
        tolerance_m *= 2
        runs = simplified(runs, tolerance_m)
    return {
        "dimensions": pack_integers(shapely.get_dimensions(shapes)),
        "runs": pack_integers(np.bincount(owners, minlength=len(shapes))),
        "sizes": pack_integers(shapely.get_num_coordinates(runs)),
        "points": pack_positions(grid.pixels(*shapely.get_coordinates(runs).T)),
    }
