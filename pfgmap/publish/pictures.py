"""Draw the fields as a picture with no words but names and ids, for pages and for printed maps.

Pixels are labelled once, by field, and each measure is a palette over the labels. That keeps four
maps of a whole country cheap, and needs no plotting library.
"""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Self

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageDraw, ImageFont

from pfgmap.core import Floats, Message, Rows
from pfgmap.layers import Landscape
from pfgmap.publish.colours import BACKDROP, Scale, scales
from pfgmap.publish.html import data_url
from pfgmap.publish.pixel_grid import stamp
from pfgmap.publish.rasterize import Footprints, rasterize_polygons
from pfgmap.publish.results import Results
from pfgmap.schedule import Hunt, to_map

# Fields narrower than this get no outline, which would be all there was of them.
_OUTLINED_PX = 7
_BATCH = 20_000

INKS = BACKDROP | {"other_field": "#ebe9e0", "white": "#ffffff"}
"""The start of a picture's palette. `land` is first, and 0 also stands for nothing drawn."""

_MARGIN = 1.04
_NARROWEST_M = 2_000
# More lines or full-size marks than this would hide the fields.
_MOST_LINES = 6_000
_MOST_MARKS = 60

GREYS = ("#ffffff", "#dfe1e0", "#bec2c2", "#9ea4a3", "#7e8584", "#5e6765", "#3d4847", "#1d2a28")
"""From the edge's white to the letters' ink, for smooth letters in a picture with a palette."""

_EDGE, _INK = 128, 255
_MOST_NAMES = 10
_MOST_LABELS = 80
# Where a field's label is tried, in its own half-sizes: on the field, then ever further off.
_AROUND = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)])
_LABEL_STEPS = np.vstack([(0, 0), *(_AROUND * (1, rows) for rows in (1, 2, 3, 4))])


@dataclass(frozen=True)
class Picture:
    """A PNG file, its size in pixels, and the ground that it shows."""

    png: bytes
    width: int
    height: int
    view: "View"

    @property
    def data_uri(self) -> str:
        """The picture as the address of an `<img>`."""
        return data_url(self.png)


def map_pictures(
    results: Results,
    measures: Sequence[str] = ("suitability",),
    *,
    rows: Rows | None = None,
    hunts: Sequence[Hunt] = (),
    width_px: int = 1200,
    text_px: int | None = None,
    height_px: int | None = None,
    labelled: bool = False,
) -> dict[str, Picture]:
    """Draw a map of each measure, with a scale bar and without a legend.

    `rows` are the fields to frame and colour; by default all. `hunts` are marked. Names and marks
    are sized for a phone unless `text_px` gives their height. The picture is shaped like the
    area unless `height_px` is given. If `labelled`, the fields get their ids where those fit.
    """
    fields = results.habitat.fields
    footprints = Footprints.of(fields, np.arange(len(fields)) if rows is None else np.asarray(rows))
    boxes = footprints.boxes()
    view = View.around(boxes, width_px, height_px, text_px=text_px or width_px // 40)
    labels = _labels(footprints, view)
    sides_px = (boxes[:, 2:] - boxes[:, :2]).min(axis=1) / view.pixel_m
    outlines = _outlines(labels, np.append(False, sides_px >= _OUTLINED_PX))
    land = paint_land(results.landscape, view, other_fields=len(footprints.rows) < len(fields))
    above = Image.new("L", (view.width, view.height))
    draw_lines(above, results.landscape, view)
    spots = draw_marks(above, results.landscape, view, hunts)
    named = fields.iloc[footprints.rows if labelled else []]
    letters = lettering(results.landscape, view, spots, named)
    marks = np.where(letters > 0, letters + (len(INKS) - 1), np.asarray(above))
    pictures, known = {}, scales(results.habitat)
    for measure in measures:
        inks = np.append(0, _inks(results, known[measure], footprints.rows)).astype(np.uint8)
        ground = np.where(labels > 0, inks[labels] + outlines, land)
        pictures[measure] = _encode(np.where(marks > 0, marks, ground), known[measure], view)
    return pictures


def map_key(landscape: Landscape) -> list[tuple[str, str, Message]]:
    """List the shape, colour and name of each thing that a picture shows besides the fields."""
    entries = (
        (landscape.roosts, "diamond", "roost", Message("export.roost", "Roost")),
        (landscape.refuges, "line", "refuge", Message("export.refuge", "Refuge")),
        (landscape.roads, "line", "big_road", Message("export.road", "Road")),
        (landscape.municipalities, "line", "border", Message("export.border", "Municipal border")),
        (landscape.water, "area", "water", Message("export.water", "Water")),
        (landscape.forest, "area", "forest", Message("export.forest", "Forest")),
    )
    return [(kind, INKS[ink], name) for layer, kind, ink, name in entries if layer is not None]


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
        return layer.iloc[self.rows_within(layer)]

    def rows_within(self, layer: gpd.GeoDataFrame) -> Rows:
        """Give only their numbers."""
        east, south = self.west + self.width * self.pixel_m, self.north - self.height * self.pixel_m
        return np.sort(layer.sindex.query(shapely.box(self.west, south, east, self.north)))

    def spots(self, layer: gpd.GeoDataFrame) -> Floats:
        """Give the column and row of a point on each shape."""
        points = shapely.get_coordinates(shapely.point_on_surface(layer.geometry.to_numpy()))
        return np.column_stack(self.to_pixels(*points.T))


def _labels(footprints: Footprints, view: View) -> Rows:
    labels, count = np.zeros((view.height, view.width), dtype=np.intp), len(footprints.rows)
    # A few small fields must be blots to be seen at all, while a crowd fills the map as it is.
    blot_px = int(np.clip(math.sqrt(labels.size / 6 / count), 1, view.text_px / 3))
    least_m = np.where(footprints.radius_m > 0, blot_px * view.pixel_m / 2, 0)
    footprints = replace(footprints, radius_m=np.maximum(footprints.radius_m, least_m))
    for which in np.array_split(np.arange(count), math.ceil(count / _BATCH)):
        rasterize_polygons(labels, footprints.polygons(which), which + 1, view.to_pixels)
    pixels = np.bincount(labels.ravel(), minlength=count + 1)[1:]
    small = np.flatnonzero(pixels < blot_px**2 / 3)
    column, row = view.to_pixels(footprints.x[small], footprints.y[small])
    blots = np.zeros_like(labels)
    for down, across in np.ndindex(blot_px, blot_px):
        stamp(blots, column + across - blot_px // 2, row + down - blot_px // 2, small + 1)
    return np.where(labels > 0, labels, blots)


def _outlines(labels: Rows, outlined: Rows) -> Rows:
    """Mark with 1 the pixels on a field's edge; each colour is followed by its darker shade."""
    edge = np.zeros(labels.shape, dtype=bool)
    edge[:-1] |= labels[:-1] != labels[1:]
    edge[:, :-1] |= labels[:, :-1] != labels[:, 1:]
    edge[1:] |= labels[:-1] == 0
    edge[:, 1:] |= labels[:, :-1] == 0
    shades: Rows = (edge & outlined[labels]).astype(np.uint8)
    return shades


def _inks(results: Results, scale: Scale, rows: Rows) -> Rows:
    """Give each field's place in the palette."""
    classes = scale.classes(results.habitat.fields[[scale.measure, "not_known"]].iloc[rows])
    if scale.measure == "suitability":
        classes[results.status["closed"].iloc[rows].to_numpy() != ""] = len(scale.all_colours)
    return len(INKS) + len(GREYS) + 2 * classes


def _encode(pixels: Rows, scale: Scale, view: View) -> Picture:
    palette = [part for colour in (*INKS.values(), *GREYS) for part in ImageColor.getrgb(colour)]
    for colour in (*scale.all_colours, BACKDROP["closed"]):
        rgb = ImageColor.getrgb(colour)
        palette += [*rgb, *(round(part * 0.84) for part in rgb)]
    image, file = Image.fromarray(pixels.astype(np.uint8)), io.BytesIO()
    image.putpalette(palette)
    image.save(file, "PNG")
    return Picture(file.getvalue(), image.width, image.height, view)


def paint_land(landscape: Landscape, view: View, *, other_fields: bool) -> Rows:
    """Give each pixel's ink: water, forest, a field that is not the picture's subject, or land."""
    land = np.zeros((view.height, view.width), dtype=np.intp)
    others = landscape.fields if other_fields else None
    # Of two inks the later in the palette stays, so islands' forest and fields lie over the water.
    layers = {"water": landscape.water, "forest": landscape.forest, "other_field": others}
    for name, layer in layers.items():
        if layer is not None:
            shapes = np.asarray(layer.geometry.array)[view.rows_within(layer)]
            rasterize_polygons(land, shapes, np.full(len(shapes), _ink(name)), view.to_pixels)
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
    at = to_map([hunt.lon for hunt in hunts], [hunt.lat for hunt in hunts], landscape.crs)
    roosts = view.spots(view.within(landscape.roosts))
    planned = np.column_stack(view.to_pixels(*at))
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


def lettering(
    landscape: Landscape, view: View, marks: Floats, fields: gpd.GeoDataFrame
) -> NDArray[np.uint8]:
    """Give each pixel 0 where nothing is written, else one more than its place in `GREYS`."""
    image = Image.new("L", (view.width, view.height))
    pen, font = ImageDraw.Draw(image), _font(round(view.text_px * 0.75))
    size = view.text_px
    bar = shapely.box(0, view.height - 3 * size, view.width / 3, view.height)
    taken = [bar, *shapely.buffer(shapely.points(marks), size / 2, quad_segs=2)]
    taken += draw_field_labels(pen, fields, view, taken)
    _draw_names(pen, view.within(landscape.places), view, font, taken)
    _draw_scale_bar(pen, view, font)
    shades = np.linspace(1, len(GREYS), _INK - _EDGE + 1).round().astype(int).tolist()
    return np.asarray(image.point([0] * (_EDGE // 2) + [1] * (_EDGE // 2) + shades))


def _font(size_px: int) -> ImageFont.FreeTypeFont:
    """Borrow matplotlib's font, which has every Nordic letter, without importing matplotlib."""
    package = find_spec("matplotlib")
    file = Path(str(package and package.origin)).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"
    # From bytes, because FreeType cannot open every path on Windows.
    with file.open("rb") as data:
        return ImageFont.truetype(data, size_px, layout_engine=ImageFont.Layout.BASIC)


def draw_field_labels(
    pen: ImageDraw.ImageDraw, fields: gpd.GeoDataFrame, view: View, taken: list[shapely.Geometry]
) -> list[shapely.Geometry]:
    """Write each field's id on it, or beside it with a line to it, and give the room they took.

    A few fields get their names too. A label never hides another, or another field's middle.
    """
    fields = fields.nlargest(_MOST_LABELS, "area_ha") if len(fields) > _MOST_LABELS else fields
    font, whole = _font(round(view.text_px * 1.15)), shapely.box(0, 0, view.width, view.height)
    middles = np.column_stack(view.to_pixels(fields["x"].to_numpy(), fields["y"].to_numpy()))
    dots = shapely.buffer(shapely.points(middles), view.text_px / 4, quad_segs=1)
    names = fields["name"] if len(fields) <= _MOST_NAMES else ""
    texts = (fields["field_id"] + " " + names).str.split().str.join(" ").str.slice(0, 40)
    used: list[shapely.Geometry] = []
    for at, (text, middle) in enumerate(zip(texts, middles, strict=True)):
        half = np.array([font.getlength(text), font.size]) / 2 + 2
        spots = middle + _LABEL_STEPS * (half + view.text_px)
        boxes = shapely.box(*(spots - half).T, *(spots + half).T)
        leaders = shapely.shortest_line(boxes, shapely.Point(middle))
        others = np.array([*taken, *used, *np.delete(dots, at)])
        is_free = whole.contains(boxes) & ~shapely.intersects(boxes[:, None], others).any(axis=1)
        is_free &= ~shapely.intersects(leaders[:, None], np.array([None, *used])).any(axis=1)
        for best in np.flatnonzero(is_free)[:1]:
            if best:
                line = shapely.get_coordinates(leaders[best]).ravel().tolist()
                pen.line(line, fill=_EDGE, width=5)
                pen.line(line, fill=_INK, width=2)
            _write(pen, spots[best].tolist(), text, font, anchor="mm")
            used += [boxes[best], leaders[best]]
    return used


def _draw_names(
    pen: ImageDraw.ImageDraw,
    places: gpd.GeoDataFrame,
    view: View,
    font: ImageFont.FreeTypeFont,
    taken: list[shapely.Geometry],
) -> None:
    """Write the first names that fit, clear of each other and of what is `taken`."""
    size = view.text_px
    whole, most = shapely.box(0, 0, view.width, view.height), len(taken) + _MOST_NAMES
    places = places[places["name"] != ""].head(10 * _MOST_NAMES)
    for name, spot in zip(places["name"], view.spots(places).tolist(), strict=True):
        line = " ".join(name.split())[:80]
        box = shapely.box(*pen.textbbox(spot, line, font, anchor="mm")).buffer(size / 3)
        if len(taken) < most and whole.contains(box) and not box.intersects(taken).any():
            _write(pen, spot, line, font, anchor="mm")
            taken.append(box.buffer(view.width / 16))  # so that the names spread over the map


def _draw_scale_bar(pen: ImageDraw.ImageDraw, view: View, font: ImageFont.FreeTypeFont) -> None:
    most_m, size = view.width * view.pixel_m / 4, view.text_px
    power = 10 ** math.floor(math.log10(most_m))
    length_m = max(step * power for step in (1, 2, 5) if step * power <= most_m)
    left, right, bottom = size, size + length_m / view.pixel_m - 1, view.height - size
    pen.rectangle((left - 2, bottom - size / 6 - 2, right + 2, bottom + 2), fill=_EDGE)
    pen.rectangle((left, bottom - size / 6, right, bottom), fill=_INK)
    words = f"{length_m // 1000} km" if length_m >= 1000 else f"{length_m} m"
    _write(pen, (left, bottom - size / 2), words, font, anchor="ls")


def _write(
    pen: ImageDraw.ImageDraw,
    spot: Sequence[float],
    text: str,
    font: ImageFont.FreeTypeFont,
    *,
    anchor: str,
) -> None:
    x, y = spot
    edge_px = max(round(font.size / 10), 1)
    pen.text((x, y), text, _INK, font, anchor, stroke_width=edge_px, stroke_fill=_EDGE)
