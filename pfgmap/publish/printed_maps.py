"""Maps to print or to put in a document: A4, with a legend, a scale bar and the caveats."""

import io
import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image

from pfgmap.core import Message, Value
from pfgmap.publish.caveats import banners, credits_of
from pfgmap.publish.chart_files import figure_bytes
from pfgmap.publish.colours import BACKDROP, CLOSED, MEASURES, NOT_KNOWN, Scale, scales
from pfgmap.publish.language import translate
from pfgmap.publish.pictures import Picture, map_key, map_pictures
from pfgmap.publish.results import Results, field_rows, municipality_name

_A4_INCHES = (11.69, 8.27)
_DPI = 200
# Left, bottom, width and height, as shares of the sheet.
_MAP = (0.035, 0.07, 0.71, 0.785)
_MAP_PX = (round(_MAP[2] * _A4_INCHES[0] * _DPI), round(_MAP[3] * _A4_INCHES[1] * _DPI))
_SIDE = 0.765
_MUTED = "#566360"


def write_printed_maps(
    results: Results,
    folder: Path,
    *,
    formats: Sequence[str] = ("png",),
    municipality: str | None = None,
) -> tuple[Message, ...]:
    """Write `<measure>.<format>` for each measure, in the language of the pages."""
    rows = field_rows(results, municipality)
    part = None if municipality is None else municipality_name(results, municipality)
    place = ", ".join(name for name in (part, results.settings.area.name) if name)
    # Drawn larger than shown, which smooths the edges.
    width, height = (round(1.5 * side) for side in _MAP_PX)
    pictures = map_pictures(
        results, MEASURES, rows=rows, width_px=width, height_px=height, text_px=46
    )
    for measure, scale in scales(results.habitat).items():
        figure = _sheet(results, scale, pictures[measure], place)
        for name in formats:
            (folder / f"{measure}.{name}").write_bytes(figure_bytes(figure, name, dpi=_DPI))
    return ()


def _sheet(results: Results, scale: Scale, picture: Picture, place: str) -> Figure:
    figure, language = Figure(figsize=_A4_INCHES), results.settings.language

    def write(x: float, y: float, words: Sequence[Value], width: int, **style: object) -> None:
        text = " ".join(translate(word, language) for word in words if word)
        lines = textwrap.fill(text, width)
        figure.text(x, y, lines, {"color": BACKDROP["ink"], "va": "top", **style}, parse_math=False)

    short = place if len(place) <= 40 else f"{place[:39]}…"
    write(_MAP[0], 0.955, [scale.title, place and f"– {short}"], 80, size=20, weight="bold")
    write(_MAP[0], 0.903, [scale.explanation], 140, size=11)
    _place_map(figure, picture)
    _place_legend(figure, results, scale)
    if caveats := [words for banner in banners(results) for words in (banner.lead, banner.text)]:
        box = {"facecolor": "#fdf3d5", "edgecolor": "none", "boxstyle": "round,pad=0.6"}
        write(_SIDE + 0.008, _MAP[1] + 0.01, caveats, 36, size=9, va="bottom", bbox=box)
    write(_MAP[0], 0.052, _footer(results, scale), 190, size=7.5, color=_MUTED)
    return figure


def _footer(results: Results, scale: Scale) -> list[Value]:
    source = Message(
        "export.sheet_footer",
        "Made with pfgmap. North is up. Coordinate system: {crs}.",
        crs=results.landscape.crs.name,
    )
    day = Message(
        "export.closed_on",
        "The map shows the fields that are closed on {day}.",
        day=results.plan.start,
    )
    return [source, day if scale.measure == "suitability" else "", "; ".join(credits_of(results))]


def _place_map(figure: Figure, picture: Picture) -> None:
    axes = figure.add_axes(_MAP, xticks=[], yticks=[])
    with Image.open(io.BytesIO(picture.png)) as image:
        # Shrunk here, since matplotlib takes many times the time and memory over it.
        pixels = image.convert("RGB").resize(_MAP_PX, Image.Resampling.HAMMING)
    axes.imshow(np.asarray(pixels), interpolation="none")
    axes.spines[:].set_color(BACKDROP["big_road"])


def _place_legend(figure: Figure, results: Results, scale: Scale) -> None:
    language = results.settings.language
    classes = zip(scale.colours, scale.words, scale.ranges, strict=True)
    key: dict[Artist, str] = {
        _swatch("area", colour): f"{translate(word, language)}  ({translate(span, language)})"
        for colour, word, span in reversed(list(classes))
    }
    closed = [("area", BACKDROP["closed"], CLOSED)] if scale.measure == "suitability" else []
    far = [("area", BACKDROP["not_known"], NOT_KNOWN)] if scale.has_not_known else []
    for kind, colour, words in (*far, *closed, *map_key(results.landscape)):
        key[_swatch(kind, colour)] = translate(words, language)
    figure.legend(
        list(key),
        list(key.values()),
        title=textwrap.fill(translate(scale.unit, language), 26),
        title_fontproperties={"size": 10, "weight": "bold"},
        loc="upper left",
        bbox_to_anchor=(_SIDE, _MAP[1] + _MAP[3]),
        alignment="left",
        fontsize=9.5,
        borderaxespad=0,
        borderpad=0,
        frameon=False,
    )


def _swatch(kind: str, colour: str) -> Artist:
    if kind == "area":
        return Patch(facecolor=colour, edgecolor="#00000030", linewidth=0.5)
    if kind == "diamond":
        return Line2D([], [], color=colour, marker="D", linestyle="none")
    return Line2D([], [], color=colour, linewidth=1.5)
