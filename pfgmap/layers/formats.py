"""Map formats: tell a file's format, notice damage, and make it fit for GDAL.

All of it happens in a temporary folder, and never beside the user's file. What would make GDAL read
another path or the network is refused.

GDAL chooses its driver by content, and several drivers follow addresses. So a file reaches it only
if both name and content are those of a format on our list.
"""

import json
import mmap
import re
import shutil
import sqlite3
import struct
import tempfile
from contextlib import closing
from pathlib import Path
from urllib.parse import quote
from xml.parsers import expat

from pfgmap.core import Fault, InputError, limits
from pfgmap.layers.datasets import FORMATS, JSON_SUFFIXES, XML_SUFFIXES, Dataset, companions
from pfgmap.tables import (
    SMALLER,
    code_page,
    first_bytes,
    is_utf8,
    to_utf8,
)

_BINARY = {
    ".gpkg": ("GeoPackage", b"SQLite format 3\0"),
    ".shp": ("shapefile", b"\0\0\x27\x0a"),
    ".fgb": ("FlatGeobuf", b"fgb"),
    ".parquet": ("GeoParquet", b"PAR1"),
    ".geoparquet": ("GeoParquet", b"PAR1"),
    ".pbf": ("OSM", b"\0\0\0"),
}
_XML_ROOTS = {"kml": "KML", "gpx": "GPX", "osm": "OSM"}
HEAD_BYTES = 2**16

_POINTERS = re.compile(
    rb"OGRVRTDataSource|VRTDataset|OGRWFSDataSource|(?:WFS|WMS|WMT_MS)_Capabilities|GDAL_WM"
    rb"|GDALTileIndex|gdal_streamed_alg",
    re.IGNORECASE,
)
_CRS_KEY = re.compile(
    rb"""["'](?:[cC]|\\u00[46]3)(?:[rR]|\\u00[57]2)(?:[sS]|\\u00[57]3)(?:["']|\\u0000)"""
)

_RECODED = (*JSON_SUFFIXES, ".kml", ".gpx", ".gml")
_WRITE_AHEAD = b"\x02"
_SMALL_BYTES = 2**26
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_ASCII = bytes(range(128))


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
    if suffix in XML_SUFFIXES:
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


def prepare(dataset: Dataset, encoding: str | None) -> tuple[Path, str, dict[str, str]]:
    """Check a dataset, and give the path for GDAL, its format and the options to open it with."""
    path, shown = dataset.path.absolute(), dataset.shown
    files = companions(path)
    if path.is_dir():
        size, most = sum(file.stat().st_size for file in files), limits.MAX_FILE_BYTES
        limits.refuse_over(size, most, what="bytes in the folder", remedy=SMALLER, file=shown)
        return _aside(files, dataset).parent if _is_odd(path) else path, "file geodatabase", {}
    first_bytes(dataset.path)
    path = _as_utf8(path, dataset, encoding) if path.suffix.lower() in _RECODED else path
    kind = identify(path, first_bytes(path, count=HEAD_BYTES), shown)
    if kind == "shapefile":
        return _shapefile(files, dataset, encoding)
    if kind == "GeoPackage":
        return _geopackage(files, dataset)
    if kind != "GML" and path.suffix.lower() in XML_SUFFIXES:  # a GML is checked as it is scanned
        check_xml(path, shown)
    # Alone in a folder, a GML has no schema beside it that could name further files.
    return _aside([path], dataset) if kind == "GML" or _is_odd(path) else path, kind, {}


def _is_odd(path: Path) -> bool:
    """Tell whether pyogrio would take part of the path for an archive or an address."""
    return bool(re.search(r"[!;?]|^/vsi", str(path)))


def _new_folder(dataset: Dataset) -> Path:
    suffix = ".gdb" if dataset.path.is_dir() else ""
    return Path(tempfile.mkdtemp(suffix=suffix, dir=dataset.scratch))


def _aside(files: list[Path], dataset: Dataset, *, copy: bool = False) -> Path:
    """Put files in a folder of their own, as links where the system allows it."""
    folder = _new_folder(dataset)
    targets = [folder / re.sub("[!;?]", "_", file.name).lower() for file in files]
    for file, target in zip(files, targets, strict=True):
        try:
            shutil.copyfile(file, target) if copy else target.symlink_to(file)
        except OSError:
            shutil.copyfile(file, target)
    return targets[0]


def _as_utf8(path: Path, dataset: Dataset, encoding: str | None) -> Path:
    """Recode text that Notepad has saved. Large files come from programs, and are left alone."""
    if path.stat().st_size > _SMALL_BYTES:
        return path
    data = path.read_bytes()
    declared = re.match(
        rb"<\?xml[^>]*encoding=.(windows-125\d|cp125\d|iso-8859-\d5?)\b", data, re.IGNORECASE
    )
    if b"\0" not in data[:100] and not data[:1].isspace() and not declared and is_utf8(data):
        return path
    encoding = encoding or (declared[1].decode() if declared and not is_utf8(data) else None)
    text = to_utf8(data, dataset.shown, encoding=encoding)[0].lstrip()
    target = _new_folder(dataset) / f"recoded{path.suffix}"
    target.write_bytes(re.sub(rb"^<\?xml[^>]*>", b'<?xml version="1.0" encoding="UTF-8"?>', text))
    return target


def _geopackage(files: list[Path], dataset: Dataset) -> tuple[Path, str, dict[str, str]]:
    """Copy a database that QGIS has edited, since reading that makes SQLite write beside it."""
    is_copy = len(files) > 1 or first_bytes(files[0])[18:19] == _WRITE_AHEAD
    path = _aside(files, dataset, copy=is_copy) if is_copy or _is_odd(files[0]) else files[0]
    refuse_virtual_tables(path, dataset.shown, is_copy=is_copy)
    return path, "GeoPackage", {}


def _shapefile(
    files: list[Path], dataset: Dataset, encoding: str | None
) -> tuple[Path, str, dict[str, str]]:
    parts = {file.suffix.lower(): file for file in files}
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        cause = f"The shapefile lacks its {' and '.join(missing)} file."
        remedy = "Copy all the files of that name, or use the zip that they came in."
        raise InputError(Fault(cause, remedy, dataset.shown))
    check_shapefile(files[0], parts[".dbf"], dataset.shown)
    is_untidy = any(file.name != f"{files[0].stem}{suffix}" for suffix, file in parts.items())
    path = _aside(files, dataset) if is_untidy or _is_odd(files[0]) else files[0]
    encoding = encoding or _dbf_encoding(parts[".dbf"], parts.get(".cpg"))
    return path, "shapefile", {"encoding": encoding} if encoding else {}


def _dbf_encoding(dbf: Path, cpg: Path | None) -> str | None:
    """Judge by the text itself, since a `.cpg` is often missing or wrong. None trusts it."""
    with dbf.open("rb") as file:
        file.seek(int.from_bytes(file.read(10)[8:], "little"))
        chunks = iter(lambda: file.read(2**22), b"")
        text = next((chunk for chunk in chunks if not chunk.isascii()), b"")
    if not text:
        return None if cpg else "cp1252"
    # A cell may be cut in the middle of a letter, so a few stray bytes do not rule UTF-8 out.
    if len(_UTF8_LETTER.findall(text)) * 4 >= len(text.translate(None, _ASCII)):
        return "UTF-8"
    stated = first_bytes(cpg).strip().upper() if cpg else b""
    return None if stated and not re.search(b"UTF|65001", stated) else code_page(text)


def damaged(how: str, shown: Path, place: str | None = None) -> InputError:
    """Make the error for a file that is not whole."""
    cause = f"The file is damaged or incomplete ({how})."
    return InputError(Fault(cause, "Download, copy or export it again.", shown, place))


def check_xml(path: Path, shown: Path, parser: expat.XMLParserType | None = None) -> None:
    """Refuse XML that is not well formed to its end. Entities must have been ruled out first."""
    try:
        with path.open("rb") as file:
            parser = parser or expat.ParserCreate()
            while chunk := file.read(2**22):
                parser.Parse(chunk)
            parser.Parse(b"", True)  # noqa: FBT003
    except expat.ExpatError as error:
        raise damaged(expat.ErrorString(error.code), shown, f"line {error.lineno}") from None


def check_shapefile(shp: Path, dbf: Path, shown: Path) -> None:
    """Hold both files against the sizes that their headers state."""
    (words,) = struct.unpack_from(">i", first_bytes(shp).ljust(28), 24)
    rows, header_bytes, row_bytes = struct.unpack_from("<IHH", first_bytes(dbf).ljust(12), 4)
    for path, size in ((shp, 2 * words), (dbf, header_bytes + rows * row_bytes)):
        if path.stat().st_size < size:
            raise damaged(f"its {path.suffix} is cut short", shown)


def count_geojson_features(path: Path) -> int:
    """Count the features by their `geometry` keys. GDAL skips one whose `type` is misspelt."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return sum(1 for _ in re.finditer(rb'"geometry"\s*:\s*\{', data))
