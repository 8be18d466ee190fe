"""What a file, a folder or an archive holds. Unpacking never happens beside the user's file."""

import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pfgmap.core import Fault, InputError
from pfgmap.tables import (
    TABLE_SUFFIXES,
    archives,
)

PACKED_SUFFIXES = (".zip", ".kmz", ".gz")
JSON_SUFFIXES = (".geojson", ".json")
XML_SUFFIXES = (".gml", ".xml", ".kml", ".gpx", ".osm")
MAP_SUFFIXES = (".gpkg", ".shp", ".fgb", ".parquet", ".geoparquet", ".pbf", *JSON_SUFFIXES,
                *XML_SUFFIXES, ".gdb")  # fmt: skip
UNREAD_SUFFIXES = (".sos", ".sosi", ".vrt", ".xls", ".ods", ".numbers", ".tab", ".mif", ".dxf",
                   ".dwg", ".sqlite", ".mdb", ".7z", ".rar", ".tif", ".tiff")  # fmt: skip
FORMATS = "Use GeoPackage, shapefile, GeoJSON, GML, KML, GPX, FlatGeobuf, GeoParquet, CSV or xlsx."
_SIDECARS = {".shp": (".shx", ".dbf", ".prj", ".cpg")}


@dataclass(frozen=True)
class Dataset:
    """One map file or table. `path` can be opened; `shown` is what the user knows it as.

    `scratch` is a temporary folder, the only place where reading it may write.
    """

    path: Path
    shown: Path
    scratch: Path

    @property
    def is_table(self) -> bool:
        """Whether this is for `read_table`, and not for `open_map`."""
        return self.path.suffix.lower() not in (*MAP_SUFFIXES, *UNREAD_SUFFIXES)


@contextmanager
def open_datasets(path: Path) -> Iterator[tuple[Dataset, ...]]:
    """Give what a file, zip, gzip or folder holds: at least one dataset, maps before tables."""
    with tempfile.TemporaryDirectory(prefix="pfgmap-", ignore_cleanup_errors=True) as name:
        with archives.reading(path):
            found = _datasets(path, Path(name))
        if not found:
            raise InputError(Fault("It holds no map or table that we read.", FORMATS, path))
        yield found


def _datasets(path: Path, scratch: Path) -> tuple[Dataset, ...]:
    if path.is_dir():
        is_one = path.suffix.lower() == ".gdb"
        return (Dataset(path, path, scratch),) if is_one else _within(path, path, scratch)
    start, unpacked = archives.first_bytes(path), scratch / "unpacked"
    inner = Path(path.stem if path.suffix.lower() == ".gz" else path.name)
    if start.startswith(archives.GZIP_MARK) and inner.suffix.lower() in MAP_SUFFIXES:
        unpacked.mkdir()
        with (unpacked / inner).open("wb") as target:
            archives.gunzip(path, target)
        return (Dataset(unpacked / inner, path, scratch),)
    if path.suffix.lower() in {".zip", ".kmz"}:
        _unzip(path, unpacked)
        return _within(unpacked, path, scratch)
    return (Dataset(path, path, scratch),)


def _unzip(path: Path, folder: Path) -> None:
    folder.mkdir()
    with zipfile.ZipFile(path) as archive:
        for member in archives.members(archive, path):
            # On Windows, a colon in any part of a name could change the drive.
            parts = [part.replace(":", "_") for part in archives.member_path(member).parts]
            target = folder.joinpath(*parts)
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)


def _within(folder: Path, shown: Path, scratch: Path) -> tuple[Dataset, ...]:
    if (folder / "a00000001.gdbtable").is_file() and folder.parent == scratch:
        return (Dataset(folder.rename(scratch / "unpacked.gdb"), shown, scratch),)
    paths = [
        path
        for path in sorted(folder.rglob("*"))
        if not any(part.lower().endswith(".gdb") for part in path.relative_to(folder).parts[:-1])
        and not path.name.startswith((".", "~$"))
    ]
    read = [p for p in paths if p.suffix.lower() in MAP_SUFFIXES and not _is_metadata(p)]
    read += [p for p in paths if p.suffix.lower() in TABLE_SUFFIXES]
    if all(path.suffix.lower() == ".txt" for path in read):  # at most a note: say what the rest is
        read = [p for p in paths if p.suffix.lower() in UNREAD_SUFFIXES] or read
    return tuple(Dataset(path, shown / path.relative_to(folder), scratch) for path in read)


def _is_metadata(path: Path) -> bool:
    """Recognise the description, in XML or JSON, that many downloads come with."""
    suffix = path.suffix.lower()
    if suffix not in {".xml", ".json"}:
        return False
    head = archives.first_bytes(path, count=2**16)
    return not any(word in head for word in (b"featureMember", b":member", b'"features"', b"<osm"))


def companions(path: Path) -> list[Path]:
    """List the files that belong to a map file or folder, with itself first."""
    if path.is_dir():
        return sorted(p for p in path.rglob("*") if p.is_file() and p.suffix != ".lock")
    names = {f"{path.stem}{end}".lower() for end in _SIDECARS.get(path.suffix.lower(), ())}
    if path.suffix.lower() == ".gpkg":
        log = path.with_name(f"{path.name}-wal")  # edits that QGIS has saved but not merged
        return [path, log] if log.is_file() and log.stat().st_size else [path]
    beside = path.parent.iterdir() if names and path.parent.is_dir() else ()
    return [path, *sorted(other for other in beside if other.name.lower() in names)]
