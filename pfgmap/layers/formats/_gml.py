"""Make GDAL read the outline of a GML feature that has a centre point as well."""

import mmap
import re
from pathlib import Path

from defusedxml import ElementTree

_SHAPE = re.compile(
    rb"<(?:[^\s<>:/]+:)?([^\s<>:/]+)>\s*<gml\w*:(?:Multi|Composite)?"
    rb"(Surface|Polygon|Curve|LineString|Point)\b"
)
_RANK = {b"Surface": 2, b"Polygon": 2, b"Curve": 1, b"LineString": 1, b"Point": 0}
_INNER = re.compile(rb"(?:surface|curve|point|polygon|lineString|geometry)Members?|base\w+")
_FEATURE_BYTES = 2**24


def prefer_outlines(path: Path) -> None:
    """Edit the `.gfs` that GDAL wrote beside our own link to a GML file.

    With no schema GDAL keeps a feature's last shape, and in Norway's maps that is the point.
    """
    schema = path.with_suffix(".gfs")
    if not schema.is_file():
        return
    tree = ElementTree.parse(schema)
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for kind in tree.getroot().iter("GMLFeatureClass"):
            if name := _outline_element(data, kind.findtext("ElementPath", "")):
                for old in [e for e in kind if e.tag.startswith(("Geom", "DatasetSpecificInfo"))]:
                    kind.remove(old)
                kind.append(element := kind.makeelement("GeometryElementPath", {}))
                element.text = name
    tree.write(schema, encoding="utf-8")


def _outline_element(data: mmap.mmap, kind: str) -> str | None:
    """Name the element with the fullest shape in the first feature, if there can be others."""
    tag = re.escape(kind.encode())
    start = re.search(rb"[<:]%b[\s>]" % tag, data)
    text = data[start.end() : start.end() + _FEATURE_BYTES] if start else b""
    feature = re.split(rb"[/:]%b>" % tag, text, maxsplit=1)[0]
    ranks = {n: _RANK[shape] for n, shape in _SHAPE.findall(feature) if not _INNER.fullmatch(n)}
    best = max(ranks, key=ranks.__getitem__, default=b"").decode(errors="replace")
    return best if len(ranks) > 1 or best == "område" else None
