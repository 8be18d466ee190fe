"""Draw a made-up fjord: its water, its wooded hills, and the farmland between them."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from rasterio import features
from rasterio.transform import Affine
from scipy import ndimage

WIDTH_M, HEIGHT_M = 22_000, 15_000
_CELL_M = 40
_X, _Y = np.meshgrid(np.arange(0, WIDTH_M, _CELL_M), np.arange(0, HEIGHT_M, _CELL_M))
_LAKES = ((6_200, 11_600, 520), (16_800, 3_900, 620))  # x, y and radius


@dataclass(frozen=True)
class Terrain:
    """Shapes in metres from the south-west corner. `shore_road` runs some way in from the sea."""

    sea: shapely.Geometry
    lakes: shapely.Geometry
    farmland: shapely.Geometry
    forest: shapely.Geometry
    shore_road: shapely.Geometry


def fjord_axis(x: ArrayLike) -> NDArray[np.float64]:
    """Give the northing of the middle of the fjord."""
    east = np.asarray(x, dtype=float)
    return np.asarray(5_200 + 0.2 * east + 1_100 * np.sin(east / 3_100))


def draw_terrain(rng: np.random.Generator) -> Terrain:
    """Raise land on both sides of a winding fjord that narrows towards its head in the east."""
    half_width = 1_900 - 0.075 * _X
    inland = np.hypot(_Y - fjord_axis(_X), np.maximum(_X - 17_000, 0)) - half_width
    height = inland + 420 * _noise(rng, 750) + 70 * _noise(rng, 150)
    pools = np.min([np.hypot((_X - x) / 1.6, _Y - y) - r for x, y, r in _LAKES], axis=0)
    pools += 120 * _noise(rng, 220)
    edge = np.minimum.reduce([_X, _Y, WIDTH_M - _X, HEIGHT_M - _Y]) + 120 * _noise(rng, 300)
    wooded = _noise(rng, 260) + 0.35 * _noise(rng, 90) + height / 1_900 > 1.4
    dry = (height > 45) & (pools > 45)
    farmed = dry & ~wooded & (edge > 350)
    coast = _outline(ndimage.gaussian_filter(np.minimum(height, 2_000), 9) < 850)
    return Terrain(
        sea=_outline(height < 0),
        lakes=_outline(pools < 0),
        farmland=_outline(farmed),
        forest=_outline(dry & ~farmed),
        shore_road=shapely.clip_by_rect(coast.boundary, 150, 150, WIDTH_M - 150, HEIGHT_M - 150),
    )


def _noise(rng: np.random.Generator, scale_m: float) -> NDArray[np.float64]:
    smooth = ndimage.gaussian_filter(rng.normal(size=_X.shape), scale_m / _CELL_M)
    return np.asarray(smooth / smooth.std())


def _outline(mask: NDArray[np.bool_]) -> shapely.Geometry:
    """Trace the true cells, and round off the steps of the grid."""
    traced = features.shapes(mask.astype("uint8"), mask, transform=Affine.scale(_CELL_M))
    shape = shapely.MultiPolygon([shapely.geometry.shape(part) for part, _ in traced]).buffer(0)
    return shape.simplify(30).buffer(45, quad_segs=3).buffer(-90, 3).buffer(45, 3).simplify(6)
