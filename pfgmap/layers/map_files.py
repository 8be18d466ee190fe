"""Read any map file safely: its layers, their columns, and their features as they stand."""

import io
import json
import re
import warnings
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import shapely
from numpy.typing import ArrayLike, NDArray
from pyogrio._geometry import GEOMETRY_TYPES
from pyproj import CRS

from pfgmap.core import Fault, InputError, Shapes, limits
from pfgmap.layers.crs import parse_crs
from pfgmap.layers.datasets import Dataset
from pfgmap.layers.formats import count_geojson_features, damaged, prepare
from pfgmap.layers.gml import read_every_shape, shape_routes
from pfgmap.tables import SMALLER, mended, reading

Bounds = tuple[float, float, float, float]

_OPEN_OPTIONS = {
    "GML": {"DOWNLOAD_SCHEMA": "NO", "USE_SCHEMA_IMPORT": "NO"},
    "GeoJSON": {"DATE_AS_STRING": "YES"},
    "OSM": {"USE_CUSTOM_INDEXING": "NO"},  # the custom index needs node ids in rising order
}
_CONFIG = {
    "GML_DOWNLOAD_SCHEMA": "NO",  # `list_layers` takes no options, so these are set here too
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "GML_FIELDTYPES": "ALWAYS_STRING",  # or 007 would become 7
    "LIBKML_EXTERNAL_STYLE": "NO",
    "LIBKML_RESOLVE_STYLE": "NO",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
}
# pyogrio has no name for "any shape, with heights or measures", and would refuse the whole file.
for _code in (2**31, -(2**31), 2000, 3000):
    GEOMETRY_TYPES.setdefault(_code, "Unknown")
_SAMPLE_ROWS = 100


@dataclass(frozen=True)
class LayerInfo:
    """A layer's columns, its CRS if it states one, and its number of features (-1 if unknown)."""

    columns: tuple[str, ...]
    crs: CRS | None
    rows: int
    key: str = ""


@dataclass(frozen=True)
class MapFile:
    """A checked map file. It can be read until its `open_datasets` block ends."""

    dataset: Dataset
    path: Path
    format: str
    options: dict[str, str]

    def layers(self) -> dict[str, str | None]:
        """Give each layer's name and type of geometry, which is None for a plain table."""
        if self.format == "GeoParquet":
            return {self.dataset.path.stem: "Unknown"}
        with self._gdal():
            return dict(pyogrio.list_layers(self.path).tolist())

    def info(self, layer: str) -> LayerInfo:
        """Describe a layer. `key` is the name of its primary key, which can be read as a column."""
        with self._gdal():
            if self.format == "GeoParquet":
                return LayerInfo(*describe_parquet(self.path))
            info = pyogrio.read_info(self.path, layer=layer, **self.options)
        key = "" if info["fid_column"] in info["fields"] else info["fid_column"]
        return LayerInfo(tuple(info["fields"]), _crs(info["crs"]), info["features"], key)

    def read(
        self,
        layer: str,
        *,
        columns: Sequence[str] | None = None,
        bbox: Bounds | None = None,
    ) -> gpd.GeoDataFrame:
        """Read features in the file's own CRS, which `bbox` is in too, flat and unrepaired.

        Times come as ISO text. A feature with several shapes gets the fullest.
        """
        info = self.info(layer)
        self._check_rows(0 if bbox else info.rows)
        tables, parts, count = [], [np.empty(0, dtype=object)], 0
        with self._gdal():
            for table, shapes in self._batches(layer, info, columns, bbox):
                self._check_rows(count := count + len(shapes))
                tables.append(table)
                parts.append(shapes)
            frame = to_cells(pa.concat_tables(tables), count) if count else None
        if not bbox:
            self._check_whole(info, count)
        if frame is None:
            frame = pd.DataFrame(columns=list(info.columns if columns is None else columns))
        frame = frame.rename(columns={"geometry": "geometry_"})
        return gpd.GeoDataFrame(frame, geometry=np.concatenate(parts), crs=info.crs)

    def first_positions(self, layer: str) -> NDArray[np.float64]:
        """Give a corner of each of the first few shapes, to tell where a layer lies."""
        batches = self._batches(layer, self.info(layer), [], None, rows=_SAMPLE_ROWS)
        with self._gdal(), closing(batches):
            corners = (shapely.bounds(shapes)[:, :2] for _, shapes in batches)
            placed = (xy[np.isfinite(xy).all(axis=1)] for xy in corners)
            return next(filter(len, placed), np.empty((0, 2)))

    def _batches(
        self,
        layer: str,
        info: LayerInfo,
        columns: Sequence[str] | None,
        bbox: Bounds | None,
        rows: int = 2**16,
    ) -> Generator[tuple[pa.Table, Shapes]]:
        if self.format == "GeoParquet":
            for table, shapes in parquet_batches(self.path, columns):
                yield _within(table, shapes, bbox)
            return
        # GDAL would hold the box against just one of a GML feature's shapes.
        is_cut_here = self.format == "GML"
        with pyogrio.open_arrow(
            self.path,
            layer=layer,
            columns=columns,
            bbox=None if is_cut_here else bbox,
            return_fids=bool(info.key) and info.key in (columns or ()),
            batch_size=rows,
            use_pyarrow=True,
            datetime_as_string=True,
            **self.options,
        ) as (_, reader):
            names = [column.name for column in reader.schema if _holds_shapes(column)]
            for table in (pa.Table.from_batches([batch]) for batch in reader):
                shapes = _fullest([to_shapes(table[name]) for name in names], len(table))
                yield _within(table.drop_columns(names), shapes, bbox if is_cut_here else None)

    def _check_rows(self, count: int) -> None:
        most, file = limits.MAX_ROWS, self.dataset.shown
        limits.refuse_over(count, most, what="features or more", remedy=SMALLER, file=file)

    def _check_whole(self, info: LayerInfo, count: int) -> None:
        stated = info.rows
        if self.format == "GeoJSON" and "geometry" not in info.columns:
            stated = count_geojson_features(self.path)
            stated = count if count and stated % count == 0 else stated  # each may hold copies
        # A shapefile counts its deleted rows, and `prepare` has measured it already.
        if count < stated and self.format != "shapefile":
            raise damaged(f"{count:,} of {stated:,} features can be read", self.dataset.shown)

    @contextmanager
    def _gdal(self) -> Iterator[None]:
        """Set GDAL's options, which are the whole process's, and put them back afterwards."""
        config = {**_CONFIG, "CPL_TMPDIR": str(self.dataset.scratch)}
        before = {name: pyogrio.get_gdal_config_option(name) for name in config}
        pyogrio.set_gdal_config_options(config)
        try:
            with _explained(self.dataset), warnings.catch_warnings(action="ignore"):
                yield
        finally:
            pyogrio.set_gdal_config_options(before)


def open_map(dataset: Dataset, *, encoding: str | None = None) -> MapFile:
    """Check that a dataset is a map in a format that we read, and that it is safe to hand on."""
    with _explained(dataset), reading(dataset.shown):
        path, kind, options = prepare(dataset, encoding)
    file = MapFile(dataset, path, kind, _OPEN_OPTIONS.get(kind, {}) | options)
    if kind == "GML":
        with reading(dataset.shown):
            routes = shape_routes(path, dataset.shown)
        file.layers()  # leaves a `.gfs` in the temporary folder, which spares later reads a scan
        with _explained(dataset):
            read_every_shape(path, routes)
    return file


@contextmanager
def _explained(dataset: Dataset) -> Iterator[None]:
    """Say what a failure means. The libraries' own words are for programmers, and stay chained."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can raise anything in the libraries
        cause = "The file cannot be read as a map: it is damaged, or in a form that we do not know."
        remedy = "Download it again, or open it in QGIS and export it as a GeoPackage."
        line = re.search(r"\bline \d+", str(error))
        raise InputError(Fault(cause, remedy, dataset.shown, line[0] if line else None)) from error


def _holds_shapes(column: pa.Field) -> bool:
    stated = (column.metadata or {}).get(b"ARROW:extension:name", b"").decode()
    return str(getattr(column.type, "extension_name", stated)).endswith(".wkb")


def _fullest(columns: Sequence[Shapes], rows: int) -> Shapes:
    """Take each row's area, else its line, else its point. Among equals the first column wins."""
    best, *others = columns or [np.full(rows, None, dtype=object)]
    for other in others:
        best = np.where(_dimensions(other) > _dimensions(best), other, best)
    return best


def _dimensions(shapes: Shapes) -> NDArray[np.int_]:
    return np.where(shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes))


def _within(table: pa.Table, shapes: Shapes, bbox: Bounds | None) -> tuple[pa.Table, Shapes]:
    if bbox is None:
        return table, shapes
    boxes = shapely.bounds(shapes)
    is_inside = ((boxes[:, 2:] >= bbox[:2]) & (boxes[:, :2] <= bbox[2:])).all(axis=1)
    return table.filter(pa.array(is_inside)), shapes[is_inside]


def _crs(text: str | None) -> CRS | None:
    crs = parse_crs(text) if text else None
    return None if crs is None or "undefined" in crs.name.lower() else crs


def describe_parquet(path: Path) -> tuple[tuple[str, ...], CRS | None, int]:
    """Give the columns, the CRS and the number of rows."""
    with path.open("rb") as source:
        file = pq.ParquetFile(source)
        if b"geo" not in (file.schema_arrow.metadata or {}):
            remedy = "Export it as GeoParquet, or as CSV with lon and lat columns."
            raise InputError(Fault("It is Parquet with no geometry.", remedy, path.name))
        geo, meta = _geo(file), file.metadata
        size = sum(meta.row_group(at).total_byte_size for at in range(meta.num_row_groups))
        names = tuple(name for name in file.schema_arrow.names if name not in geo["columns"])
    most = limits.MAX_UNPACKED_BYTES
    limits.refuse_over(size, most, what="bytes unpacked", remedy=SMALLER, file=path.name)
    # By the standard, no `crs` means longitude and latitude, and null means unknown.
    crs = geo["columns"][geo["primary_column"]].get("crs", "OGC:CRS84")
    return names, parse_crs(crs if isinstance(crs, str) else json.dumps(crs)), meta.num_rows


def parquet_batches(path: Path, columns: Sequence[str] | None) -> Iterator[tuple[pa.Table, Shapes]]:
    """Give the cells and the shapes of some rows at a time."""
    names = list(describe_parquet(path)[0] if columns is None else columns)
    with path.open("rb") as source:
        file = pq.ParquetFile(source)
        name = _geo(file)["primary_column"]
        is_wkb = _geo(file)["columns"][name]["encoding"] == "WKB"
        for batch in file.iter_batches(columns=[*names, name]):
            table = pa.Table.from_batches([batch]).replace_schema_metadata()
            wkb = table[name] if is_wkb else _as_wkb(table.select([name]))
            yield table.drop_columns(name), to_shapes(wkb)


def _geo(file: pq.ParquetFile) -> dict[str, Any]:
    return dict(json.loads(file.schema_arrow.metadata[b"geo"]))


def _as_wkb(table: pa.Table) -> pa.ChunkedArray:
    shapes = gpd.GeoDataFrame.from_arrow(table).geometry
    return pa.chunked_array([pa.array(shapes.to_wkb(), pa.large_binary())])


def to_shapes(wkb: ArrayLike) -> NDArray[np.object_]:
    """Give flat shapes, with open rings closed and arcs turned into straight pieces."""
    cells = np.asarray(wkb, dtype=object)
    try:
        shapes = shapely.from_wkb(cells, on_invalid="fix")
    except NotImplementedError:
        shapes = shapely.from_wkb(_straightened(cells), on_invalid="fix")
    is_deep = shapely.has_z(shapes) | shapely.has_m(shapes)
    shapes[is_deep] = shapely.force_2d(shapes[is_deep])
    return np.asarray(shapes)


def _straightened(wkb: NDArray[np.object_]) -> NDArray[np.object_]:
    """Pass shapes through a file in memory, since pyogrio's slower reader straightens arcs."""
    options = {"geometry_name": "shape", "geometry_type": "Unknown", "SPATIAL_INDEX": "NO"}
    table = pa.table({"shape": pa.array(wkb, pa.binary())})
    pyogrio.write_arrow(table, file := io.BytesIO(), driver="GPKG", layer="arcs", **options)
    return np.asarray(pyogrio.raw.read(file.getvalue())[2])


def to_cells(table: pa.Table, rows: int) -> pd.DataFrame:
    """Keep whole numbers whole beside empty cells, and mend text that is not valid UTF-8."""
    columns = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        try:
            column.validate(full=True)
            is_whole = pa.types.is_integer(column.type) and column.null_count
            columns[name] = column.to_pandas(types_mapper=pd.ArrowDtype if is_whole else None)
        except pa.ArrowInvalid:
            raw = column.cast(pa.large_binary()).to_pylist()
            columns[name] = pd.Series([cell and mended(cell) for cell in raw])
    return pd.DataFrame(columns, index=pd.RangeIndex(rows))
