"""Change some rows of a user's own file, and leave all else in it as it was."""

import json
import shutil
import sqlite3
import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from pfgmap.importing import Target
from pfgmap.layers import JSON_SUFFIXES, RawLayer, companions
from pfgmap.tables import Table, read_table, to_utf8, with_cells, without_row

_SHAPEFILE_HEADER_BYTES = 100
# A GeoPackage's triggers must find these, though they call them only if a shape or an id changes.
_OF_THE_INDEX = ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY")


def remove_row(target: Target, at: int, stage: Path) -> None:
    """Stage the layer less one row. A format that cannot do that is staged as it was."""
    (raw, path), suffix = _copied(target, stage), target.path.suffix.lower()
    if raw.layout and not raw.layout.packing:
        path.write_bytes(without_row(_table(raw, path), int(raw.cells.index[at])))
    elif suffix in JSON_SUFFIXES:
        with _features(raw, path) as features:
            del features[at]
    elif suffix == ".shp":
        _remove_from_shapefile({file.suffix.lower(): file for file in companions(path)}, at)
    elif suffix == ".gpkg" and target.container:
        _run_on_rows(path, target.container.layer, "DELETE FROM {layer}", [(at,)])


def rename_rows(target: Target, rows: Sequence[int], name: str, stage: Path) -> None:
    """Stage the grounds with another team in some rows, if their format can."""
    (raw, path), suffix = _copied(target, stage), target.path.suffix.lower()
    heading = raw.columns["team"]
    if raw.layout:
        path.write_bytes(table_with(raw, path, "team", {raw.cells.index[at]: name for at in rows}))
    elif suffix in JSON_SUFFIXES:
        with _features(raw, path) as features:
            for at in rows:
                features[at]["properties"][heading] = name
    elif suffix == ".gpkg" and target.container:
        order = f"UPDATE {{layer}} SET {_quoted(heading)} = ?"  # noqa: S608 (quoted)
        _run_on_rows(path, target.container.layer, order, [(name, at) for at in rows])


def table_with(raw: RawLayer, path: Path, column: str, cells: Mapping[int, str]) -> bytes:
    """Give a layer's table with new text in some rows of a column."""
    changes = {(int(row), raw.columns[column]): text for row, text in cells.items()}
    return with_cells(path, _table(raw, path), changes)


def _table(raw: RawLayer, path: Path) -> Table:
    options = raw.options
    expect = options.columns.values()
    return read_table(path, sheet=options.layer, expect=expect, encoding=options.encoding)


def _copied(target: Target, stage: Path) -> tuple[RawLayer, Path]:
    """Copy the layer's files to the stage. What is outside the project raises a `ValueError`."""
    path = stage / target.path.resolve().relative_to(target.folder.resolve())
    if target.raw is None or target.path.is_dir():
        raise ValueError(target.path)
    path.parent.mkdir(parents=True, exist_ok=True)
    for file in companions(target.path):
        shutil.copyfile(file, path.with_name(file.name))
    return target.raw, path


@contextmanager
def _features(raw: RawLayer, path: Path) -> Iterator[list[Any]]:
    content = json.loads(to_utf8(path.read_bytes(), path, encoding=raw.options.encoding)[0])
    yield content["features"]
    path.write_text(json.dumps(content, ensure_ascii=False), encoding="utf-8")


def _run_on_rows(path: Path, layer: str, order: str, values: Sequence[tuple[object, ...]]) -> None:
    """Run SQL on rows of a GeoPackage. Each one's values end in its place among them."""
    name = _quoted(layer)
    row = f"SELECT rowid FROM {name} ORDER BY rowid LIMIT 1 OFFSET ?"  # noqa: S608 (quoted)
    with closing(sqlite3.connect(path)) as database, database:
        for function in _OF_THE_INDEX:
            database.create_function(function, 1, lambda _: None)
        database.executemany(f"{order.replace('{layer}', name, 1)} WHERE rowid = ({row})", values)


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def _remove_from_shapefile(files: dict[str, Path], at: int) -> None:
    """Cut a record out of the bytes. Through GDAL, every column would get a new width and type."""
    shapes, index = files[".shp"].read_bytes(), files[".shx"].read_bytes()
    spans = list(struct.iter_unpack(">ii", index[_SHAPEFILE_HEADER_BYTES:]))  # in 2-byte words
    del spans[at]
    records, entries = bytearray(), bytearray()
    for number, (start, length) in enumerate(spans, 1):
        entries += struct.pack(">ii", (_SHAPEFILE_HEADER_BYTES + len(records)) // 2, length)
        records += struct.pack(">ii", number, length) + shapes[2 * start + 8 :][: 2 * length]
    for suffix, body in ((".shp", records), (".shx", entries)):
        size = struct.pack(">i", (_SHAPEFILE_HEADER_BYTES + len(body)) // 2)
        files[suffix].write_bytes(shapes[:24] + size + shapes[28:_SHAPEFILE_HEADER_BYTES] + body)
    if ".dbf" in files:
        cells = bytearray(files[".dbf"].read_bytes())
        count, first, width = struct.unpack_from("<IHH", cells, 4)
        struct.pack_into("<I", cells, 4, count - 1)
        del cells[first + at * width : first + (at + 1) * width]
        files[".dbf"].write_bytes(cells)
