"""Make GDAL read every shape that the features of a GML file have.

A feature may hold an outline, a line and a point, each in an element of its own, and the next
feature of its kind only some of them. With no schema GDAL reads just one of those elements.
"""

from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement
from xml.parsers import expat

from defusedxml import ElementTree

from pfgmap.layers.formats import check_xml

Route = tuple[str, ...]

_SHAPES = frozenset(
    f"{prefix}{kind}"
    for prefix in ("", "Multi", "Composite", "Orientable")
    for kind in ("Point", "LineString", "Curve", "Polygon", "Surface", "Geometry")
) - {"Geometry"}
# Of two shapes of one dimension, these are the feature's own and not, say, a label's.
_PREFERRED = ("område", "senterlinje", "posisjon", "geometri", "geometry")


def shape_routes(path: Path, shown: Path) -> list[Route]:
    """Check that the file is whole, and list the distinct chains of elements that hold a shape."""
    chain: list[str] = []
    routes: dict[Route, None] = {}
    depth = 0  # within a shape

    def start(name: str, _attributes: object) -> None:
        nonlocal depth
        if depth:
            depth += 1
        elif (local := name.rpartition(":")[2]) in _SHAPES and len(chain) > 2:
            routes[tuple(chain)], depth = None, 1
        else:
            chain.append(local)

    def end(_name: str) -> None:
        nonlocal depth
        if depth:
            depth -= 1
        else:
            chain.pop()

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    check_xml(path, shown, parser)
    return list(routes)


def read_every_shape(path: Path, routes: Iterable[Route]) -> None:
    """Edit the `.gfs` that GDAL wrote beside our own link to the file: a column for each shape."""
    schema = path.with_suffix(".gfs")
    if not schema.is_file():
        return
    tree = ElementTree.parse(schema)
    for kind in tree.getroot().iter("GMLFeatureClass"):
        name = kind.findtext("ElementPath", "")
        found = {"|".join(r[r.index(name, 1) + 1 :]) for r in routes if name in r[1:-1]}
        if len(found) > 1:
            _set_shapes(kind, sorted(found, key=_preference))
    tree.write(schema, encoding="utf-8")


def _preference(element: str) -> tuple[int, str]:
    return _PREFERRED.index(element) if element in _PREFERRED else len(_PREFERRED), element


def _set_shapes(kind: Element, elements: list[str]) -> None:
    for old in [e for e in kind if e.tag.startswith(("Geom", "DatasetSpecificInfo"))]:
        kind.remove(old)
    for number, element in enumerate(elements):
        column = SubElement(kind, "GeomPropertyDefn")
        SubElement(column, "Name").text = f"shape {number}"
        SubElement(column, "ElementPath").text = element
        SubElement(column, "Type").text = "Unknown"
        if crs := kind.findtext("SRSName"):
            SubElement(column, "SRSName").text = crs
