"""Read any map file safely: its layers, their columns, and their features as they stand."""

import json
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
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
from pyproj import CRS

from pfgmap.core import Fault, InputError, limits
from pfgmap.layers.crs import parse_crs
from pfgmap.layers.formats import Dataset, count_geojson_features, damaged, prefer_outlines, prepare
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
        where: str | None = None,
    ) -> gpd.GeoDataFrame:
        """Read features in the file's own CRS, which `bbox` is in too, flat and unrepaired.

        Times come as ISO text. `where` is OGR SQL, and must never hold a user's text.
        """
        info = self.info(layer)
        self._check_rows(0 if bbox or where else info.rows)
        with self._gdal():
            try:
                frame, shapes = self._gather(self._batches(layer, info, columns, bbox, where))
            except NotImplementedError:
                batches = self._batches(layer, info, columns, bbox, where)
                frame, _ = self._gather((cells, pa.nulls(len(wkb))) for cells, wkb in batches)
                # Only this slower way of reading turns arcs into straight pieces.
                filters = {"columns": columns, "bbox": bbox, "where": where, **self.options}
                shapes = to_shapes(pyogrio.raw.read(self.path, layer=layer, **filters)[2])
        if not bbox and not where:
            self._check_whole(info, len(frame))
        if not len(shapes):
            frame = pd.DataFrame(columns=list(info.columns if columns is None else columns))
        frame = frame.rename(columns={"geometry": "geometry_"})
        return gpd.GeoDataFrame(frame, geometry=shapes, crs=info.crs)

    def _gather(
        self, batches: Iterator[tuple[pa.Table, pa.ChunkedArray]]
    ) -> tuple[pd.DataFrame, np.ndarray]:
        tables, shapes, count = [], [np.empty(0, dtype=object)], 0
        for table, wkb in batches:
            self._check_rows(count := count + len(wkb))
            tables.append(table)
            shapes.append(to_shapes(wkb))
        cells = to_cells(pa.concat_tables(tables), count) if tables else pd.DataFrame()
        return cells, np.concatenate(shapes)

    def _batches(
        self,
        layer: str,
        info: LayerInfo,
        columns: Sequence[str] | None,
        bbox: Bounds | None,
        where: str | None,
    ) -> Iterator[tuple[pa.Table, pa.ChunkedArray]]:
        if self.format == "GeoParquet":
            yield from parquet_batches(self.path, columns, bbox, where)
            return
        with pyogrio.open_arrow(
            self.path,
            layer=layer,
            columns=columns,
            bbox=bbox,
            where=where,
            return_fids=bool(info.key) and info.key in (columns or ()),
            use_pyarrow=True,
            datetime_as_string=True,
            **self.options,
        ) as (meta, reader):
            name = meta["geometry_name"] or "wkb_geometry"
            for table in (pa.Table.from_batches([batch]) for batch in reader):
                if name in table.column_names:
                    yield table.drop_columns(name), table[name]
                else:
                    yield table, pa.chunked_array([pa.nulls(len(table), pa.binary())])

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
        file.layers()  # leaves a `.gfs` in the temporary folder, which spares later reads a scan
        with _explained(dataset):
            prefer_outlines(path)
    return file


@contextmanager
def _explained(dataset: Dataset) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # noqa: BLE001 - a damaged file can raise anything in the libraries
        detail = str(error).replace(str(dataset.scratch), "").partition("; It might help")[0]
        cause = f"The file cannot be read as a map ({detail.strip()[:200]})."
        raise InputError(Fault(cause, "Download or export it again.", dataset.shown)) from None


def _crs(text: str | None) -> CRS | None:
    crs = parse_crs(text) if text else None
    return None if crs is None or "undefined" in crs.name.lower() else crs


def describe_parquet(path: Path) -> tuple[tuple[str, ...], CRS | None, int]:
    """Give the columns, the CRS and the number of rows."""
    with path.open("rb") as source:
        file = pq.ParquetFile(source)
        geo, meta = _geo(file), file.metadata
        size = sum(meta.row_group(at).total_byte_size for at in range(meta.num_row_groups))
        names = tuple(name for name in file.schema_arrow.names if name not in geo["columns"])
    most = limits.MAX_UNPACKED_BYTES
    limits.refuse_over(size, most, what="bytes unpacked", remedy=SMALLER, file=path.name)
    # By the standard, no `crs` means longitude and latitude, and null means unknown.
    crs = geo["columns"][geo["primary_column"]].get("crs", "OGC:CRS84")
    return names, parse_crs(crs if isinstance(crs, str) else json.dumps(crs)), meta.num_rows


def parquet_batches(
    path: Path, columns: Sequence[str] | None, bbox: Sequence[float] | None, where: str | None
) -> Iterator[tuple[pa.Table, pa.ChunkedArray]]:
    """Give the cells and the shapes, as WKB, of some rows at a time."""
    if where:
        raise ValueError("GeoParquet cannot be filtered with SQL")
    names = list(describe_parquet(path)[0] if columns is None else columns)
    with path.open("rb") as source:
        file = pq.ParquetFile(source)
        name = _geo(file)["primary_column"]
        is_wkb = _geo(file)["columns"][name]["encoding"] == "WKB"
        for batch in file.iter_batches(columns=[*names, name]):
            table = pa.Table.from_batches([batch]).replace_schema_metadata()
            wkb = table[name] if is_wkb else _as_wkb(table.select([name]))
            if bbox:
                shapes = shapely.from_wkb(wkb.to_numpy(zero_copy_only=False), on_invalid="fix")
                is_inside = pa.array(shapely.intersects(shapes, shapely.box(*bbox)))
                table, wkb = table.filter(is_inside), wkb.filter(is_inside)
            yield table.drop_columns(name), wkb


def _geo(file: pq.ParquetFile) -> dict[str, Any]:
    metadata = file.schema_arrow.metadata or {}
    if b"geo" not in metadata:
        raise ValueError("it is Parquet with no geometry")
    return dict(json.loads(metadata[b"geo"]))


def _as_wkb(table: pa.Table) -> pa.ChunkedArray:
    shapes = gpd.GeoDataFrame.from_arrow(table).geometry
    return pa.chunked_array([pa.array(shapes.to_wkb(), pa.large_binary())])


def to_shapes(wkb: ArrayLike) -> NDArray[np.object_]:
    """Give flat shapes, with open rings closed. Arcs raise `NotImplementedError`."""
    shapes = shapely.from_wkb(np.asarray(wkb, dtype=object), on_invalid="fix")
    is_deep = shapely.has_z(shapes) | shapely.has_m(shapes)
    shapes[is_deep] = shapely.force_2d(shapes[is_deep])
    return np.asarray(shapes)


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
