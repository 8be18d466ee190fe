"""QGIS style files. QGIS loads one that lies beside a layer and has the layer's file name."""

from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from PIL import ImageColor

from pfgmap.core import Message
from pfgmap.publish.colours import BACKDROP, CLOSED, NOT_KNOWN, Scale
from pfgmap.publish.language import translate

# Above every value of every measure.
_TOP = 1000.0


def write_raster_style(path: Path, scale: Scale, language: str) -> None:
    """Colour a raster in the map's classes."""
    # QGIS puts a value on a break in the class below, and the map in the class above.
    tops = [*np.nextafter(np.array(scale.breaks, dtype=np.float32), np.float32(0)).tolist(), _TOP]
    _write(
        path, _raster_style(list(zip(tops, scale.colours, _labels(scale, language), strict=True)))
    )


def write_flag_style(path: Path, language: str) -> None:
    """Colour the raster that flags fields unlike those that the models rest on."""
    inside = Message("export.inside_range", "Within the models' range")
    outside = Message("export.outside_range", "Outside the models' range")
    classes = ((0.0, BACKDROP["closed"], inside), (1.0, BACKDROP["hunt"], outside))
    _write(path, _raster_style([(top, c, translate(words, language)) for top, c, words in classes]))


def write_not_known_style(path: Path, language: str) -> None:
    """Colour the fields that are not known, and let the raster below show on the others."""
    style = _raster_style(
        [(0.0, BACKDROP["land"], ""), (1.0, BACKDROP["not_known"], translate(NOT_KNOWN, language))]
    )
    next(style.iter("item")).set("alpha", "0")
    _write(path, style)


def write_field_style(path: Path, scale: Scale, language: str, *, points: bool) -> None:
    """Colour the table of fields like the map of where to hunt, whose `scale` this is."""
    style = Element("qgis", version="3.22", styleCategories="Symbology")
    renderer = SubElement(style, "renderer-v2", type="RuleRenderer")
    rules, symbols = SubElement(renderer, "rules"), SubElement(renderer, "symbols")
    edges = (0, *scale.breaks, _TOP)
    known = "closed = '' AND NOT not_known" if scale.has_not_known else "closed = ''"
    tests = [f"{known} AND suitability >= {a} AND suitability < {b}" for a, b in pairwise(edges)]
    far = ("closed = '' AND not_known", BACKDROP["not_known"], translate(NOT_KNOWN, language))
    classes = [
        *zip(tests, scale.colours, _labels(scale, language), strict=True),
        *[far] * scale.has_not_known,
        ("closed <> ''", BACKDROP["closed"], translate(CLOSED, language)),
    ]
    for n, (test, colour, label) in enumerate(classes):
        SubElement(rules, "rule", filter=test, label=label, symbol=str(n), key=f"class{n}")
        symbols.append(_symbol(str(n), colour, points=points))
    _write(path, style)


def _labels(scale: Scale, language: str) -> list[str]:
    unit = "\N{NO-BREAK SPACE}%" if scale.percent else ""
    pairs = zip(scale.words, scale.ranges, strict=True)
    return [
        f"{translate(word, language)} ({translate(span, language)}{unit})" for word, span in pairs
    ]


def _raster_style(classes: list[tuple[float, str, str]]) -> Element:
    style = Element("qgis", version="3.22", styleCategories="Symbology")
    pipe = SubElement(style, "pipe")
    renderer = SubElement(
        pipe, "rasterrenderer", type="singlebandpseudocolor", band="1", opacity="1"
    )
    shader = SubElement(renderer, "rastershader")
    ramp = SubElement(shader, "colorrampshader", colorRampType="DISCRETE", clip="0")
    for top, colour, label in classes:
        SubElement(ramp, "item", value=repr(top), color=colour, alpha="255", label=label)
    return style


def _symbol(name: str, colour: str, *, points: bool) -> Element:
    kind, painter = ("marker", "SimpleMarker") if points else ("fill", "SimpleFill")
    symbol = Element("symbol", name=name, type=kind, alpha="1")
    options = SubElement(SubElement(symbol, "layer", {"class": painter}), "Option", type="Map")
    red, green, blue, *_ = ImageColor.getrgb(colour)
    paint = {
        "color": f"{red},{green},{blue},255",
        "outline_color": "0,0,0,60",
        "outline_width": "0.1",
    }
    for key, value in paint.items():
        SubElement(options, "Option", name=key, value=value, type="QString")
    return symbol


def _write(path: Path, style: Element) -> None:
    indent(style)
    doctype = b"<!DOCTYPE qgis>\n"
    path.write_bytes(doctype + tostring(style, encoding="utf-8") + b"\n")
