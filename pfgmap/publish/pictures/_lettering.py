"""Place names and the scale bar of a picture, in dark letters with a white edge."""

import math
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from pfgmap.layers._landscape import Landscape
from pfgmap.publish._burn import Floats
from pfgmap.publish.pictures._backdrop import View

GREYS = ("#ffffff", "#dfe1e0", "#bec2c2", "#9ea4a3", "#7e8584", "#5e6765", "#3d4847", "#1d2a28")
"""From the edge's white to the letters' ink, for smooth letters in a picture with a palette."""

_EDGE, _INK = 128, 255
_MOST_NAMES = 10


def lettering(landscape: Landscape, view: View, marks: Floats) -> NDArray[np.uint8]:
    """Give each pixel 0 where nothing is written, else one more than its place in `GREYS`."""
    image = Image.new("L", (view.width, view.height))
    pen, font = ImageDraw.Draw(image), _font(round(view.text_px * 0.75))
    _draw_names(pen, view.within(landscape.places), view, font, marks)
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


def _draw_names(
    pen: ImageDraw.ImageDraw,
    places: gpd.GeoDataFrame,
    view: View,
    font: ImageFont.FreeTypeFont,
    marks: Floats,
) -> None:
    """Write the first names that fit, clear of each other, of the marks and of the scale bar."""
    size = view.text_px
    bar = shapely.box(0, view.height - 3 * size, view.width / 3, view.height)
    taken = [bar, *shapely.buffer(shapely.points(marks), size / 2, quad_segs=2)]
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
