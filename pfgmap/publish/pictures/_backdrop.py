"""What a picture shows besides the fields: land under them; roads, roosts and hunts over them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import geopandas as gpd
import numpy as np
import shapely
from PIL import Image, ImageDraw
from pyproj import Transformer

from pfgmap.layers._landscape import Landscape
from pfgmap.publish._burn import Floats, Integers, burn
from pfgmap.publish._colours import BACKDROP
from pfgmap.schedule._plan import Hunt

INKS = BACKDROP | {"other_field": "#ebe9e0", "white": "#ffffff"}
"""The start of a picture's palette. `land` is first, and 0 also stands for nothing drawn."""

_MARGIN = 1.04
_NARROWEST_M = 2_000
# More lines or full-size marks than this would hide the fields.
_MOST_LINES = 6_000
_MOST_MARKS = 60


@dataclass(frozen=True)
class View:
    """The piece of ground that a picture shows, and the height of its lettering."""

    west: float
    north: float
    pixel_m: float
    width: int
    height: int
    text_px: int

    @classmethod
    def around(cls, boxes: Floats, width_px: int, height_px: int | None, *, text_px: int) -> Self:
        """Frame the boxes. Left to choose, make neither a thin strip nor a tall picture."""
        low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
        across_m, down_m = np.maximum((high - low) * _MARGIN, _NARROWEST_M)
        height_px = height_px or round(width_px * np.clip(down_m / across_m, 0.55, 1.1))
        pixel_m = max(across_m / width_px, down_m / height_px)
        west, north = (low + high + np.array([-width_px, height_px]) * pixel_m) / 2
        return cls(west, north, pixel_m, width_px, height_px, text_px)

    def to_pixels(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Turn coordinates into fractional columns and rows."""
        return (x - self.west) / self.pixel_m, (self.north - y) / self.pixel_m

    def within(self, layer: gpd.GeoDataFrame | None) -> gpd.GeoDataFrame:
        """Give the rows of a layer that may reach into the picture."""
        if layer is None:
            return gpd.GeoDataFrame({"class": [], "name": []}, geometry=[])
        east, south = self.west + self.width * self.pixel_m, self.north - self.height * self.pixel_m
        return layer.iloc[
            np.sort(layer.sindex.query(shapely.box(self.west, south, east, self.north)))
        ]

    def spots(self, layer: gpd.GeoDataFrame) -> Floats:
        """Give the column and row of a point on each shape."""
        points = shapely.get_coordinates(shapely.point_on_surface(layer.geometry.to_numpy()))
        return np.column_stack(self.to_pixels(*points.T))


def paint_land(landscape: Landscape, view: View, *, other_fields: bool) -> Integers:
    """Give each pixel's ink: water, forest, a field that is not the picture's subject, or land."""
    land = np.zeros((view.height, view.width), dtype=np.intp)
    others = landscape.fields if other_fields else None
    # Of two inks the later in the palette stays, so islands' forest and fields lie over the water.
    layers = {"water": landscape.water, "forest": landscape.forest, "other_field": others}
    for name, layer in layers.items():
        shapes = view.within(layer).geometry.to_numpy()
        burn(land, shapes, np.full(len(shapes), _ink(name)), view.to_pixels)
    return land.astype(np.uint8)


def draw_lines(image: Image.Image, landscape: Landscape, view: View) -> None:
    """Draw roads, borders and refuges."""
    roads, thin = view.within(landscape.roads), max(view.width // 1000, 1)
    layers = (
        ("small_road", roads[roads["class"] == "small"], thin),
        ("big_road", roads[roads["class"] == "big"], 2 * thin),
        ("border", view.within(landscape.municipalities), thin),
        ("refuge", view.within(landscape.refuges), (2 if view.pixel_m < 100 else 1) * thin),
    )
    pen = ImageDraw.Draw(image)
    for name, layer, width in layers:
        if 0 < len(layer) <= _MOST_LINES:
            for line in _lines(layer, view):
                pen.line(line.ravel().tolist(), fill=_ink(name), width=width)


def draw_marks(
    image: Image.Image, landscape: Landscape, view: View, hunts: Sequence[Hunt]
) -> Floats:
    """Draw roosts as diamonds and hunts as discs, and give their columns and rows."""
    pen = ImageDraw.Draw(image)
    to_map = Transformer.from_crs(4326, landscape.crs, always_xy=True)
    at = to_map.transform(np.array([h.lon for h in hunts]), np.array([h.lat for h in hunts]))
    roosts, planned = (
        view.spots(view.within(landscape.roosts)),
        np.column_stack(view.to_pixels(*at)),
    )
    for name, spots, corners in (("roost", roosts, 4), ("hunt", planned, 24)):
        radius = view.text_px * (0.4 if len(spots) <= _MOST_MARKS else 0.14)
        for x, y in spots:
            for colour, size in (("white", 1.35 * radius), (name, radius)):
                pen.regular_polygon((x, y, size), corners, rotation=45, fill=_ink(colour))
    return np.vstack([roosts, planned])


def _ink(name: str) -> int:
    return list(INKS).index(name)


def _lines(layer: gpd.GeoDataFrame, view: View) -> list[Floats]:
    parts = shapely.get_parts(layer.geometry.to_numpy())
    lines = np.append(parts[shapely.get_dimensions(parts) == 1], shapely.get_rings(parts))
    points, line = shapely.get_coordinates(lines, return_index=True)
    pixels = np.column_stack(view.to_pixels(*points.T))
    return np.split(pixels, np.flatnonzero(np.diff(line)) + 1)
