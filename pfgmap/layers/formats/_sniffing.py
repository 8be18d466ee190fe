"""Tell a map file's format, and refuse what would make GDAL read another path or the network.

GDAL chooses its driver by content, and several drivers follow addresses. So a file reaches it only
if both name and content are those of a format on our list.
"""

import json
import mmap
import re
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import quote
from xml.parsers import expat

from pfgmap._errors import Fault, InputError

_BINARY = {
    ".gpkg": ("GeoPackage", b"SQLite format 3\0"),
    ".shp": ("shapefile", b"\0\0\x27\x0a"),
    ".fgb": ("FlatGeobuf", b"fgb"),
    ".parquet": ("GeoParquet", b"PAR1"),
    ".geoparquet": ("GeoParquet", b"PAR1"),
    ".pbf": ("OSM", b"\0\0\0"),
}
JSON_SUFFIXES = (".geojson", ".json")
_XML_SUFFIXES = (".gml", ".xml", ".kml", ".gpx", ".osm")
_XML_ROOTS = {"kml": "KML", "gpx": "GPX", "osm": "OSM"}
MAP_SUFFIXES = (*_BINARY, *JSON_SUFFIXES, *_XML_SUFFIXES, ".gdb")
UNREAD_SUFFIXES = (".sos", ".sosi", ".vrt", ".xls", ".ods", ".numbers", ".tab", ".mif", ".dxf",
                   ".dwg", ".sqlite", ".mdb", ".7z", ".rar", ".tif", ".tiff")  # fmt: skip
HEAD_BYTES = 2**16
FORMATS = "Use GeoPackage, shapefile, GeoJSON, GML, KML, GPX, FlatGeobuf, GeoParquet, CSV or xlsx."

_POINTERS = re.compile(
    rb"OGRVRTDataSource|VRTDataset|OGRWFSDataSource|(?:WFS|WMS|WMT_MS)_Capabilities|GDAL_WM"
    rb"|GDALTileIndex|gdal_streamed_alg",
    re.IGNORECASE,
)
_CRS_KEY = re.compile(
    rb"""["'](?:[cC]|\\u00[46]3)(?:[rR]|\\u00[57]2)(?:[sS]|\\u00[57]3)(?:["']|\\u0000)"""
)


def refuse_by_head(head: bytes, shown: Path) -> None:
    """Refuse SOSI, and files that only describe where other data is."""
    if re.search(rb"^(?:\xef\xbb\xbf)?\s*\.HODE\b", head[:4096], re.MULTILINE):
        remedy = "Download the same data set again as GML, FGDB (file geodatabase) or GeoPackage."
        raise InputError(Fault("This is a SOSI file, which we cannot read.", remedy, shown))
    if _POINTERS.search(head):
        raise _points_elsewhere("is a VRT or a service description", shown)


def identify(path: Path, head: bytes, shown: Path) -> str:
    """Name the format of the file at `path`, which the user knows as `shown`."""
    refuse_by_head(head, shown)
    suffix = path.suffix.lower()
    if suffix in _XML_SUFFIXES:
        return _xml_format(head, shown)
    name, mark = _BINARY.get(suffix, ("GeoJSON", b"{"))
    if suffix not in (*_BINARY, *JSON_SUFFIXES):
        raise InputError(Fault(f"We do not read {suffix or 'such'} files.", FORMATS, shown))
    if not head.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(mark):
        cause = f"It is named as {name}, but is damaged or holds something else."
        raise InputError(Fault(cause, "Download or export it again.", shown))
    if name == "GeoJSON":
        _refuse_linked_crs(path, shown)
    return name


def refuse_virtual_tables(path: Path, shown: Path, *, is_copy: bool) -> None:
    """Refuse a GeoPackage with tables that SQLite would fill from other files."""
    address = f"file:{quote(str(path))}?immutable={int(not is_copy)}"
    with closing(sqlite3.connect(address, uri=True)) as database:
        query = "SELECT sql FROM sqlite_master WHERE type IN ('table', 'view') AND sql NOT NULL"
        statements = [str(sql) for (sql,) in database.execute(query)]
    reaches_out = r"\bVirtual(?:OGR|Shape|Text|Dbf|XL|GeoJSON|Postgres)|\bogr_datasource_load"
    if any(re.search(reaches_out, sql, re.IGNORECASE) for sql in statements):
        raise _points_elsewhere("has a virtual table", shown)


def _points_elsewhere(how: str, shown: Path) -> InputError:
    cause = f"The file {how}, which points to other files or addresses. We do not follow those."
    return InputError(Fault(cause, "Export the data itself, for instance as a GeoPackage.", shown))


class _RootFoundError(Exception):
    """Stops the parser at the first element."""


def _xml_format(head: bytes, shown: Path) -> str:
    def at_root(name: str, _attributes: object) -> None:
        raise _RootFoundError(name.rpartition(":")[2])

    def at_doctype(_name: str, system: str | None, _public: object, has_subset: int) -> None:
        if system or has_subset:
            raise _points_elsewhere("declares XML entities or a document type", shown)

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = at_root, at_doctype
    try:
        parser.Parse(head)
    except _RootFoundError as root:
        if str(root) in _XML_ROOTS or b"opengis.net/gml" in head:
            return _XML_ROOTS.get(str(root), "GML")
    except (expat.ExpatError, LookupError, ValueError):
        pass
    raise InputError(Fault("This is not GML, KML, GPX or OSM, or it is damaged.", FORMATS, shown))


def _refuse_linked_crs(path: Path, shown: Path) -> None:
    """Old GeoJSON can give its CRS as a link, and GDAL would fetch it."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        ends = [found.end() for found in _CRS_KEY.finditer(data)]
        is_safe = all(_is_plain_crs(data[end : end + 8192]) for end in ends)
    if not is_safe:
        raise _points_elsewhere("gives its CRS as a link", shown)


def _is_plain_crs(after: bytes) -> bool:
    text = after.decode(errors="replace").lstrip()
    if not text.startswith(":"):
        return text.startswith((",", "]", "}"))  # the word was a value, not a key
    try:
        value, _ = json.JSONDecoder().raw_decode(text[1:].lstrip())
    except (ValueError, RecursionError):
        return text[1:].lstrip().startswith('"')
    kinds = [v for k, v in value.items() if "type" in k.lower()] if isinstance(value, dict) else []
    return not any(str(kind).lower().startswith(("link", "url")) for kind in kinds)
