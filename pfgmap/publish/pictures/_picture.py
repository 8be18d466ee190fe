"""Draw the fields as a picture with no words but names, for pages and for printed maps.

Pixels are labelled once, by field, and each measure is a palette over the labels. That keeps four
maps of a whole country cheap, and needs no plotting library.
"""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image, ImageColor

from pfgmap._messages import Message
from pfgmap.layers._landscape import Landscape
from pfgmap.publish._burn import Integers, burn
from pfgmap.publish._colours import BACKDROP, Scale, scales
from pfgmap.publish._footprints import Footprints
from pfgmap.publish._html import data_url
from pfgmap.publish._results import Results
from pfgmap.publish.gis._field_tiles import stamp
from pfgmap.publish.pictures._backdrop import INKS, View, draw_lines, draw_marks, paint_land
from pfgmap.publish.pictures._lettering import GREYS, lettering
from pfgmap.schedule._plan import Hunt

# Fields narrower than this get no outline, which would be all there was of them.
_OUTLINED_PX = 7
_BATCH = 20_000


@dataclass(frozen=True)
class Picture:
    """A PNG file, and its size in pixels."""

    png: bytes
    width: int
    height: int

    @property
    def data_uri(self) -> str:
        """The picture as the address of an `<img>`."""
        return data_url(self.png)


def map_pictures(
    results: Results,
    measures: Sequence[str] = ("suitability",),
    *,
    rows: Integers | None = None,
    hunts: Sequence[Hunt] = (),
    width_px: int = 1200,
    text_px: int | None = None,
    height_px: int | None = None,
) -> dict[str, Picture]:
    """Draw a map of each measure, with a scale bar and without a legend.

    `rows` are the fields to frame and colour; by default all. `hunts` are marked. Names and marks
    are sized for a phone unless `text_px` gives their height. The picture is shaped like the
    area unless `height_px` is given.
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
    letters = lettering(results.landscape, view, draw_marks(above, results.landscape, view, hunts))
    marks = np.where(letters > 0, letters + (len(INKS) - 1), np.asarray(above))
    pictures, known = {}, scales(results.habitat)
    for measure in measures:
        inks = np.append(0, _inks(results, known[measure], footprints.rows)).astype(np.uint8)
        ground = np.where(labels > 0, inks[labels] + outlines, land)
        pictures[measure] = _encode(np.where(marks > 0, marks, ground), known[measure])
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


def _labels(footprints: Footprints, view: View) -> Integers:
    labels, count = np.zeros((view.height, view.width), dtype=np.intp), len(footprints.rows)
    # A few small fields must be blots to be seen at all, while a crowd fills the map as it is.
    blot_px = int(np.clip(math.sqrt(labels.size / 6 / count), 1, view.text_px / 3))
    least_m = np.where(footprints.radius_m > 0, blot_px * view.pixel_m / 2, 0)
    footprints = replace(footprints, radius_m=np.maximum(footprints.radius_m, least_m))
    for which in np.array_split(np.arange(count), math.ceil(count / _BATCH)):
        burn(labels, footprints.polygons(which), which + 1, view.to_pixels)
    pixels = np.bincount(labels.ravel(), minlength=count + 1)[1:]
    small = np.flatnonzero(pixels < blot_px**2 / 3)
    column, row = view.to_pixels(footprints.x[small], footprints.y[small])
    blots = np.zeros_like(labels)
    for down, across in np.ndindex(blot_px, blot_px):
        stamp(blots, column + across - blot_px // 2, row + down - blot_px // 2, small + 1)
    return np.where(labels > 0, labels, blots)


def _outlines(labels: Integers, outlined: Integers) -> Integers:
    """Mark with 1 the pixels on a field's edge; each colour is followed by its darker shade."""
    edge = np.zeros(labels.shape, dtype=bool)
    edge[:-1] |= labels[:-1] != labels[1:]
    edge[:, :-1] |= labels[:, :-1] != labels[:, 1:]
    edge[1:] |= labels[:-1] == 0
    edge[:, 1:] |= labels[:, :-1] == 0
    shades: Integers = (edge & outlined[labels]).astype(np.uint8)
    return shades


def _inks(results: Results, scale: Scale, rows: Integers) -> Integers:
    """Give each field's place in the palette."""
    classes = scale.classify(results.habitat.fields[scale.measure].iloc[rows])
    if scale.measure == "suitability":
        classes[results.status["closed"].iloc[rows].to_numpy() != ""] = len(scale.colours)
    return len(INKS) + len(GREYS) + 2 * classes


def _encode(pixels: Integers, scale: Scale) -> Picture:
    palette = [part for colour in (*INKS.values(), *GREYS) for part in ImageColor.getrgb(colour)]
    for colour in (*scale.colours, BACKDROP["closed"]):
        rgb = ImageColor.getrgb(colour)
        palette += [*rgb, *(round(part * 0.84) for part in rgb)]
    image, file = Image.fromarray(pixels.astype(np.uint8)), io.BytesIO()
    image.putpalette(palette)
    image.save(file, "PNG")
    return Picture(file.getvalue(), image.width, image.height)
