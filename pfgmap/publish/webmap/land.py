"""The map's own background, and the areas drawn over it, cut to one page's frame."""

import geopandas as gpd
import numpy as np
import shapely

from pfgmap.core import Rows
from pfgmap.layers import Landscape
from pfgmap.publish.outlines import Box, ShapeIndex
from pfgmap.publish.webmap.packing import Packed, WebPixels, pack_positions, pack_shapes

# With these shares of points, all the layers together stay under about 3 MB.
_MAX_POINTS = {
    "water": 60_000,
    "forest": 60_000,
    "small_roads": 120_000,
    "big_roads": 80_000,
    "buildings": 50_000,
    "municipalities": 20_000,
    "grounds": 15_000,
    "refuges": 25_000,
    "roosts": 10_000,
    "roost_zones": 10_000,
}
_DETAILS = ("small_roads", "buildings", "roost_zones")
# A cut would give these a false border.
_UNCUT = ("municipalities", "grounds", "refuges", "roosts", "roost_zones")
# In the order in which they win a place on a crowded map.
_NAMED = {"roosts": "name", "places": "name", "refuges": "name", "grounds": "team", "water": "name"}
_MAX_NAMES = 1500
_MAX_NAME_LENGTH = 40
_MIN_MARGIN_M = 2000


class LandPacker:
    """Packs what lies in any frame. The layers are indexed once."""

    def __init__(self, landscape: Landscape, grid: WebPixels, *, roost_buffer_m: float) -> None:
        self._grid = grid
        self._layers = _layers(landscape, roost_buffer_m)
        self._indexes = {name: ShapeIndex.of(layer) for name, layer in self._layers.items()}

    def shapes(self, box: Box, *, with_details: bool) -> Packed:
        """Pack each layer that reaches into the box."""
        packed = {}
        for name, max_points in _MAX_POINTS.items():
            if name not in self._indexes or (name in _DETAILS and not with_details):
                continue
            index = self._indexes[name]
            rows = self._largest(name, box, count=max_points // (2 if "road" in name else 5))
            shapes = index.shapes[rows] if name in _UNCUT else index.clipped(rows, box)
            shapes = shapes[~shapely.is_empty(shapes)]
            if len(shapes):
                packed[name] = pack_shapes(shapes, self._grid, max_points=max_points)
        return packed

    def names(self, box: Box) -> Packed:
        """Pack the names to write on the map, each with a position inside its shape."""
        packed = {}
        for name, column in _NAMED.items():
            if name not in self._indexes:
                continue
            rows = self._largest(name, box, count=_MAX_NAMES)
            texts = self._layers[name][column].iloc[rows].str.slice(0, _MAX_NAME_LENGTH).to_numpy()
            spots = shapely.point_on_surface(self._indexes[name].shapes[rows[texts != ""]])
            packed[name] = {
                "texts": texts[texts != ""].tolist(),
                "centres": pack_positions(self._grid.pixels(*shapely.get_coordinates(spots).T)),
            }
        return packed

    def _largest(self, name: str, box: Box, *, count: int) -> Rows:
        index = self._indexes[name]
        rows = index.rows_in(box)
        west, south, east, north = index.bounds[:, rows]
        return np.sort(rows[np.argsort(west - east + south - north, kind="stable")[:count]])


def frame_around(fields: gpd.GeoDataFrame, *, margin_m: float) -> Box:
    """Give a square with a margin, so that the background fills a screen of any shape."""
    x, y = fields["x"], fields["y"]
    side_m = max(x.max() - x.min(), y.max() - y.min())
    reach_m = side_m / 2 + max(margin_m, _MIN_MARGIN_M, side_m / 10)
    east, north = (x.max() + x.min()) / 2, (y.max() + y.min()) / 2
    return east - reach_m, north - reach_m, east + reach_m, north + reach_m


def _layers(landscape: Landscape, roost_buffer_m: float) -> dict[str, gpd.GeoDataFrame]:
    names = dict.fromkeys((*_MAX_POINTS, *_NAMED))
    layers = {name: getattr(landscape, name, None) for name in names}
    if landscape.roosts is not None and roost_buffer_m > 0:
        layers["roost_zones"] = landscape.roosts.buffer(roost_buffer_m).to_frame("geometry")
    if landscape.roads is not None:
        is_big = landscape.roads["class"] == "big"
        layers |= {"big_roads": landscape.roads[is_big], "small_roads": landscape.roads[~is_big]}
    return {name: layer for name, layer in layers.items() if layer is not None}
