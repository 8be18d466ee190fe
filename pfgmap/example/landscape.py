"""Draw a made-up fjord: its water, its wooded hills, and its farms, fields and lanes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from rasterio import features
from rasterio.transform import Affine
from scipy import ndimage
from shapely import affinity

from pfgmap.core import Shapes

WIDTH_M, HEIGHT_M = 22_000, 15_000
_CELL_M = 40
_X, _Y = np.meshgrid(np.arange(0, WIDTH_M, _CELL_M), np.arange(0, HEIGHT_M, _CELL_M))
_LAKES = ((6_200, 11_600, 520), (16_800, 3_900, 620))  # x, y and radius

_FARM_SPACING_M = 640
_SMALLEST_FIELD_M2 = 2_500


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


@dataclass(frozen=True)
class Farms:
    """`farm` numbers the farm of each field."""

    fields: Shapes
    farm: NDArray[np.int64]
    lanes: Shapes
    streams: Shapes
    buildings: Shapes


def draw_farms(terrain: Terrain, rng: np.random.Generator) -> Farms:
    """Lay out farms as a warped honeycomb whose borders are lanes or streams."""
    cells = _farm_cells(rng)
    borders = shapely.get_parts(shapely.line_merge(shapely.union_all(shapely.boundary(cells))))
    borders = _warp(borders[shapely.length(borders) < 3 * _FARM_SPACING_M])
    ends = shapely.multipoints([[line.coords[0], line.coords[-1]] for line in borders])
    wet = shapely.intersects(borders, terrain.sea | terrain.lakes)
    borders = borders[~wet & shapely.intersects(ends, terrain.farmland)]
    is_lane = rng.random(len(borders)) < 0.74
    lanes = borders[is_lane]
    yards = shapely.line_interpolate_point(
        lanes, rng.uniform(0.2, 0.8, len(lanes)), normalized=True
    )
    yards = shapely.get_coordinates(yards[shapely.within(yards, terrain.farmland)][::2])
    taken = shapely.union_all([*shapely.buffer(shapely.points(yards), 55, quad_segs=2)])
    free = terrain.farmland - taken - terrain.shore_road.buffer(14)
    fields, farm = _fields(cells, free, rng)
    return Farms(fields, farm, lanes, borders[~is_lane], _buildings(yards, rng))


def _farm_cells(rng: np.random.Generator) -> Shapes:
    grid = np.mgrid[0:WIDTH_M:_FARM_SPACING_M, 0:HEIGHT_M:_FARM_SPACING_M].reshape(2, -1).T
    centres = shapely.multipoints(grid + rng.uniform(0, 0.85 * _FARM_SPACING_M, grid.shape))
    cells = shapely.get_parts(shapely.voronoi_polygons(centres, ordered=True))
    return np.asarray(shapely.intersection(cells, shapely.box(0, 0, WIDTH_M, HEIGHT_M)))


def _fields(
    cells: Shapes, free: shapely.Geometry, rng: np.random.Generator
) -> tuple[Shapes, NDArray[np.int64]]:
    fields, farms = [], []
    for number, cell in enumerate(cells):
        land = shapely.clip_by_rect(free, *cell.buffer(100).bounds).buffer(0)
        if land.is_empty:
            continue
        usual_m2 = rng.lognormal(np.log(80_000), 0.5)
        plots = _warp(np.array(list(_split(cell.buffer(-5), usual_m2, rng))))
        parts = shapely.get_parts(shapely.intersection(plots, land))
        parts = shapely.get_parts(shapely.buffer(shapely.buffer(parts, -14), 11, quad_segs=1))
        kept = shapely.simplify(parts[shapely.area(parts) > _SMALLEST_FIELD_M2], 2.5)
        fields.extend(kept)
        farms.extend([number] * len(kept))
    return np.array(fields), np.unique(farms, return_inverse=True)[1]


def _split(
    plot: shapely.Geometry, usual_m2: float, rng: np.random.Generator
) -> Iterator[shapely.Geometry]:
    """Cut across the long side again and again, as land is divided between heirs."""
    if plot.area < usual_m2 * rng.lognormal(0, 0.6):
        yield plot
        return
    corners = shapely.get_coordinates(shapely.oriented_envelope(plot))
    sides = np.diff(corners[:3], axis=0)
    along = sides[np.argmax(np.hypot(*sides.T))]
    x, y = corners[:4].mean(axis=0) + along * rng.uniform(-0.18, 0.18)
    angle = np.degrees(np.arctan2(along[1], along[0])) + rng.normal(0, 5)
    half = affinity.rotate(shapely.box(x, y - 3e3, x + 3e3, y + 3e3), angle, origin=(x, y))
    for part in shapely.get_parts([plot & half, plot - half]):
        yield from _split(part, usual_m2, rng)


def _warp(shapes: Shapes) -> Shapes:
    """Bend straight lines, the same way everywhere so that neighbours still fit."""

    def bend(xy: NDArray[np.float64]) -> NDArray[np.float64]:
        x, y = xy.T
        dx = 26 * np.sin(y / 170 + x / 610) + 7 * np.sin(y / 63 - x / 230)
        dy = 26 * np.sin(x / 190 - y / 530) + 7 * np.sin(x / 57 + y / 270)
        return np.column_stack([x + dx, y + dy])

    return np.asarray(shapely.transform(shapely.segmentize(shapes, 45), bend))


def _buildings(yards: NDArray[np.float64], rng: np.random.Generator) -> Shapes:
    """Put a house and a barn on each yard."""
    house, barn = shapely.box(-8, 16, 8, 26), shapely.box(-17, -32, 17, -18)
    return np.array(
        [
            affinity.translate(affinity.rotate(building, angle, origin=(0, 0)), x, y)
            for (x, y), angle in zip(yards, rng.uniform(0, 360, len(yards)), strict=True)
            for building in (house, barn)
        ]
    )
