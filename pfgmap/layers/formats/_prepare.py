"""Make a map file fit for GDAL, in the temporary folder and never beside the user's file."""

import re
import shutil
import tempfile
from pathlib import Path

from pfgmap import _limits
from pfgmap._errors import Fault, InputError
from pfgmap._tables._archives import SMALLER, first_bytes
from pfgmap._tables._encoding import code_page, is_utf8, to_utf8
from pfgmap.layers.formats._damage import check_shapefile, check_xml
from pfgmap.layers.formats._datasets import Dataset
from pfgmap.layers.formats._sniffing import (
    HEAD_BYTES,
    JSON_SUFFIXES,
    identify,
    refuse_virtual_tables,
)

_SIDECARS = {".shp": (".shx", ".dbf", ".prj", ".cpg")}
_RECODED = (*JSON_SUFFIXES, ".kml", ".gpx", ".gml")
_WRITE_AHEAD = b"\x02"
_SMALL_BYTES = 2**26
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_ASCII = bytes(range(128))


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


def prepare(dataset: Dataset, encoding: str | None) -> tuple[Path, str, dict[str, str]]:
    """Check a dataset, and give the path for GDAL, its format and the options to open it with."""
    path, shown = dataset.path.absolute(), dataset.shown
    files = companions(path)
    if path.is_dir():
        size, most = sum(file.stat().st_size for file in files), _limits.MAX_FILE_BYTES
        _limits.refuse_over(size, most, what="bytes in the folder", remedy=SMALLER, file=shown)
        return _aside(files, dataset).parent if _is_odd(path) else path, "file geodatabase", {}
    first_bytes(dataset.path)
    path = _as_utf8(path, dataset, encoding) if path.suffix.lower() in _RECODED else path
    kind = identify(path, first_bytes(path, count=HEAD_BYTES), shown)
    if kind == "shapefile":
        return _shapefile(files, dataset, encoding)
    if kind == "GeoPackage":
        return _geopackage(files, dataset)
    if kind in {"GML", "KML", "GPX"} or path.suffix.lower() in {".osm", ".xml"}:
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
